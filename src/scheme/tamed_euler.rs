//! The tamed Euler scheme.

use super::{Scheme, Step};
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
        let (drift, noise) = (start.drift(), start.noise(step.dw));
        let size = match drift[..] {
            [only] => only.abs(),
            _ => {
                // Squares are taken relative to the sum of the entries, so that they cannot overflow.
                let unit = drift.iter().map(|f| f.abs()).sum::<Real>() + f64::MIN_POSITIVE;
                let scaled: Vec<Real> = drift.iter().map(|&f| f * (1.0 / unit)).collect();
                unit * dot(&scaled, &scaled).sqrt()
            }
        };
        let tamed = step.h / (1.0 + step.h * size);
        (0..step.x.len()).map(|i| step.x[i] + noise[i] + tamed * drift[i]).collect()
    }
}
