//! Nonlinear Gauss-Seidel: each component in turn solves its own row, with the others fixed.
//!
//! It converges slowly, but one sweep brings a point down from an exponential, or off a logarithm's pole.

use super::bracket::{Found, Scalar};
use super::instance::{Instance, number};
use crate::vi::problem::LOOSE;

/// The most sweeps that may go into leaving a region where G overflows.
const MOST_SWEEPS: usize = 400;

/// Sweeps on one instance.
pub struct Sweeper<'a> {
    instance: Instance<'a>,
}

impl<'a> Sweeper<'a> {
    /// `None` where sweeps cannot help, or would cost too much.
    pub fn new(instance: Instance<'a>) -> Option<Self> {
        let problem = instance.problem;
        let helps = !problem.map.is_affine && !problem.is_custom() && !problem.map.single_rows().is_empty();
        helps.then_some(Self { instance })
    }

    /// The point after two sweeps, or after as many as it takes until G is finite.
    pub fn improve(&self, z: &[f64]) -> Vec<f64> {
        let mut z = self.sweep(z);
        for _ in 0..MOST_SWEEPS {
            let next = self.sweep(&z);
            let is_stuck = std::mem::replace(&mut z, next) == z;
            if is_stuck || self.instance.evaluate(&z).sizes.iter().all(|&size| number(size) < 1e290) {
                break;
            }
        }
        z
    }

    fn sweep(&self, z: &[f64]) -> Vec<f64> {
        let mut inputs = self.inputs(z);
        let forces = self.instance.problem.constraint_forces(z);
        for (index, &force) in forces.iter().enumerate() {
            if let Found::Solution(u) | Found::Edge(u) = self.solve_row(index, force, &mut inputs) {
                inputs[index] = u;
            }
        }
        [&inputs[..forces.len()], &z[forces.len()..]].concat()
    }

    /// Whether each row is either met, or so steep that its root lies within a few doubles of `z`.
    pub fn is_settled(&self, z: &[f64]) -> bool {
        let mut inputs = self.inputs(z);
        let forces = self.instance.problem.constraint_forces(z);
        let evaluated = self.instance.evaluate(z);
        let mut errors = self.instance.errors(&evaluated).into_iter().enumerate();
        let mut is_pinned = |index: usize| match self.solve_row(index, forces[index], &mut inputs) {
            Found::Solution(u) => (u - z[index]).abs() <= 1e-15 * u.abs() + f64::MIN_POSITIVE,
            _ => false,
        };
        let is_defined = evaluated.at.g.iter().all(|&g| !number(g).is_nan());
        is_defined && errors.all(|(index, error)| error <= LOOSE || index < forces.len() && is_pinned(index))
    }

    fn inputs(&self, z: &[f64]) -> Vec<f64> {
        [&z[..self.instance.problem.size()], self.instance.parameters].concat()
    }

    /// Leaves the `inputs` as they were.
    fn solve_row(&self, index: usize, force: f64, inputs: &mut [f64]) -> Found {
        let problem = self.instance.problem;
        let row = &problem.map.single_rows()[index];
        let start = inputs[index];
        let map = |u: f64| {
            inputs[index] = u;
            row.evaluate(inputs)[0] + force + self.instance.pull_on(index, u)
        };
        let found = Scalar { map, interval: problem.intervals[index], may_jump: problem.map.has_kinks() }
            .solve(start);
        inputs[index] = start;
        found
    }
}
