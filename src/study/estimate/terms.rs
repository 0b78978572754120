//! One observable's terms of the telescoping sum, in units of the tolerance.

use super::goal::Goal;
use super::ladder::Ladder;
use crate::stats::Summary;

/// Sizes are cut off at so many tolerances, so that their squares stay finite.
const LARGEST: f64 = 1e100;
/// A tolerance is taken to be at least this share of an observable. No work reaches either.
const FINEST_SHARE: f64 = 1e-50;
/// A difference below this share of the observable's size may be round-off.
const ROUND_OFF: f64 = 1e-11;
/// A difference above this share of the tolerance matters, and is not put down to round-off so readily.
const NEGLIGIBLE: f64 = 0.01;
/// A mean stands clear of its noise at so many standard errors.
const SIGNIFICANCE: f64 = 3.0;
/// A variance is poorly known if its standard error is above this share of it.
const POORLY_KNOWN: f64 = 0.3;

/// The observable on the coarsest level that is kept, or its difference on a finer one.
#[derive(Clone, Copy, Debug)]
pub struct Term {
    /// The number of paths.
    pub paths: f64,
    /// The mean.
    pub mean: f64,
    /// The sample's variance.
    pub variance: f64,
    /// The standard error of that variance, as a share of it.
    pub variance_uncertainty: f64,
    /// The variance to plan with. It is higher where the sample may have missed rare values.
    pub cautious_variance: f64,
    /// What round-off may contribute to a value.
    pub round_off: f64,
}

impl Term {
    /// The variance of the mean.
    pub fn variance_of_mean(&self) -> f64 {
        self.cautious_variance / self.paths
    }

    /// Whether the mean is clearly not zero.
    pub fn is_significant(&self) -> bool {
        self.mean.abs() > (SIGNIFICANCE * self.variance_of_mean().sqrt()).max(self.round_off)
    }

    /// Whether the values vary by more than round-off.
    pub fn varies(&self) -> bool {
        self.variance.sqrt() > self.round_off
    }

    /// Whether nothing but round-off is left of it, and that exceeds the tolerance.
    pub fn is_unresolved(&self) -> bool {
        self.round_off > 1.0 && self.mean.abs() <= self.round_off && !self.varies()
    }
}

/// The sample whose mean is a level's term, if the levels below `base` are dropped.
pub fn sample(ladder: &Ladder, observable: usize, base: usize, level: usize) -> &Summary {
    let sums = ladder.sums(level, observable);
    if level == base { &sums.fine } else { &sums.difference }
}

/// The tolerance, as the unit of an observable's terms.
pub fn unit(ladder: &Ladder, goal: &Goal, observable: usize) -> f64 {
    let size = ladder.sums(ladder.levels.len() - 1, observable).fine.magnitude();
    goal.tolerance.max(FINEST_SHARE * size)
}

/// An observable's terms, from the level `base` on.
pub fn terms(ladder: &Ladder, goal: &Goal, observable: usize, base: usize) -> Vec<Term> {
    let unit = unit(ladder, goal, observable);
    let scaled = |value: f64| (value / unit).clamp(-LARGEST, LARGEST);
    let variance_of = |summary: &Summary| scaled(summary.deviation()) * scaled(summary.deviation());
    let base_variance = variance_of(&ladder.sums(base, observable).fine);

    let mut terms: Vec<Term> = Vec::new();
    for level in base..ladder.levels.len() {
        let sample = sample(ladder, observable, base, level);
        let paths = sample.count() as f64;
        let variance = variance_of(sample);
        let variance_uncertainty = sample.variance_uncertainty();
        let mut cautious_variance = variance * (1.0 + variance_uncertainty);
        if variance == 0.0 && sample.mean() == 0.0 {
            // As with a digital payoff: the next path might be the first whose two levels differ.
            cautious_variance = 4.0 * base_variance / paths;
        }
        if let [_, .., coarser] = terms[..]
            && (variance == 0.0 || variance_uncertainty > POORLY_KNOWN)
        {
            // Rare differences have a variance that halves from level to level at best.
            cautious_variance = cautious_variance.max(coarser.variance / 4.0);
        }
        let round_off = round_off(scaled(ladder.sums(level, observable).fine.magnitude()), goal.steps(level));
        let mean = scaled(sample.mean());
        terms.push(Term { paths, mean, variance, variance_uncertainty, cautious_variance, round_off });
    }
    terms
}

/// The round-off after so many `steps`, in an observable whose `size` is given in tolerances.
///
/// Where the generous bound would hide differences that matter, as beside a large offset, the steps' roundings
/// are taken to add up like a random walk.
fn round_off(size: f64, steps: u64) -> f64 {
    let typical = f64::EPSILON * (steps as f64).sqrt() * size;
    (ROUND_OFF * size).min(NEGLIGIBLE).max(typical)
}
