//! The drift-implicit Euler scheme.

use super::implicit_solver::ImplicitSolver;
use super::{Scheme, Step};
use crate::compile::{Real, SharedRoutine};
use crate::model::Parts;

/// The solution y of y = x + f(t + h, y, u(y)) h + g ΔW, for stiff drifts.
///
/// Its `mse_order` is that of Euler's scheme. Between nodes, x follows the drift at the step's end, and g w.
#[derive(Clone, Copy, Debug, Default)]
pub struct ImplicitEuler;

impl Scheme for ImplicitEuler {
    fn name(&self) -> &str {
        "implicit-euler"
    }

    fn step(&self, step: &Step) -> Vec<Real> {
        if step.x.is_empty() {
            return Vec::new();
        }
        let start = step.start();
        // The conversion from Stratonovich's calculus jumps at the kinks of u. It stays explicit, because
        // an equation with a jump may have no solution.
        let (noise, conversion) = (start.noise(step.dw), start.conversion());
        let known: Vec<Real> =
            (0..step.x.len()).map(|i| step.x[i] + noise[i] + step.h * conversion[i]).collect();
        let equations = &step.system.equations;
        let solver =
            ImplicitSolver::new(step.system.closed(&equations.drift), equations.layout().x(), step.h);
        Real::call(
            &SharedRoutine::new(solver),
            &[Parts::context(step.end_time, &step.increment.end, step.random, step.x).pack(), known].concat(),
        )
    }
}
