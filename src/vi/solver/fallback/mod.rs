//! The bridge from a solver on lanes to the general solver.

pub mod general;
mod normal_map;

use crate::compile::{Call, Fault, LANES};
use crate::vi::problem::Problem;

#[cfg(test)]
thread_local! {
    /// The lanes that this thread has left to the fallback. It gives the right answer, so only a count shows a broken fast solver.
    pub static FALLBACKS: std::cell::Cell<usize> = const { std::cell::Cell::new(0) };
}

/// Solves single lanes that a fast solver left, and remembers those that could not be solved.
#[derive(Default)]
pub struct Fallback {
    /// A path fails for good, so its long and futile search is not repeated at every step.
    given_up: [Option<Fault>; LANES],
}

impl Fallback {
    /// Whether the lane still has answers.
    #[inline(always)]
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
        #[cfg(test)]
        FALLBACKS.set(FALLBACKS.get() + 1);
        let outcome = match self.given_up[lane] {
            Some(fault) => Err(fault),
            None if (0..problem.parameters).any(|p| !call.argument(p)[lane].is_finite()) => {
                Err(Fault::MapNotFinite)
            }
            None => general::solve(problem, &call.lane(lane)[..problem.parameters], start)
                .inspect_err(|&fault| self.given_up[lane] = Some(fault)),
        };
        match &outcome {
            Ok(z) => call.answer(lane, z.iter().copied()),
            Err(fault) => call.fail(lane, *fault),
        }
        outcome.ok()
    }
}
