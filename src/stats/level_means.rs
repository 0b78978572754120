//! A mean for each level, and the signs that an order fitted to these means may mislead.
//!
//! `docs/statistics.md` has the measurements behind the thresholds.

use super::fit::{Estimate, PowerLaw, finite, slope_weights};
use super::moments::Moments;
use super::power_means::PowerMeans;
use super::warning::Warning;

/// The fewest paths that give a usable interval.
pub const FEWEST_PATHS: u64 = 100;
/// It takes three levels to see whether a slope is steady.
const FEWEST_LEVELS: usize = 3;
const LEAST_REFERENCE_RATIO: f64 = 8.0;
/// Heavy tails: the skewness of a level's mean times its relative standard error.
const TAIL_LIMIT: f64 = 0.04;
/// A change of the local order that matters.
const DRIFT_LIMIT: f64 = 0.25;
/// The standard errors that make such a change real.
const DRIFT_STDERRS: f64 = 3.0;
/// The order above which the reference's own error bends the slope less than (h - d)^p says.
const HIGH_ORDER: f64 = 2.5;
/// The order below which errors count as not falling.
const STALLED_ORDER: f64 = 0.2;

/// What is averaged on each level.
#[derive(Clone, Copy)]
pub enum Quantity<'a> {
    /// The squared error.
    SquaredError,
    /// A power of the error. Orders are then those of the mean's p-th root.
    Power(&'a PowerMeans),
    /// An observable minus the reference's.
    Bias,
}

/// A quantity's mean on each level, from the coarsest to the finest.
#[derive(Clone, Copy)]
pub struct LevelMeans<'a> {
    /// What is averaged.
    pub quantity: Quantity<'a>,
    /// Its moments.
    pub moments: &'a Moments,
    /// The failed paths of each level.
    pub failed: &'a [u64],
    /// The step size of each level.
    pub h: &'a [f64],
    /// The reference's step size, or zero if that does not affect these means.
    pub reference_h: f64,
    /// The name of the reference, `exact` or a scheme's, if the levels need not tend to it.
    pub foreign_reference: Option<&'a str>,
    /// Whether all paths are the same.
    pub is_deterministic: bool,
}

impl<'a> LevelMeans<'a> {
    /// The same levels, with a power of the error in place of its square.
    pub fn of_power(self, means: &'a PowerMeans) -> Self {
        Self { quantity: Quantity::Power(means), moments: means.relative(), ..self }
    }

    /// Whether a path failed on any level.
    pub fn has_failures(&self) -> bool {
        self.failed.iter().any(|&failed| failed > 0)
    }

    /// The fit over some levels. It takes at least two.
    pub fn fit(&self, levels: &[usize]) -> Option<PowerLaw> {
        if levels.len() < 2 {
            return None;
        }
        let log_steps: Vec<f64> = levels.iter().map(|&level| libm::log(self.h[level])).collect();
        let order = self.contrast(levels, &slope_weights(&log_steps));
        let mut intercepts = 0.0;
        for (&level, log_h) in levels.iter().zip(&log_steps) {
            intercepts += self.log_mean(level) - order.value * log_h;
        }
        Some(PowerLaw { order, constant: libm::exp(intercepts / levels.len() as f64) })
    }

    fn log_mean(&self, level: usize) -> f64 {
        let logarithm = libm::log(self.moments.mean(level).abs());
        let Quantity::Power(means) = self.quantity else { return logarithm };
        (logarithm + means.log_unit(level)) / means.p()
    }

    /// Σ weight·log|mean| over some levels.
    fn contrast(&self, levels: &[usize], weights: &[f64]) -> Estimate {
        let contrast = Estimate::contrast(self.moments, levels, weights, self.is_deterministic);
        let Quantity::Power(means) = self.quantity else { return contrast };
        let units: f64 =
            levels.iter().zip(weights).map(|(&level, weight)| weight * means.log_unit(level)).sum();
        let of_root = |logarithm: f64| (logarithm + units) / means.p();
        Estimate {
            value: of_root(contrast.value),
            stderr: contrast.stderr / means.p(),
            lower: of_root(contrast.lower),
            upper: of_root(contrast.upper),
        }
    }

    /// The limits are for an `mse_order`, which is twice a strong order.
    fn limit(&self, of_mse_order: f64) -> f64 {
        if matches!(self.quantity, Quantity::Power(_)) { of_mse_order / 2.0 } else { of_mse_order }
    }

    /// The warnings for an `order` that was fitted over these `levels`.
    pub fn warnings(&self, levels: &[usize], order: Option<Estimate>) -> Vec<Warning> {
        let found = [
            self.coarse_reference(levels, order),
            self.heavy_tails(levels),
            self.drift(levels, order),
            self.stall(order),
            self.few_paths(),
            self.few_levels(levels),
        ];
        found.into_iter().flatten().collect()
    }

    /// The logarithms of h - d. Against a reference with the step d, errors of order 1 and 2 go as (h - d)^p.
    fn effective_log_steps(&self, levels: &[usize]) -> Vec<f64> {
        levels.iter().map(|&level| libm::log(self.h[level] - self.reference_h)).collect()
    }

    fn coarse_reference(&self, levels: &[usize], order: Option<Estimate>) -> Option<Warning> {
        let ratio = (self.h.last()? / self.reference_h).round();
        if ratio >= LEAST_REFERENCE_RATIO {
            return None;
        }
        // The slope of log (h - d) on log h is the factor by which the order comes out too high.
        let log_steps: Vec<f64> = levels.iter().map(|&level| libm::log(self.h[level])).collect();
        let weights = slope_weights(&log_steps);
        let stretch: f64 = weights.iter().zip(self.effective_log_steps(levels)).map(|(a, b)| a * b).sum();
        let bend = order
            .filter(|_| ratio > 1.0)
            .and_then(|order| finite((order.value * (1.0 - 1.0 / stretch)).abs()));
        Some(Warning::CoarseReference { ratio, bend })
    }

    fn heavy_tails(&self, levels: &[usize]) -> Option<Warning> {
        let moments = self.moments;
        let mut weights = 0.0;
        let mut share: f64 = 0.0;
        for &level in levels {
            let skewness = moments.skewness_of_mean(level) * moments.mean(level).signum();
            weights += skewness * moments.covariance_of_logs(level, level).sqrt();
            share = share.max(moments.largest_share(level).abs());
        }
        (weights / levels.len() as f64 > TAIL_LIMIT).then_some(Warning::HeavyTails { share })
    }

    /// The warning, if the local orders change from the coarsest levels to the finest.
    fn drift(&self, levels: &[usize], order: Option<Estimate>) -> Option<Warning> {
        let change = self.real_change(levels)?;
        // At a high order, the means lie between (h - d)^p and h^p, so the change must show under both.
        if order?.value > self.limit(HIGH_ORDER) {
            Self { reference_h: 0.0, ..*self }.real_change(levels).filter(|plain| plain * change > 0.0)?;
        }
        Some(Warning::DriftingOrders { change })
    }

    /// Fits a line to the local orders, and takes its change from the first pair of levels to the last, if
    /// that is large and no chance.
    fn real_change(&self, levels: &[usize]) -> Option<f64> {
        let logs = self.effective_log_steps(levels);
        let middles: Vec<f64> = logs.windows(2).map(|pair| 0.5 * (pair[0] + pair[1])).collect();
        let [first, .., last] = middles[..] else { return None };
        let mut weights = vec![0.0; levels.len()];
        for (pair, trend) in slope_weights(&middles).into_iter().enumerate() {
            let weight = trend * (last - first) / (logs[pair + 1] - logs[pair]);
            weights[pair] -= weight;
            weights[pair + 1] += weight;
        }
        let change = self.contrast(levels, &weights);
        let is_real = change.value.abs() > self.limit(DRIFT_LIMIT)
            && change.value.abs() > DRIFT_STDERRS * change.stderr;
        is_real.then_some(change.value)
    }

    /// A scheme shares its own reference's limit. It need not share another's, and then the errors stop falling.
    fn stall(&self, order: Option<Estimate>) -> Option<Warning> {
        let reference = self.foreign_reference?.to_string();
        (order?.upper < self.limit(STALLED_ORDER)).then_some(Warning::NoConvergence { reference })
    }

    /// The warning, if there are too few paths for an interval.
    pub fn few_paths(&self) -> Option<Warning> {
        let paths = self.moments.count();
        let has_interval = !self.is_deterministic && self.failed.contains(&0);
        let is_few = paths < FEWEST_PATHS && has_interval;
        is_few.then_some(Warning::TooFewPaths { paths, fewest: FEWEST_PATHS })
    }

    /// Whether too few `levels` can be fitted only because no path has an error on the others.
    pub fn is_fit_to_rare_errors(&self, levels: &[usize]) -> bool {
        let is_short = levels.len() < FEWEST_LEVELS && !levels.is_empty();
        is_short && !self.is_deterministic && self.levels_without_errors(levels) > 1
    }

    /// How many sound levels were left out of the fitted `levels`. A bias may be left out for its noise.
    fn levels_without_errors(&self, levels: &[usize]) -> usize {
        let sound = self.failed.iter().filter(|&&failed| failed == 0).count();
        if matches!(self.quantity, Quantity::Bias) { 0 } else { sound.saturating_sub(levels.len()) }
    }

    fn few_levels(&self, levels: &[usize]) -> Option<Warning> {
        if levels.len() < FEWEST_LEVELS && !self.is_fit_to_rare_errors(levels) {
            // More levels do not help where those at hand were lost to failed paths.
            let is_remedy = !self.has_failures() || self.h.len() < FEWEST_LEVELS && !levels.is_empty();
            return is_remedy.then_some(Warning::TooFewLevels { fitted: levels.len() });
        }
        let left_out = self.levels_without_errors(levels);
        (left_out > 0).then_some(Warning::ZeroErrors { levels: left_out })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn noise_that_all_levels_share_does_not_widen_the_order() {
        let h = [0.4, 0.2, 0.1];
        let columns = h.map(|h| [0.1, 1.0, 2.0, 8.9].map(|factor| factor * h * h));
        let columns = || columns.iter().map(|column| &column[..]);
        let squares = LevelMeans {
            quantity: Quantity::SquaredError,
            moments: &Moments::of(4, columns()),
            failed: &[0; 3],
            h: &h,
            reference_h: 0.0,
            foreign_reference: None,
            is_deterministic: false,
        };
        let PowerLaw { order, constant } = squares.fit(&[0, 1, 2]).unwrap();
        assert!((order.value - 2.0).abs() < 1e-12 && order.stderr < 1e-7 && (constant - 3.0).abs() < 1e-12);
        let cubes = PowerMeans::of(3.0, 4, columns());
        let order = squares.of_power(&cubes).fit(&[0, 1, 2]).unwrap().order;
        assert!((order.value - 1.0).abs() < 1e-12 && order.stderr < 1e-7);
    }
}
