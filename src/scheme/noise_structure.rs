//! The kinds of noise that decide which scheme reaches which order.

use super::step::Step;
use crate::compile::{Evaluator, Isa, Real};
use crate::model::{Calculus, Coefficients, System};

/// Sampled values of Lʲ g_k and Lᵏ g_j that differ by this share of their size are taken to be equal.
const COMMUTING: f64 = 1e-7;
/// The share of |g|/√T, which has the unit of Lʲ g_k, that is round-off where those terms are zero.
const ROUND_OFF: f64 = 1e-12;

/// Why the noise is not additive, if g reads W or x, be it through u.
pub(super) fn why_not_additive(step: &Step) -> Option<String> {
    let system = step.system;
    let layout = system.equations.layout();
    let mut is_read = vec![false; layout.context_size()];
    for input in system.diffusion.inputs() {
        is_read[input] = true;
    }
    let read = layout.split(&is_read);
    if let Some(state) = read.x.iter().position(|&is_read| is_read) {
        return Some(format!("the noise depends on `{}`", system.equations.signature.states[state]));
    }
    read.w.contains(&true).then(|| "the noise depends on W".into())
}

/// Why the motions are not separate, if one of them moves what another's factor reads.
///
/// They are separate for one motion, for additive noise, and for states that each have their own motion and
/// factor. Then the Itô–Taylor expansion to order 1.5 has no integral over two different motions.
pub(super) fn why_not_separate(step: &Step) -> Option<String> {
    let term = step.start().operators().cross_terms(1).pop()?;
    Some(format!(
        "the factor of W{} in `{}` depends on what W{} moves",
        term.position.motion + 1,
        step.system.equations.signature.states[term.position.state],
        term.moved_by + 1
    ))
}

/// The refusal of a scheme of order 1.5 that needs separate motions.
pub(super) fn refusal_unless_separate(step: &Step) -> Option<String> {
    let reason = why_not_separate(step)?;
    Some(format!(
        "{reason}, but the scheme is for one motion, for additive noise, and for states that each have their own \
         motion and factor. use milstein-levy, which has strong order 1 on any noise"
    ))
}

/// Whether Lʲ g_k = Lᵏ g_j: by the formulas, or else at the sampled points.
pub(super) fn commutes(step: &Step) -> bool {
    why_not_separate(step).is_none() || commutes_at_samples(step.system)
}

/// Two directions in general position test all pairs of motions. Each state is judged at its own scale.
fn commutes_at_samples(system: &System) -> bool {
    let signature = &system.equations.signature;
    let mut evaluator = Evaluator::new(Isa::best(), signature.layout().context_size(), |context| {
        let at = Coefficients::new(system, Calculus::Ito, context);
        let first = general_direction(system, 1.0);
        let second = general_direction(system, 2.3);
        let one_way = at.noise_derivative(&first, &second);
        let other_way = at.noise_derivative(&second, &first);
        let noise = at.noise(&first);
        let gap = |i: usize| (one_way[i] - other_way[i]).abs();
        let slack =
            |i: usize| COMMUTING * one_way[i].abs() + ROUND_OFF / signature.horizon.sqrt() * noise[i].abs();
        (0..noise.len()).flat_map(|i| [gap(i), slack(i)]).collect()
    });
    let sampled = evaluator.evaluate(system.samples());
    let largest = |output: usize| sampled.iter().map(|outputs| outputs[output]).fold(0.0, f64::max);
    (0..signature.states.len()).all(|state| largest(2 * state) <= largest(2 * state + 1))
}

/// A move of the motions, with no pattern but that of their correlation.
fn general_direction(system: &System, seed: f64) -> Vec<Real> {
    let correlation = &system.equations.noise.correlation;
    let mixed = correlation.size();
    let independent = |motion: usize| libm::sin(seed * ((motion + 1) * (motion + 1)) as f64);
    let correlated = |motion: usize| {
        if motion >= mixed {
            return independent(motion);
        }
        (0..mixed).map(|other| correlation.loading(motion, other) * independent(other)).sum()
    };
    (0..system.equations.signature.motions).map(|motion| correlated(motion).into()).collect()
}
