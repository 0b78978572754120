//! Direct sums: each level compares itself with the reference at every fine node.
//!
//! They cost a little for each level where the moment sums cost once for all. But they know jumps, are
//! linear in the motions, and add only squares, so nothing cancels.
//!
//! A level knows its start, g and the jumps as they come, but its slope only when the step ends. So it fits
//! a slope b by least squares to e = reference - start - jumps - g·w, one node after another. Then
//!
//! ```text
//! Σ(e - slope·s)² = Σ(e - b·s)² + (b - slope)²·Σs²
//! ```
//!
//! u is constant over a step, and a mean takes the place of b, as in Welford's method.

use super::line::Line;
use super::values::{Solution, differences, squared_distance};
use crate::compile::{Builder, Io, Real, Slot};
use crate::engine::trajectory::{TakenStep, Trajectory, clear};
use crate::model::System;

/// The sums over the step that one level is in.
pub struct DirectSums<'a> {
    system: &'a System,
    /// The entries of g at the step's start.
    diffusion: Vec<Slot>,
    /// b for each state, and the mean of each component of u.
    fitted: Solution<Vec<Slot>>,
    /// The sum of the squared residuals from those.
    residuals: Solution<Slot>,
}

impl<'a> DirectSums<'a> {
    /// Reserves the slots.
    pub fn new(builder: &mut Builder, system: &'a System) -> Self {
        let layout = system.equations.layout();
        Self {
            system,
            diffusion: builder.slots(system.diffusion.outputs().len()),
            fitted: Solution { x: builder.slots(layout.states), u: builder.slots(layout.components) },
            residuals: Solution { x: builder.slot(), u: builder.slot() },
        }
    }

    /// Starts a step of the level's `path`.
    pub fn open(&self, io: &mut Io, path: &Trajectory) {
        let entries: Vec<Real> = path.at_start_of_step(io).entries().collect();
        io.store_all(&self.diffusion, &entries);
        clear(io, &self.fitted.x);
        clear(io, &self.fitted.u);
        clear(io, &[self.residuals.x, self.residuals.u]);
    }

    /// Takes in the nodes that the `reference`'s steps leave. The entry's number counts in runs of that many.
    pub fn watch(&self, io: &mut Io, reference: &[TakenStep], path: &Trajectory, ratio: u64) {
        let lines = self.lines_without_slope(io, path);
        let origin = path.w_at_node(io);
        let mut slopes = io.load_all(&self.fitted.x);
        let mut means = io.load_all(&self.fitted.u);
        let mut residuals = Solution { x: io.load(self.residuals.x), u: io.load(self.residuals.u) };

        let first = remainder(io.step() * reference.len() as f64, ratio);
        for (ahead, TakenStep { start: node, .. }) in reference.iter().enumerate() {
            let s = first + ahead as f64;
            let w = differences(&node.w, &origin);
            let e: Vec<Real> = lines.iter().zip(&node.x).map(|(line, &x)| line.remainder(x, s, &w)).collect();
            residuals.x += refit(&mut slopes, &e, s, sum_of_squares_below(s + 1.0));
            residuals.u += refit(&mut means, &node.u, Real::ONE, s + 1.0);
        }

        io.store_all(&self.fitted.x, &slopes);
        io.store_all(&self.fitted.u, &means);
        io.store(self.residuals.x, residuals.x);
        io.store(self.residuals.u, residuals.u);
    }

    /// Σ|reference - level|² over a `step` of `ratio` fine steps that has just ended.
    pub fn distance(&self, io: &mut Io, step: &TakenStep, ratio: u64) -> Solution<Real> {
        let slopes: Vec<Real> = Line::of_step(step, ratio).x.iter().map(|line| line.slope).collect();
        let nodes = Real::from(ratio as f64);
        let slope_error = squared_distance(&io.load_all(&self.fitted.x), &slopes);
        let mean_error = squared_distance(&io.load_all(&self.fitted.u), &step.start.u);
        Solution {
            x: io.load(self.residuals.x) + sum_of_squares_below(nodes) * slope_error,
            u: io.load(self.residuals.u) + nodes * mean_error,
        }
    }

    /// start + jumps + g·w, for each state.
    fn lines_without_slope(&self, io: &mut Io, path: &Trajectory) -> Vec<Line> {
        let mut entries = Vec::new();
        for (entry, &slot) in self.diffusion.iter().enumerate() {
            let constant = self.system.diffusion.constant(entry);
            entries.push(constant.map_or_else(|| io.load(slot), Real::from));
        }
        let starts = io.load_all(&path.x).into_iter().zip(path.jumps_so_far(io));
        let rows = self.system.equations.rows(&entries);
        starts.zip(rows).map(|((x, jumps), diffusion)| Line { diffusion, ..Line::flat(x + jumps) }).collect()
    }
}

/// A whole `number` modulo `ratio`. The half keeps the quotient's round-off away from the floor's steps.
fn remainder(number: Real, ratio: u64) -> Real {
    number - ratio as f64 * ((number + 0.5) / ratio as f64).floor()
}

/// Σs² for s = 0 .. count - 1.
fn sum_of_squares_below(count: Real) -> Real {
    (count - 1.0) * count * (2.0 * count - 1.0) / 6.0
}

/// Adds one observation to the least-squares fits of value ≈ coefficient·`regressor`, and returns what that
/// adds to the squared residuals. `total` is Σregressor², this one included.
fn refit(coefficients: &mut [Real], observed: &[Real], regressor: Real, total: Real) -> Real {
    // At s = 0 both the regressor and the total are 0, and the observation is all residual.
    let weight = regressor / total.max(1.0);
    let mut squares = Real::ZERO;
    for (coefficient, &value) in coefficients.iter_mut().zip(observed) {
        let surprise = value - *coefficient * regressor;
        squares += surprise * surprise;
        *coefficient += weight * surprise;
    }
    (1.0 - weight * regressor) * squares
}
