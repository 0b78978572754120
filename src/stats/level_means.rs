//! A mean for each level, and the signs that an order fitted to these means may mislead.
//!
//! `docs/statistics.md` has the measurements behind the thresholds.

use super::fit::{Estimate, PowerLaw, power_law, slope_weights};
use super::moments::Moments;
use super::warning::Warning;

const FEWEST_PATHS: u64 = 100;
/// It takes three levels to see whether a slope is steady.
const FEWEST_LEVELS: usize = 3;
const LEAST_REFERENCE_RATIO: f64 = 8.0;
/// Heavy tails: the skewness of a level's mean times its relative standard error.
const TAIL_LIMIT: f64 = 0.04;
/// A change of the local order that matters.
const DRIFT_LIMIT: f64 = 0.25;
/// The standard errors that make such a change real.
const DRIFT_STDERRS: f64 = 3.0;
/// The order below which errors count as not falling.
const STALLED_ORDER: f64 = 0.2;

/// The squared errors or the biases of all levels, from the coarsest to the finest.
#[derive(Clone, Copy)]
pub struct LevelMeans<'a> {
    /// Their moments.
    pub moments: &'a Moments,
    /// The failed paths of each level.
    pub failed: &'a [u64],
    /// The step size of each level.
    pub h: &'a [f64],
    /// The reference's step size, or zero if that does not affect these means.
    pub reference_h: f64,
    /// Whether all paths are the same.
    pub is_deterministic: bool,
}

impl LevelMeans<'_> {
    /// The fit over some levels.
    pub fn fit(&self, levels: &[usize]) -> Option<PowerLaw> {
        power_law(self.moments, levels, self.h, self.is_deterministic)
    }

    /// The warnings for an `order` that was fitted over these `levels`.
    pub fn warnings(&self, levels: &[usize], order: Option<Estimate>) -> Vec<Warning> {
        let found = [
            self.coarse_reference(levels, order),
            self.heavy_tails(levels),
            self.drift(levels),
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
        let bend = order.map(|order| (order.value * (1.0 - 1.0 / stretch)).abs());
        Some(Warning::CoarseReference { ratio, bend })
    }

    fn heavy_tails(&self, levels: &[usize]) -> Option<Warning> {
        let moments = self.moments;
        let mut weights = 0.0;
        let mut share: f64 = 0.0;
        for &level in levels {
            weights += moments.skewness_of_mean(level) * moments.covariance_of_logs(level, level).sqrt();
            share = share.max(moments.largest_share(level));
        }
        (weights / levels.len() as f64 > TAIL_LIMIT).then_some(Warning::HeavyTails { share })
    }

    /// Fits a line to the local orders, and takes its change from the first pair of levels to the last.
    fn drift(&self, levels: &[usize]) -> Option<Warning> {
        let logs = self.effective_log_steps(levels);
        let middles: Vec<f64> = logs.windows(2).map(|pair| 0.5 * (pair[0] + pair[1])).collect();
        let [first, .., last] = middles[..] else { return None };
        let mut weights = vec![0.0; levels.len()];
        for (pair, trend) in slope_weights(&middles).into_iter().enumerate() {
            let weight = trend * (last - first) / (logs[pair + 1] - logs[pair]);
            weights[pair] -= weight;
            weights[pair + 1] += weight;
        }
        let change = Estimate::contrast(self.moments, levels, &weights, self.is_deterministic);
        let is_real = change.value.abs() > DRIFT_LIMIT && change.value.abs() > DRIFT_STDERRS * change.stderr;
        is_real.then_some(Warning::DriftingOrders { change: change.value })
    }

    /// A fine reference shares the scheme's limit. An exact one need not, and then the errors stop falling.
    fn stall(&self, order: Option<Estimate>) -> Option<Warning> {
        (self.reference_h == 0.0 && order?.upper < STALLED_ORDER).then_some(Warning::NoConvergence)
    }

    fn few_paths(&self) -> Option<Warning> {
        let paths = self.moments.count();
        let is_few = paths < FEWEST_PATHS && !self.is_deterministic;
        is_few.then_some(Warning::TooFewPaths { paths, fewest: FEWEST_PATHS })
    }

    fn few_levels(&self, levels: &[usize]) -> Option<Warning> {
        if levels.len() < FEWEST_LEVELS {
            return Some(Warning::TooFewLevels { fitted: levels.len() });
        }
        let sound = self.failed.iter().filter(|&&failed| failed == 0).count();
        (sound > levels.len()).then(|| Warning::ZeroErrors { levels: sound - levels.len() })
    }
}
