//! A model's observables and measures, with the functionals of the path that they use.

use std::ops::Range;

use super::definition::Model;
use super::layout::Layout;
use super::point::{Functional, History, Point};
use crate::compile::{Function, Real};

/// The recorded observables and measures.
///
/// Its functions take a point, then h, then the value of each functional that the model asked for.
#[derive(Clone)]
pub struct Observation {
    /// The observables.
    pub observables: Function,
    /// The entries of one measure after another.
    pub measures: Function,
    /// The places of each measure among those entries.
    pub measure_ranges: Vec<Range<usize>>,
    /// The functionals that are used. Those of a round depend only on those of earlier rounds.
    pub rounds: Vec<Round>,
    /// The number of functionals asked for, used or not.
    requested: usize,
}

/// Functionals that can be brought up to date together.
#[derive(Clone)]
pub struct Round {
    members: Vec<Member>,
    /// The value that each member follows.
    pub arguments: Function,
}

#[derive(Clone, Copy)]
struct Member {
    kind: Functional,
    /// Its number among those asked for.
    index: usize,
}

/// What can be read off a path at one node.
pub struct Readings {
    /// The observables.
    pub observables: Vec<Real>,
    /// The entries of one measure after another.
    pub measures: Vec<Real>,
}

impl Observation {
    /// Records the observables and measures of `model`.
    pub(super) fn of(model: &dyn Model, layout: Layout) -> Self {
        let mut kinds = Vec::new();
        let mut observable_count = 0;
        let mut measure_ranges = Vec::new();
        let all = Function::record_formulas(layout.point_size(), |inputs| {
            let history = History::new(layout);
            let at = Point::new(layout.split(inputs), &history);
            let observables = model.observe(&at);
            observable_count = observables.len();
            let mut measures = Vec::new();
            for measure in model.measure(&at) {
                measure_ranges.push(measures.len()..measures.len() + measure.len());
                measures.extend(measure);
            }
            let mut outputs = [observables, measures].concat();
            for requested in history.into_requested() {
                kinds.push(requested.kind);
                outputs.push(requested.argument);
            }
            outputs
        });
        let first_argument = all.outputs().len() - kinds.len();
        Self {
            observables: all.select(0..observable_count),
            measures: all.select(observable_count..first_argument),
            measure_ranges,
            rounds: rounds(&all, &kinds, layout),
            requested: kinds.len(),
        }
    }

    /// The kind of each running value that a path keeps.
    pub fn functionals(&self) -> impl Iterator<Item = Functional> {
        self.rounds.iter().flat_map(|round| &round.members).map(|member| member.kind)
    }

    /// The running values before the first node.
    pub fn initial(&self) -> Vec<Real> {
        let neutral = |kind: Functional| match kind {
            Functional::Maximum => Real::from(f64::NEG_INFINITY),
            Functional::Minimum => Real::from(f64::INFINITY),
            Functional::Integral => Real::ZERO,
        };
        self.functionals().map(neutral).collect()
    }

    /// The readings at the node `point`. The `running` values are moved on, ready for the next node.
    pub fn read(&self, point: &[Real], h: f64, running: &mut [Real]) -> Readings {
        let first_functional = point.len() + 1;
        let mut inputs = point.to_vec();
        inputs.push(h.into());
        inputs.resize(first_functional + self.requested, Real::ZERO);
        let mut running = running.iter_mut();
        for round in &self.rounds {
            let arguments = round.arguments.call(&inputs);
            for ((member, argument), running) in round.members.iter().zip(arguments).zip(&mut running) {
                let before = *running;
                *running = match member.kind {
                    Functional::Maximum => before.max(argument),
                    Functional::Minimum => before.min(argument),
                    Functional::Integral => before + h * argument,
                };
                // An integral sums left ends, so this node counts only from the next one on.
                let is_integral = member.kind == Functional::Integral;
                inputs[first_functional + member.index] = if is_integral { before } else { *running };
            }
        }
        Readings { observables: self.observables.call(&inputs), measures: self.measures.call(&inputs) }
    }
}

/// Sorts the used functionals by how deeply they are nested. Their arguments are the last outputs of `all`.
fn rounds(all: &Function, kinds: &[Functional], layout: Layout) -> Vec<Round> {
    let first_argument = all.outputs().len() - kinds.len();
    let functionals_in = |function: &Function| -> Vec<usize> {
        function.inputs().filter_map(|input| input.checked_sub(layout.point_size() + 1)).collect()
    };
    // Going inwards, each functional is last met at its greatest depth.
    let mut depths: Vec<Option<usize>> = vec![None; kinds.len()];
    let mut used = functionals_in(&all.select(0..first_argument));
    let mut depth = 0;
    while !used.is_empty() {
        for &index in &used {
            depths[index] = Some(depth);
        }
        used = functionals_in(&all.select(used.iter().map(|index| first_argument + index)));
        depth += 1;
    }
    let round = |depth: usize| {
        let indices = (0..kinds.len()).filter(|&index| depths[index] == Some(depth));
        let members: Vec<Member> = indices.map(|index| Member { kind: kinds[index], index }).collect();
        let arguments = all.select(members.iter().map(|member| first_argument + member.index));
        Round { members, arguments }
    };
    (0..depth).rev().map(round).collect()
}
