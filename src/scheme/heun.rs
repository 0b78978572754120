//! The stochastic Heun scheme.

use super::{Euler, Scheme, Step};
use crate::compile::Real;
use crate::model::Calculus;

/// The trapezoidal rule in f and g, with Euler's step as the predictor and the VI solved there too.
///
/// Its `mse_order` is 2 for commuting noise, and 1 otherwise. Between nodes, x follows g w, and the
/// rest of the step's increment is spread evenly over the step.
#[derive(Clone, Copy, Debug, Default)]
pub struct Heun;

impl Scheme for Heun {
    fn name(&self) -> &str {
        "heun"
    }

    fn calculus(&self) -> Calculus {
        Calculus::Stratonovich
    }

    fn step(&self, step: &Step) -> Vec<Real> {
        let predictor = Euler.step(step);
        let end = step.end(&predictor);
        let (drift, noise) = (end.drift(), end.noise(step.dw));
        (0..step.x.len()).map(|i| 0.5 * (step.x[i] + predictor[i] + noise[i] + step.h * drift[i])).collect()
    }
}
