//! The solution of y = Φ(y), for implicit steps and stages.
//!
//! Of several roots, the one that continues from h = 0 is wanted. At h = 0 the root is the step's start x.
//! As the step grows, it leaves x in the direction of Φ(x) - x, and meets neither a pole nor another root
//! on its way. So the search starts at x, and follows that direction: see `newton`.
//!
//! Where the graph of Φ proves it a strong contraction, there is only one root, and `contraction` reaches
//! it with a few evaluations in a row.

mod contraction;
mod equation;
mod newton;
mod search;

use crate::compile::{Closure, Real, SharedRoutine};
use equation::Equation;
pub(super) use equation::Interval;
use search::Search;

/// The solution of y = `right_side(y)` that continues from `start`. A path without one fails, and its
/// message has the stage's `name`.
///
/// `right_side` may use any value of the current recording. It gives as many values as it takes.
pub(super) fn solve_stage(
    name: &str,
    start: &[Real],
    right_side: impl FnOnce(&[Real]) -> Vec<Real>,
) -> Vec<Real> {
    let bounds = vec![Interval::ALL; start.len()];
    solve(Some(name), start, &bounds, right_side)
}

/// The same for a whole step, in which `right_side(y)` is projected on the `bounds`.
pub(super) fn solve_step(
    start: &[Real],
    bounds: &[Interval],
    right_side: impl FnOnce(&[Real]) -> Vec<Real>,
) -> Vec<Real> {
    solve(None, start, bounds, right_side)
}

fn solve(
    stage: Option<&str>,
    start: &[Real],
    bounds: &[Interval],
    right_side: impl FnOnce(&[Real]) -> Vec<Real>,
) -> Vec<Real> {
    let closure = Closure::record(start.len(), right_side);
    if let Some(root) = contraction::solve(&closure, start, bounds) {
        return root;
    }
    let arguments = [&closure.captured, start].concat();
    let equation = Equation::new(closure.function, closure.unknowns, bounds.to_vec());
    Real::call(&SharedRoutine::new(Search::new(equation, stage)), &arguments)
}
