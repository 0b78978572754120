//! The stochastic Heun scheme.

use super::definition::{Origin, Scheme};
use super::euler;
use super::milstein::Milstein;
use super::step::Step;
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
        let first = euler::increment(step);
        let end = step.end(&step.moved_by(&first));
        let drift = end.drift();
        let noise = end.noise(step.dw);
        step.moved_by(&step.for_each_state(|i| 0.5 * (first[i] + noise[i] + step.h * drift[i])))
    }

    fn origin(&self) -> Origin {
        Origin::BuiltIn
    }

    fn proven_order(&self, step: &Step) -> Option<f64> {
        Milstein.proven_order(step)
    }
}
