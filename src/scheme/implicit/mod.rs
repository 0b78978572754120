//! The solution of y = Φ(y), for implicit steps and stages.
//!
//! Of several roots, the one that continues from h = 0 is wanted. At h = 0 the root is the step's start x.
//! As the step grows, it leaves x in the direction of Φ(x) - x, and meets neither a pole nor another root
//! on its way. So the search starts at x, and follows that direction: see `newton`.
//!
//! Where the graph of Φ proves it a strong contraction, there is only one root, and `contraction` reaches
//! it with a few evaluations in a row. Otherwise `plain` has the first try, and `first_root` the last word.

mod contraction;
mod cycles;
mod equation;
mod first_root;
mod guarded;
mod newton;
mod plain;
mod search;

use crate::compile::{Closure, Real, SharedRoutine};
use crate::vi::Interval;
use equation::Equation;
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
    Problem { stage: Some(name), start, known: start, bounds: &bounds }.solve(right_side)
}

/// All about an equation y = P(Φ(y)) but Φ.
pub(super) struct Problem<'a> {
    /// The name of the stage, unless the equation is a whole step's.
    pub stage: Option<&'a str>,
    /// The root at h = 0.
    pub start: &'a [Real],
    /// The terms of Φ that do not depend on y. A root near zero is only as exact as they are.
    pub known: &'a [Real],
    /// The box on which P projects.
    pub bounds: &'a [Interval],
}

impl Problem<'_> {
    /// The root, for Φ = `right_side`.
    pub fn solve(&self, right_side: impl FnOnce(&[Real]) -> Vec<Real>) -> Vec<Real> {
        let closure = Closure::record(self.start.len(), right_side);
        if let Some(root) = contraction::solve(&closure, self.start, self.bounds) {
            return root;
        }
        let known_sizes: Vec<Real> = self.known.iter().map(|known| known.abs()).collect();
        let arguments = [&closure.captured, self.start, &known_sizes].concat();
        let equation = Equation::new(closure.function, closure.unknowns, self.bounds.to_vec());
        Real::call(&SharedRoutine::new(Search::new(equation, self.stage)), &arguments)
    }
}
