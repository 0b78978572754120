//! The Euler–Maruyama scheme.

use super::assessment::EULER_ORDER;
use super::definition::{Origin, Scheme};
use super::step::Step;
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
        step.moved_by(&increment(step))
    }

    fn origin(&self) -> Origin {
        Origin::BuiltIn
    }

    fn has_first_order_drift(&self) -> bool {
        true
    }

    fn proven_order(&self, _step: &Step) -> Option<f64> {
        Some(EULER_ORDER)
    }
}

/// f h + g ΔW.
pub(super) fn increment(step: &Step) -> Vec<Real> {
    let start = step.start();
    let drift = start.drift();
    let noise = start.noise(step.dw);
    step.for_each_state(|i| noise[i] + step.h * drift[i])
}
