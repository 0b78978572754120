//! The Euler–Maruyama scheme.

use super::{Scheme, Step};
use crate::compile::Real;

/// The paper's scheme (Algorithm 5.1): x + f h + g ΔW, with u solved at the start of the step.
///
/// Its `mse_order` is 1, and 2 for additive noise. Between nodes, x follows x + f s + g w.
#[derive(Clone, Copy, Debug, Default)]
pub struct Euler;

impl Scheme for Euler {
    fn name(&self) -> &str {
        "euler"
    }

    fn step(&self, step: &Step) -> Vec<Real> {
        let start = step.start();
        let (drift, noise) = (start.drift(), start.noise(step.dw));
        (0..step.x.len()).map(|i| step.x[i] + noise[i] + step.h * drift[i]).collect()
    }
}
