//! Milstein's scheme, without the Lévy areas.

use super::assessment::EULER_ORDER;
use super::definition::{Origin, Scheme};
use super::euler;
use super::noise_structure::commutes;
use super::step::Step;
use crate::compile::Real;
use crate::model::Calculus;

/// Euler's step plus ½ Σ_jk Lᵏ g_j (ΔW_j ΔW_k - ρ_jk h), with g differentiated through the VI.
///
/// Its `mse_order` is 2 for scalar and commuting noise. It leaves out the Lévy areas, so otherwise it
/// is 1. Between nodes, x follows g w, and the drift and the correction are spread evenly over the step.
#[derive(Clone, Copy, Debug, Default)]
pub struct Milstein;

impl Scheme for Milstein {
    fn name(&self) -> &str {
        "milstein"
    }

    /// The term in ρ_jk h is what turns Itô's drift into Stratonovich's.
    fn calculus(&self) -> Calculus {
        Calculus::Stratonovich
    }

    fn step(&self, step: &Step) -> Vec<Real> {
        step.moved_by(&increment(step))
    }

    fn caveat(&self, step: &Step) -> Option<String> {
        let caveat = "non-commuting noise: milstein leaves out the Lévy areas, so its order falls back to Euler's. \
                      Use milstein-levy, which has them.";
        (!commutes(step)).then(|| caveat.into())
    }

    fn origin(&self) -> Origin {
        Origin::BuiltIn
    }

    fn has_first_order_drift(&self) -> bool {
        true
    }

    fn proven_order(&self, step: &Step) -> Option<f64> {
        Some(if commutes(step) { 1.0 } else { EULER_ORDER })
    }
}

/// What a step adds to x.
pub(super) fn increment(step: &Step) -> Vec<Real> {
    let correction = step.start().noise_derivative(step.dw, step.dw);
    let euler = euler::increment(step);
    step.for_each_state(|i| euler[i] + 0.5 * correction[i])
}
