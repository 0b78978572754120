//! One step of a failed path, taken again on its numbers to see where the scheme went.

use std::cell::{Cell, RefCell};

use super::definition::Scheme;
use super::step::Step;
use super::stepper::examine;
use crate::compile::{Real, values};
use crate::model::{Parts, System};
use crate::noise::Increment;

/// The answer to a `question` about the step between the points `from` and `to`.
///
/// Arithmetic on numbers is done at once. What comes from a solver, a time integral or an area stays unknown.
pub fn replay<T>(
    system: &System,
    scheme: &dyn Scheme,
    [from, to]: [Parts<f64>; 2],
    question: impl FnOnce(&Step) -> Option<T>,
) -> Option<T> {
    examine(system, scheme, |recorded| {
        let h = to.t - from.t;
        let mut increment = Increment::between(values(from.w), values(to.w), h);
        increment.time_integrals = recorded.dz().to_vec();
        question(&Step {
            t: from.t.into(),
            h,
            x: &values(from.x),
            dw: &increment.dw(),
            end_time: to.t.into(),
            increment: &increment,
            random: &values(from.random),
            is_misused: Cell::default(),
            ending: RefCell::default(),
            visited: Some(RefCell::default()),
            ..*recorded
        })
    })
}

/// The points at which `scheme` asks for coefficients in the step between two points. NaN is what is unknown.
pub fn stage_points(system: &System, scheme: &dyn Scheme, ends: [Parts<f64>; 2]) -> Vec<Vec<f64>> {
    let numbers = |point: Vec<Real>| point.iter().map(|entry| entry.value().unwrap_or(f64::NAN)).collect();
    let points = replay(system, scheme, ends, |step| {
        scheme.step(step);
        Some(step.visited.as_ref()?.take().into_iter().map(numbers).collect())
    });
    points.unwrap_or_default()
}
