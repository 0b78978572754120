//! Milstein's scheme.

use super::{Euler, Scheme, Step};
use crate::compile::{Evaluator, Isa, Real};
use crate::model::{Calculus, Coefficients, System};

/// Euler's step plus ½ Σ_jk L^k g_j (ΔW_j ΔW_k - δ_jk h), with g differentiated through the VI.
///
/// Its `mse_order` is 2 for scalar and commuting noise. It leaves out the Lévy areas, so otherwise it
/// is 1. Between nodes, x follows g w, and the drift and the correction are spread evenly over the step.
#[derive(Clone, Copy, Debug, Default)]
pub struct Milstein;

impl Scheme for Milstein {
    fn name(&self) -> &str {
        "milstein"
    }

    /// The term in δ_jk h is what turns Itô's drift into Stratonovich's.
    fn calculus(&self) -> Calculus {
        Calculus::Stratonovich
    }

    fn step(&self, step: &Step) -> Vec<Real> {
        let correction = step.start().noise_derivative(step.dw, step.dw);
        Euler.step(step).into_iter().zip(correction).map(|(x, correction)| x + 0.5 * correction).collect()
    }

    fn caveat(&self, step: &Step) -> Option<String> {
        (!commutes(step.system)).then(|| {
            "non-commuting noise: milstein leaves out the Lévy areas, so its order falls back to Euler's. \
             Use euler, which is cheaper."
                .into()
        })
    }
}

/// Whether L^k g_j = L^j g_k at the sampled points. Two directions in general position test all pairs.
fn commutes(system: &System) -> bool {
    let signature = &system.equations.signature;
    if signature.motions < 2 {
        return true;
    }
    let direction = |seed: f64| {
        (1..=signature.motions).map(|j| libm::sin(seed * (j * j) as f64).into()).collect::<Vec<Real>>()
    };
    let mut both_ways = Evaluator::new(Isa::best(), signature.layout().context_size(), |context| {
        let (at, a, b) = (Coefficients::new(system, Calculus::Ito, context), direction(1.0), direction(2.3));
        at.noise_derivative(&a, &b)
            .into_iter()
            .zip(at.noise_derivative(&b, &a))
            .flat_map(<[Real; 2]>::from)
            .collect()
    });
    let sampled = both_ways.evaluate(system.samples());
    let largest = |i: usize, of: fn(f64, f64) -> f64| {
        sampled.iter().map(|v| of(v[2 * i], v[2 * i + 1]).abs()).fold(0.0, f64::max)
    };
    let size = (0..signature.states.len()).map(|i| largest(i, |a, _| a)).fold(0.0, f64::max);
    (0..signature.states.len())
        .all(|i| largest(i, |a, b| a - b) <= 1e-7 * largest(i, |a, _| a) + 1e-12 * size)
}
