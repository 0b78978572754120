//! Milstein's scheme in full: Kloeden and Platen (1992), section 10.3.

use super::definition::{Origin, Scheme};
use super::milstein::{self, Milstein};
use super::noise_structure::commutes;
use super::step::Step;
use crate::compile::Real;
use crate::model::Calculus;

/// The most terms Lʲ g_ik with j ≠ k. Their number can grow as the square of the motions'.
const MOST_TERMS: usize = 20_000;

/// [`Milstein`]'s step plus Σ_jk Lʲ g_k A_jk, with the Lévy areas A_jk = (I_jk - I_kj)/2.
///
/// Its `mse_order` is 2 on any noise. The areas are sums over the reference's steps, and only those of
/// motions that move each other's factors are summed.
#[derive(Clone, Copy, Debug, Default)]
pub struct MilsteinLevy;

impl Scheme for MilsteinLevy {
    fn name(&self) -> &str {
        "milstein-levy"
    }

    fn calculus(&self) -> Calculus {
        Milstein.calculus()
    }

    fn step(&self, step: &Step) -> Vec<Real> {
        let mut increment = milstein::increment(step);
        let start = step.start();
        let operators = start.operators();
        let terms = operators.cross_terms(MOST_TERMS + 1);
        if terms.len() > MOST_TERMS {
            // Such a model is refused unless its noise commutes, and then the areas cancel.
            return step.moved_by(&increment);
        }
        for (term, value) in terms.iter().zip(operators.cross_values(&terms)) {
            increment[term.position.state] += value * step.areas.area(term.moved_by, term.position.motion);
        }
        step.moved_by(&increment)
    }

    fn refusal(&self, step: &Step) -> Option<String> {
        let is_too_large = step.start().operators().cross_terms(MOST_TERMS + 1).len() > MOST_TERMS;
        (is_too_large && !commutes(step)).then(|| {
            format!("a step would have over {MOST_TERMS} terms with a Lévy area. use fewer motions, or euler")
        })
    }

    fn origin(&self) -> Origin {
        Origin::BuiltIn
    }

    fn has_first_order_drift(&self) -> bool {
        true
    }

    fn proven_order(&self, _step: &Step) -> Option<f64> {
        Some(1.0)
    }
}
