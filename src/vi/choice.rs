//! The fastest solver that fits a part.

use std::sync::Arc;

use super::constants::{Monotonicity, Survey};
use super::part::Part;
use super::problem::{Character, Problem};
use super::solver::closed_form::{self, Pair};
use super::solver::least_norm::{self, SHIFT};
use super::solver::nearest_point::Shape;
use super::solver::newton::Newton;
use super::solver::pivoting::Tableau;
use super::solver::projection::Projection;
use super::solver::regions::{Driven, Regions};
use super::solver::repair::repaired;
use crate::compile::linear::{Order, product};
use crate::compile::{Combination, Function, Real, Routine, SharedRoutine, SparseRow};
use crate::error::{Error, Result};

/// Beyond this many components, a tableau for each lane takes too much memory.
const LARGEST_TABLEAU: usize = 512;
/// With more drivers of q than these, even a small VI has too many regions.
const MOST_DRIVERS: usize = 4;

/// A solver, ready to be recorded into a kernel.
pub struct Method {
    /// From a block's parameters, and then the `drivers`, to its u.
    pub solution: Function,
    /// From the context to what else the solver wants to know. Most want nothing.
    pub drivers: Function,
    /// Its name.
    pub name: String,
}

/// The choice for one part.
pub struct Choice<'a> {
    /// The part.
    pub part: &'a Part,
    /// What is known of its map.
    pub character: &'a Character,
    /// Its constants, if there are any.
    pub survey: Option<&'a Survey>,
    /// From the context to the parameters of all blocks.
    pub parameters: &'a Function,
}

impl Choice<'_> {
    /// The first of the methods that fits, from the fastest to the most general.
    pub fn automatic(&self) -> Method {
        let mut method = self
            .closed_form_on_box()
            .or_else(|| self.nearest_point())
            .or_else(|| self.pivoting())
            .or_else(|| self.regularised())
            .unwrap_or_else(|| self.calling(self.newton_name(), Newton::new(self.problem())));
        if self.character.wants_least_norm() {
            method.name += ", least norm";
        }
        method
    }

    /// The paper's iteration, with `project` as the projection on K.
    pub fn by_projection(&self, project: &Function) -> Result<Method> {
        let survey = self.survey.ok_or_else(|| {
            Error::input(
                "the projection iteration needs C and L, but the map is not finite where they were sampled",
            )
            .remedy("set `solver = \"auto\"`")
        })?;
        let routine = Projection::new(self.problem(), project, survey)?;
        let name = format!("projection iteration, up to {} iterations for twelve digits", routine.iterations);
        Ok(self.calling(&name, routine))
    }

    fn closed_form_on_box(&self) -> Option<Method> {
        let Part { map, set, .. } = self.part;
        if !map.is_affine || !set.is_box() {
            return None;
        }
        let intervals: Vec<_> = set.intervals().collect();
        let name = "closed form";
        if let [interval] = intervals[..] {
            return Some(self.recording(name, |parameters| {
                let slope = entry(&map.jacobian(&map.at_origin(parameters)), 0, 0);
                let u = closed_form::scalar(slope, map.offsets(parameters)[0], interval);
                if self.character.is_strong() || interval.width().is_finite() {
                    return vec![u];
                }
                repaired(&self.problem(), parameters, &[u.if_finite(u, f64::NAN)])
            }));
        }
        if map.size != 2 {
            return None;
        }
        let matrix = |parameters: &[Real]| -> Pair {
            let rows = map.jacobian(&map.at_origin(parameters));
            [0, 1].map(|row| [0, 1].map(|column| entry(&rows, row, column)))
        };
        let constant = map.has_constant_matrix().then(|| matrix(&[]));
        match (constant, self.character.flat_slope) {
            (Some(m), Some(slope)) => Some(self.recording(name, |parameters| {
                least_norm::by_extrapolation(&self.problem(), &m, slope, parameters)
            })),
            (Some(m), None) if closed_form::if_p_matrix(&m, Real::ZERO).is_zero() => {
                Some(self.recording(name, |parameters| {
                    closed_form::pair(&m, &map.offsets(parameters), &intervals)
                }))
            }
            (None, _) if self.character.is_strong() => Some(self.recording(name, |parameters| {
                let m = matrix(parameters);
                let u = closed_form::pair(&m, &map.offsets(parameters), &intervals);
                repaired(&self.problem(), parameters, &[closed_form::if_p_matrix(&m, u[0]), u[1]])
            })),
            _ => None,
        }
    }

    fn nearest_point(&self) -> Option<Method> {
        let Part { map, set, exact, .. } = self.part;
        let shape = exact.as_ref().and_then(|_| Shape::of(set))?;
        let rows = map.jacobian(&[]);
        let slope = entry(&rows, 0, 0).value()?;
        let is_multiple = |(index, row): (usize, &SparseRow)| {
            row.iter().all(|&(column, _)| column == index)
                && entry(&rows, index, index).value() == Some(slope)
        };
        let fits = shape.takes(slope) && rows.iter().enumerate().all(is_multiple);
        fits.then(|| self.recording("closed form", |parameters| shape.solve(slope, &map.offsets(parameters))))
    }

    fn pivoting(&self) -> Option<Method> {
        let Part { map, set, guess, exact, .. } = self.part;
        let fits = set.is_box() && self.character.is_monotone() && map.size <= LARGEST_TABLEAU;
        let survey = exact.as_ref().filter(|_| fits)?;
        // A tableau works on one lane at a time, so it wins only against a long elimination.
        // Active sets that change all at once tend to cycle on a skew matrix, so there it wins sooner.
        let least_cost = if self.character.is_strong() { 250 } else { 50 };
        let pattern = map.jacobian(&[]);
        if Order::new(&pattern, &vec![0; pattern.len()]).cost() <= least_cost.max(map.size * map.size) {
            return None;
        }
        let mut matrix = self.part.jacobian(&[])?.dense();
        let row =
            |index: usize| (0..map.size).map(|column| (column, matrix[(index, column)].into())).collect();
        let in_q = Function::record(2 * map.size, |inputs| {
            let (u, q) = inputs.split_at(map.size);
            (0..map.size).map(|index| product(&row(index), u) + q[index]).collect()
        });
        let problem =
            Problem::new(&Arc::new(map.variant(in_q, map.size)), set, guess, self.character.clone());
        let problem = Arc::new(problem);
        let name = "principal pivoting";
        if let Some(q) = self.driven_offsets().filter(|q| Driven::fits(&problem, q.columns.len())) {
            let routine = SharedRoutine::new(Regions::new(Driven::new(problem, matrix, &q)));
            let inputs = map.parameters + q.columns.len();
            let solution = Function::record(inputs, |inputs| Real::call(&routine, &inputs[map.parameters..]));
            return Some(Method { solution, drivers: q.drivers, name: name.into() });
        }
        if survey.constants.class == Monotonicity::Weak {
            for (index, weight) in survey.weights.iter().enumerate() {
                matrix[(index, index)] += 0.1 * SHIFT * survey.constants.lipschitz / weight;
            }
        }
        let routine = SharedRoutine::new(Tableau::new(problem, &matrix, survey.constants.condition));
        Some(self.recording(name, |parameters| Real::call(&routine, &map.offsets(parameters))))
    }

    /// The q of a well-conditioned affine map, if a few functions of the context move all of it.
    fn driven_offsets(&self) -> Option<Combination> {
        let Part { map, members, .. } = self.part;
        let [member] = &members[..] else { return None };
        if !self.character.is_strong() || !self.character.is_benign {
            return None;
        }
        let own = self.parameters.select(member.parameters.clone());
        let context = own.inputs().max().map_or(0, |last| last + 1);
        let offsets = Function::record(context, |context| map.offsets(&own.call(context)));
        offsets.as_combination(MOST_DRIVERS)
    }

    /// For a map whose solutions are seldom isolated, or a set on which that cannot be told.
    fn regularised(&self) -> Option<Method> {
        let Part { map, set, .. } = self.part;
        let survey = self.survey.filter(|survey| survey.constants.class == Monotonicity::Weak)?;
        let is_flat = self.character.flat_slope.is_some_and(|slope| slope > 0.0 || map.is_affine)
            && (map.size > 1 || !set.is_box());
        let solve = |parameters: &[Real]| {
            least_norm::by_refinement(&self.problem(), set, survey.typical.slope, parameters)
        };
        (is_flat || set.custom.is_some()).then(|| self.recording(self.newton_name(), solve))
    }

    fn newton_name(&self) -> &'static str {
        let is_linear = self.part.map.is_affine && self.part.set.is_polyhedron();
        if is_linear { "active sets" } else { "semismooth Newton" }
    }

    fn problem(&self) -> Arc<Problem> {
        self.part.problem(self.character)
    }

    fn recording(&self, name: &str, solve: impl FnOnce(&[Real]) -> Vec<Real>) -> Method {
        let solution = Function::record(self.part.map.parameters, solve);
        Method { solution, drivers: Function::default(), name: name.into() }
    }

    fn calling(&self, name: &str, routine: impl Routine + 'static) -> Method {
        let routine = SharedRoutine::new(routine);
        self.recording(name, |parameters| Real::call(&routine, parameters)[..self.part.map.size].to_vec())
    }
}

fn entry(rows: &[SparseRow], row: usize, column: usize) -> Real {
    rows[row].iter().find(|&&(own, _)| own == column).map_or(Real::ZERO, |&(_, entry)| entry)
}
