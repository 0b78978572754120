//! The blocks of a VI, before any solver is chosen. Blocks that differ in their parameters alone share
//! one analysis and one solver, as the members of a family often do.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use super::constants::{Operator, Survey};
use super::map::{Map, Numeric, Split};
use super::problem::{Character, Problem};
use super::set::{self, Interval, Set};
use super::solver::fallback::general;
use crate::compile::{Function, Node, Real, Term};
use crate::error::{Error, Result};

/// About the number of operations that may go into examining samples, for all parts together.
const BUDGET: usize = 100_000_000;
/// The share of its range by which a component leaves a wall on which the map has no slope.
const OFF_THE_WALL: f64 = 1e-3;

/// One block.
pub struct Member {
    /// Its components, rising.
    pub components: Vec<usize>,
    /// Its parameters among those of all blocks.
    pub parameters: Range<usize>,
}

/// A map and a set, with the blocks that have them.
pub struct Part {
    /// The map.
    pub map: Arc<Map>,
    /// The set.
    pub set: Set,
    /// Where the first solve starts.
    pub guess: Vec<f64>,
    /// The blocks.
    pub members: Vec<Member>,
    /// The survey of a constant matrix, which needs no samples.
    pub exact: Option<Survey>,
}

/// What makes two blocks one part.
#[derive(PartialEq, Eq, Hash)]
struct Likeness {
    nodes: Vec<Node>,
    outputs: Vec<Term>,
    numbers: Vec<u64>,
}

/// All parts of a VI.
pub struct Parts {
    /// The number of inputs before u.
    pub context: usize,
    /// From those to the parameters of all blocks.
    pub parameters: Numeric,
    /// The parts.
    pub parts: Vec<Part>,
}

/// A point at which the whole map may be examined.
pub struct Sample<'a> {
    u: &'a [f64],
    parameters: Vec<f64>,
}

/// A point at which one block is examined.
#[derive(Clone)]
pub struct Probe<'a> {
    /// The block.
    pub member: &'a Member,
    /// Its u.
    pub u: Vec<f64>,
    /// Its parameters.
    pub parameters: &'a [f64],
}

impl Parts {
    /// Splits `map`, which takes `context` numbers and then u.
    pub fn of(map: &Function, context: usize, set: &Set, guess: &[f64]) -> Result<Self> {
        let split = Split::of(map, context, &set.links());
        let mut parts: Vec<Part> = Vec::new();
        let mut known: HashMap<Likeness, usize> = HashMap::new();
        let mut first = 0;
        for piece in split.pieces {
            let set = set.factor(&piece.components);
            let guess: Vec<f64> = piece.components.iter().map(|&component| guess[component]).collect();
            let likeness = Likeness {
                nodes: piece.function.nodes().to_vec(),
                outputs: piece.function.outputs().to_vec(),
                numbers: set.defining_numbers().iter().chain(&guess).map(|number| number.to_bits()).collect(),
            };
            let number = *known.entry(likeness).or_insert(parts.len());
            if number == parts.len() {
                parts.push(Part::new(Map::new(piece.function, guess.len(), piece.parameters), set, guess)?);
            }
            let parameters = first..first + piece.parameters;
            first = parameters.end;
            parts[number].members.push(Member { components: piece.components, parameters });
        }
        Ok(Self { context, parameters: Numeric::new(split.parameters), parts })
    }

    /// Those of the `points`, which are inputs of the whole map, that can be afforded.
    pub fn samples<'a>(&self, points: &'a [Vec<f64>]) -> Vec<Sample<'a>> {
        let is_needed = self.parts.iter().any(|part| part.exact.is_none());
        let most =
            if is_needed { (BUDGET / 30 / (1 + self.parameters.function.nodes().len())).max(8) } else { 0 };
        let sample = |index: usize| {
            let point = &points[index];
            Sample { u: &point[self.context..], parameters: self.parameters.evaluate(point) }
        };
        spread(points.len(), most).map(sample).collect()
    }
}

/// At most `most` of the numbers below `count`, from the first to the last.
fn spread(count: usize, most: usize) -> impl Iterator<Item = usize> {
    let taken = most.min(count);
    (0..taken).map(move |number| number * (count - 1) / (taken - 1).max(1))
}

impl Part {
    fn new(map: Map, set: Set, guess: Vec<f64>) -> Result<Self> {
        if !set.restrictions.is_empty() && !has_point(&set, &guess) {
            return Err(set::empty());
        }
        let mut part = Self { map: Arc::new(map), set, guess, members: Vec::new(), exact: None };
        if part.map.has_constant_matrix() {
            let matrix = part.jacobian(&[]).ok_or_else(|| {
                Error::input("the VI's map has a coefficient that is infinite or NaN")
                    .remedy("check its parameters for a division by zero")
            })?;
            part.exact = Survey::of(&[matrix], &part.set);
        }
        Ok(part)
    }

    /// The Jacobian at u and the parameters, if it is finite. A constant one needs no `inputs`.
    pub fn jacobian(&self, inputs: &[f64]) -> Option<Operator> {
        Operator::new(self.map.rows(self.map.entries.evaluate(inputs)), self.map.size)
    }

    /// As many points as one of so many `parts` can afford, if each takes this `cost`.
    pub fn probes<'a>(&'a self, samples: &'a [Sample], parts: usize, cost: usize) -> Vec<Probe<'a>> {
        let probe = |index: usize| {
            let sample = &samples[index / self.members.len()];
            let member = &self.members[index % self.members.len()];
            let u = member.components.iter().map(|&component| sample.u[component]).collect();
            Probe { member, u, parameters: &sample.parameters[member.parameters.clone()] }
        };
        spread(samples.len() * self.members.len(), (BUDGET / parts / cost).max(3)).map(probe).collect()
    }

    /// How monotone the map is, unless that needs `samples` and it is finite at none.
    pub fn survey(&self, samples: &[Sample], parts: usize) -> Option<Survey> {
        if self.exact.is_some() {
            return self.exact.clone();
        }
        let size = self.map.size;
        let cost =
            5000 + (40 * size.pow(3)).min(2000 * self.map.entries.function.outputs().len() + 20_000 * size);
        let jacobian = |probe: Probe| {
            let at = |u: &[f64]| self.jacobian_where_defined(&[u, probe.parameters].concat());
            at(&probe.u).or_else(|| at(&self.off_the_walls(&probe.u)))
        };
        let jacobians: Vec<Operator> =
            self.probes(samples, parts, cost).into_iter().filter_map(jacobian).collect();
        Survey::of(&jacobians, &self.set)
    }

    /// A slope can be finite where the map is not, as that of a logarithm below zero.
    fn jacobian_where_defined(&self, inputs: &[f64]) -> Option<Operator> {
        let function = &self.map.function;
        let is_defined = function.has_calls() || function.evaluate(inputs).iter().all(|f| !f.is_nan());
        self.jacobian(inputs).filter(|_| is_defined)
    }

    /// `u`, with each component that lies on a wall moved a little inside. A root has no slope on its wall,
    /// and at every point of a large block some component is likely to be there.
    fn off_the_walls(&self, u: &[f64]) -> Vec<f64> {
        let intervals: Vec<Interval> = self.set.intervals().collect();
        let depth = |(interval, &u): (&Interval, &f64)| (u - interval.lower).min(interval.upper - u);
        let depths = intervals.iter().zip(u).map(depth).filter(|depth| depth.is_finite());
        let deepest = depths.fold(0.0, f64::max);
        let mut moved = u.to_vec();
        for (u, interval) in moved.iter_mut().zip(intervals) {
            let length = if interval.width().is_finite() { interval.width() } else { deepest };
            if let Some(wall) = interval.walls().find(|wall| wall.position == *u) {
                *u += wall.inward * OFF_THE_WALL * length;
            }
        }
        moved
    }

    /// The problem that the iterative solvers take.
    pub fn problem(&self, character: &Character) -> Arc<Problem> {
        Arc::new(Problem::new(&self.map, &self.set, &self.guess, character.clone()))
    }

    /// The kind of map and set, in words.
    pub fn kind(&self) -> String {
        let map = match self.map.is_affine {
            true if self.exact.is_some() => "affine map",
            true => "affine map with a varying matrix",
            false => "nonlinear map",
        };
        format!("{map} on {}", self.set.name())
    }
}

/// Whether a point of the set is found that meets each constraint to the round-off of its own terms.
fn has_point(set: &Set, guess: &[f64]) -> bool {
    let size = guess.len();
    let identity = Arc::new(Map::new(Function::record(size, <[Real]>::to_vec), size, 0));
    let nearest_to_zero = Problem::new(&identity, set, guess, Character::strong(vec![1.0; size]));
    set.contains(&nearest_to_zero.start[..size])
        || general::solve(&nearest_to_zero, &[], &nearest_to_zero.start).is_ok()
}
