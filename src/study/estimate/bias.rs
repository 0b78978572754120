//! The bias that is left on the finest level: the sum of all the differences beyond it.
//!
//! If they go on falling as 2^-alpha from a last one of m, that sum is m/(2^alpha - 1).

use super::rates::{WeakRate, squared_error};
use super::terms::Term;

/// The differences that must have stayed level before finer ones are no longer tried.
const PATIENCE: usize = 8;

/// The size of an observable's bias, in tolerances.
#[derive(Clone, Copy, Debug)]
pub struct Bias {
    /// What the bias is at least.
    pub evident: f64,
    /// What it is taken to be, with its noise added.
    pub cautious: f64,
    /// What one more level multiplies it by.
    pub ratio: f64,
    /// The rate of the differences.
    pub rate: WeakRate,
    /// Whether it falls.
    pub trend: Trend,
}

/// What the differences do.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Trend {
    /// They fall, or are lost in their noise.
    Falling,
    /// The finest do not fall, as happens while the steps are too coarse for the model.
    Flat,
    /// They have not fallen for many levels.
    Stuck,
    /// They have sunk into round-off that exceeds the tolerance, and finer levels would only add to it.
    Unresolved,
}

impl Bias {
    /// From the `differences` of the stable levels. `history` has those of the unstable ones too.
    pub fn of(differences: &[Term], history: &[Term]) -> Self {
        let rate = WeakRate::of(differences);
        let ratio = libm::exp2(-rate.cautious());
        let carried = carried_to_finest(differences, ratio);

        // One difference can be small by chance or by a change of sign, so the last three each set a floor.
        let evident_in = |mean: f64, stderr: f64| (mean.abs() - 2.0 * stderr).max(0.0);
        let floors = carried.iter().take(3).map(|term| evident_in(term.mean, term.variance_of_mean().sqrt()));
        let floor = floors.fold(0.0, f64::max);

        let total_weight: f64 = carried.iter().map(|term| 1.0 / squared_error(term)).sum();
        let mut mean = 0.0;
        let mut variance = 0.0;
        for term in &carried {
            let share = 1.0 / squared_error(term) / total_weight;
            mean += share * term.mean;
            variance += share * share * term.variance_of_mean();
        }
        let tail = ratio / (1.0 - ratio);
        Self {
            evident: tail * floor.max(evident_in(mean, variance.sqrt())),
            cautious: tail * floor.max(mean.abs() + variance.sqrt()),
            ratio,
            rate,
            trend: trend(differences, &rate, history),
        }
    }
}

/// What the finest differences predict for the finest of all, from that one back.
///
/// They are the last three, and more if noise hides those.
fn carried_to_finest(differences: &[Term], ratio: f64) -> Vec<Term> {
    let last_significant = differences.iter().rposition(Term::is_significant).unwrap_or(0);
    let first = last_significant.min(differences.len().saturating_sub(3));
    let mut factor = 1.0;
    let mut carried = Vec::new();
    for term in differences[first..].iter().rev() {
        let cautious_variance = factor * factor * term.cautious_variance;
        carried.push(Term { mean: factor * term.mean, cautious_variance, ..*term });
        factor *= ratio;
    }
    carried
}

fn trend(differences: &[Term], rate: &WeakRate, history: &[Term]) -> Trend {
    if differences.last().is_some_and(Term::is_unresolved) && differences.iter().any(|term| term.mean != 0.0)
    {
        return Trend::Unresolved;
    }
    if !rate.is_flat() || !differences.last().is_some_and(Term::is_significant) {
        return Trend::Falling;
    }
    match history.last_chunk::<PATIENCE>() {
        Some(finest) if WeakRate::of_all(finest).is_flat() => Trend::Stuck,
        _ => Trend::Flat,
    }
}
