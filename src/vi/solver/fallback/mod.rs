//! The general solver, for the single lanes that a fast solver leaves.
//!
//! | File | Its job |
//! |---|---|
//! | `general` | Which method is tried when, and what a failure is called |
//! | `bracket` | One component, by bisection |
//! | `search` | Several, by `sweep`s, Newton's method on the `normal_map`, and `smoothing` |
//! | `proximal` | The solution of least norm, or a `certificate` that there is none |
//! | `instance`, `scales` | One lane's problem, and the units that suit it |

mod bracket;
mod certificate;
pub mod general;
mod instance;
mod normal_map;
mod proximal;
mod scales;
mod search;
mod smoothing;
mod sweep;

use std::sync::atomic::Ordering;

pub use instance::{Instance, number};
pub use normal_map::NormalMap;

use crate::compile::{Call, Fault, LANES};
use crate::vi::problem::Problem;

/// A solve that may well be asked for again, since all paths tend to start alike.
struct Memo {
    parameters: Vec<f64>,
    start: Vec<f64>,
    outcome: Result<Vec<f64>, Fault>,
}

/// Solves single lanes, and remembers those that could not be solved.
#[derive(Default)]
pub struct Fallback {
    /// A path fails for good, so its futile search is not repeated at every step.
    given_up: [Option<Fault>; LANES],
    /// The first solve of all, and the latest.
    memos: Vec<Memo>,
}

impl Fallback {
    /// Starts on new paths.
    pub fn reset(&mut self) {
        self.given_up = [None; LANES];
    }

    /// Whether the lane still has answers.
    pub fn is_alive(&self, lane: usize) -> bool {
        self.given_up[lane].is_none()
    }

    /// Answers or fails one lane of a call whose first arguments are the problem's parameters.
    pub fn solve(
        &mut self,
        problem: &Problem,
        call: &mut Call,
        lane: usize,
        start: &[f64],
    ) -> Option<Vec<f64>> {
        let parameters = (0..problem.map.parameters).map(|index| call.argument(index)[lane]);
        let outcome = match self.given_up[lane] {
            Some(fault) => Err(fault),
            None if parameters.clone().any(|value| !value.is_finite()) => Err(Fault::MapNotFinite),
            None => {
                let outcome = self.recall(problem, parameters.collect(), start);
                self.given_up[lane] = outcome.as_ref().err().copied();
                outcome
            }
        };
        match &outcome {
            Ok(z) => call.answer(lane, z.iter().copied()),
            Err(fault) => call.fail(lane, *fault),
        }
        outcome.ok()
    }

    fn recall(&mut self, problem: &Problem, parameters: Vec<f64>, start: &[f64]) -> Result<Vec<f64>, Fault> {
        let same = |a: &[f64], b: &[f64]| a.iter().zip(b).all(|(a, b)| a.to_bits() == b.to_bits());
        let known =
            self.memos.iter().find(|memo| same(&memo.parameters, &parameters) && same(&memo.start, start));
        if let Some(memo) = known {
            return memo.outcome.clone();
        }
        problem.map.fallbacks.fetch_add(1, Ordering::Relaxed);
        let outcome = general::solve(problem, &parameters, start);
        self.memos.truncate(1);
        self.memos.push(Memo { parameters, start: start.to_vec(), outcome: outcome.clone() });
        outcome
    }
}
