//! The Picard iteration of Theorem 3.1.

use super::plan::Plan;
use crate::engine::{Picard, Workers};
use crate::error::{Error, Result};
use crate::stats::finite;

const MAX_ITERATIONS: u64 = 10_000;

/// One Picard iterate x⁽ⁿ⁾, where x⁽ⁿ⁺¹⁾(t) = x(0) + ∫ f(x⁽ⁿ⁾) ds + ∫ g(x⁽ⁿ⁾) dW, summed on the grid.
///
/// A value is `None` if a path failed.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PicardRow {
    /// The case of the sweep, from 0.
    pub case: u64,
    /// n, from 1.
    pub iteration: u64,
    /// E ∫ |x⁽ⁿ⁺¹⁾ - x⁽ⁿ⁾|² dt, summed over the nodes after the first.
    pub distance: Option<f64>,
    /// Its standard error.
    pub distance_stderr: Option<f64>,
    /// The same distance from x⁽ⁿ⁺¹⁾ to the Euler path of the grid, which is the iteration's fixed point.
    pub distance_to_euler: Option<f64>,
}

/// The iterates of each case, on a grid of so many `steps`.
pub fn picard(plan: &Plan, workers: &Workers, steps: u64, iterations: u64) -> Result<Vec<PicardRow>> {
    if !(1..=MAX_ITERATIONS).contains(&iterations) {
        let cause = format!("the number of iterations must be from 1 to {MAX_ITERATIONS}");
        return Err(Error::input(cause).remedy("try 20"));
    }
    let mut rows = Vec::new();
    for (case, system) in (0..).zip(&plan.cases) {
        let picard = Picard::new(system, steps, plan.noise_steps(steps)?, iterations as usize, plan.isa)?;
        let moments = picard.run(workers, plan.settings.seed, plan.settings.paths)?;
        rows.extend((1..).zip(moments).map(|(iteration, moments)| PicardRow {
            case,
            iteration,
            distance: finite(moments.to_previous.mean(0)),
            distance_stderr: finite(moments.to_previous.stderr(0)),
            distance_to_euler: finite(moments.to_euler.mean(0)),
        }));
    }
    Ok(rows)
}
