//! The errors (E‖e‖^p)^(1/p) of the levels.

use serde::{Deserialize, Serialize};

use super::fit::Estimate;
use super::moments::Moments;
use super::pairwise::Merge;

/// The moments of ‖e‖^p on each level.
///
/// ‖e‖ is taken relative to the level's largest, so that no power overflows or underflows, in any unit.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct PowerMeans {
    p: f64,
    /// The largest ‖e‖² of each level.
    largest: Vec<f64>,
    /// The moments of (‖e‖²/largest)^(p/2).
    relative: Moments,
}

/// (square/largest)^(p/2), or 0 if both are 0.
fn relative_power(square: f64, largest: f64, p: f64) -> f64 {
    if square == 0.0 { 0.0 } else { libm::pow(square / largest, p / 2.0) }
}

impl PowerMeans {
    /// The summary of `count` paths, given each level's squared errors on them.
    pub fn of<'a>(p: f64, count: usize, squared_errors: impl IntoIterator<Item = &'a [f64]>) -> Self {
        let mut largest = Vec::new();
        let mut powers = Vec::new();
        for level in squared_errors {
            let top = level.iter().copied().fold(0.0, f64::max);
            largest.push(top);
            powers.extend(level.iter().map(|&square| relative_power(square, top, p)));
        }
        Self { p, largest, relative: Moments::of(count, powers.chunks(count)) }
    }

    /// Whether this is the summary of `count` paths on so many levels.
    pub fn has_shape(&self, count: u64, levels: usize) -> bool {
        self.largest.len() == levels && self.relative.has_shape(count, levels)
    }

    /// The power.
    pub fn p(&self) -> f64 {
        self.p
    }

    /// The moments of the powers, each level in a unit of its own.
    pub fn relative(&self) -> &Moments {
        &self.relative
    }

    /// The logarithm of a level's unit in [`relative`](Self::relative).
    pub fn log_unit(&self, level: usize) -> f64 {
        self.p / 2.0 * libm::log(self.largest[level])
    }

    /// (E‖e‖^p)^(1/p) on a level. The interval is the p-th root of that of the mean.
    pub fn error(&self, level: usize, is_deterministic: bool) -> Estimate {
        let mean = Estimate::positive_mean(&self.relative, level, is_deterministic);
        let root = |mean: f64| self.largest[level].sqrt() * libm::pow(mean, 1.0 / self.p);
        let value = root(mean.value);
        let stderr = if mean.stderr == 0.0 { 0.0 } else { value * mean.stderr / (self.p * mean.value) };
        Estimate { value, stderr, lower: root(mean.lower), upper: root(mean.upper) }
    }

    /// The moments relative to other, larger squared errors.
    fn relative_to(&self, largest: &[f64]) -> Moments {
        let factor = |(&own, &new): (&f64, &f64)| relative_power(own, new, self.p);
        let factors: Vec<f64> = self.largest.iter().zip(largest).map(factor).collect();
        let mut moments = self.relative.clone();
        moments.shrink(&factors);
        moments
    }
}

impl Merge for PowerMeans {
    fn merge(&mut self, other: &Self) {
        let largest: Vec<f64> = self.largest.iter().zip(&other.largest).map(|(a, b)| a.max(*b)).collect();
        self.relative = self.relative_to(&largest);
        self.relative.merge(&other.relative_to(&largest));
        self.largest = largest;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn merged_powers_match_a_hand_calculation_in_any_unit() {
        for unit in [1.0, 1e-120, 1e120] {
            let squares = [0.0, 1.0, 3.0, 2.0].map(|error: f64| (error * unit).powi(2));
            let mut means = PowerMeans::of(4.0, 1, [&squares[..1]]);
            means.merge(&PowerMeans::of(4.0, 1, [&squares[1..2]]));
            means.merge(&PowerMeans::of(4.0, 2, [&squares[2..]]));
            // The fourth powers 0, 1, 81 and 16 have the mean 24.5, and squared deviations of 4417 in all.
            let error = means.error(0, false);
            let relative_stderr = (4417.0f64 / 12.0).sqrt() / 24.5 / 4.0;
            assert!((error.value / unit / 24.5f64.powf(0.25) - 1.0).abs() < 1e-14);
            assert!((error.stderr / error.value / relative_stderr - 1.0).abs() < 1e-14);
        }
    }
}
