//! The tamed Euler scheme of Hutzenthaler, Jentzen and Kloeden (2012).

use super::assessment::EULER_ORDER;
use super::definition::{Origin, Scheme};
use super::step::Step;
use crate::compile::{Real, dot};

/// Euler's scheme with the drift f/(1 + h·|f|), for drifts that grow faster than linearly.
///
/// Its `mse_order` is that of Euler's scheme. Between nodes, x follows the tamed drift and g w.
#[derive(Clone, Copy, Debug, Default)]
pub struct TamedEuler;

impl Scheme for TamedEuler {
    fn name(&self) -> &str {
        "tamed-euler"
    }

    fn step(&self, step: &Step) -> Vec<Real> {
        let start = step.start();
        let drift = start.drift();
        let noise = start.noise(step.dw);
        let tamed_h = step.h / (1.0 + step.h * length(&drift));
        step.moved_by(&step.for_each_state(|i| noise[i] + tamed_h * drift[i]))
    }

    fn origin(&self) -> Origin {
        Origin::Taming
    }

    fn has_first_order_drift(&self) -> bool {
        true
    }

    fn proven_order(&self, _step: &Step) -> Option<f64> {
        Some(EULER_ORDER)
    }
}

/// The Euclidean norm. Squares are taken relative to the sum of the entries, so that they cannot overflow.
fn length(vector: &[Real]) -> Real {
    if let [only] = vector {
        return only.abs();
    }
    let unit = vector.iter().map(|entry| entry.abs()).sum::<Real>() + f64::MIN_POSITIVE;
    let scaled: Vec<Real> = vector.iter().map(|&entry| entry * (1.0 / unit)).collect();
    unit * dot(&scaled, &scaled).sqrt()
}
