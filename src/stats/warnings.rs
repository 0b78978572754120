//! The signs that a fitted order may mislead. Each warning is "kind: finding. Remedy."
//!
//! `docs/statistics.md` has the measurements behind the thresholds.

use super::fit::slope_weights;
use super::{Estimate, Series};

const FEWEST_PATHS: u64 = 100;
const LEAST_REFERENCE_RATIO: f64 = 8.0;
/// Heavy tails: the skewness of a level's mean times its relative standard error.
const TAIL_LIMIT: f64 = 0.04;
/// A change of the local order that matters, and the standard errors that make it real.
const DRIFT_LIMIT: (f64, f64) = (0.25, 3.0);
/// The order below which errors count as not falling.
const STALLED_ORDER: f64 = 0.2;

/// The warnings for a series whose `order` was fitted over these `levels`.
pub fn about(series: &Series, levels: &[usize], order: Option<Estimate>) -> Vec<String> {
    let found = [
        coarse_reference(series, levels, order),
        heavy_tails(series, levels),
        drift(series, levels),
        stall(series, order),
    ];
    found.into_iter().chain([few_paths(series), few_levels(series, levels)]).flatten().collect()
}

/// The logarithms of h - d. Against a reference with the step d, errors of order 1 and 2 go as (h - d)^p.
fn effective_logs(series: &Series, levels: &[usize]) -> Vec<f64> {
    levels.iter().map(|&level| libm::log(series.h[level] - series.reference_h)).collect()
}

fn coarse_reference(series: &Series, levels: &[usize], order: Option<Estimate>) -> Option<String> {
    let ratio = (series.h.last()? / series.reference_h).round();
    if ratio >= LEAST_REFERENCE_RATIO {
        return None;
    }
    let weights = slope_weights(&levels.iter().map(|&level| libm::log(series.h[level])).collect::<Vec<_>>());
    let stretch: f64 =
        weights.iter().zip(effective_logs(series, levels)).map(|(weight, log)| weight * log).sum();
    let effect = match order {
        Some(order) => {
            format!("bends the slope up by about {:.2}", (order.value * (1.0 - 1.0 / stretch)).abs())
        }
        None => "makes that level's error too small".into(),
    };
    Some(format!(
        "coarse reference: the reference is only {ratio} times finer than the finest level, which {effect}. \
         Raise reference_steps to 16 times the finest level, or drop that level."
    ))
}

fn heavy_tails(series: &Series, levels: &[usize]) -> Option<String> {
    let moments = series.moments;
    let weight =
        |&level: &usize| moments.skewness_of_mean(level) * moments.covariance_of_logs(level, level).sqrt();
    let typical = levels.iter().map(weight).sum::<f64>() / levels.len() as f64;
    let share = levels.iter().map(|&level| moments.largest_share(level)).fold(0.0, f64::max);
    (typical > TAIL_LIMIT).then(|| {
        format!(
            "heavy tails: a few paths carry the mean (one makes up {:.0}% of a level's), so the intervals are \
             too narrow. Add paths, or shorten the horizon.",
            100.0 * share
        )
    })
}

fn drift(series: &Series, levels: &[usize]) -> Option<String> {
    let logs = effective_logs(series, levels);
    let middles: Vec<f64> = logs.windows(2).map(|pair| 0.5 * (pair[0] + pair[1])).collect();
    let [first, .., last] = middles[..] else { return None };
    // The trend of the local orders, taken from the first pair of levels to the last.
    let mut weights = vec![0.0; levels.len()];
    for (pair, trend) in slope_weights(&middles).into_iter().enumerate() {
        let weight = trend * (last - first) / (logs[pair + 1] - logs[pair]);
        weights[pair] -= weight;
        weights[pair + 1] += weight;
    }
    let change = Estimate::contrast(series.moments, levels, &weights, series.is_deterministic);
    (change.value.abs() > DRIFT_LIMIT.0 && change.value.abs() > DRIFT_LIMIT.1 * change.stderr).then(|| {
        format!(
            "not asymptotic: the local orders drift by {:+.2} from the coarsest levels to the finest, so no single \
             order describes these steps. Drop the coarsest levels, and add finer ones.",
            change.value
        )
    })
}

/// A fine reference shares the scheme's limit. An exact one need not, and then the errors stop falling.
fn stall(series: &Series, order: Option<Estimate>) -> Option<String> {
    (series.reference_h == 0.0 && order?.upper < STALLED_ORDER).then(|| {
        "no convergence: the errors hardly fall, so the scheme may not tend to the exact solution. Check the `exact` \
         formulas, the initial values and the calculus."
            .into()
    })
}

fn few_paths(series: &Series) -> Option<String> {
    let paths = series.moments.count();
    (paths < FEWEST_PATHS && !series.is_deterministic).then(|| {
        format!("too few paths: with {paths}, the intervals are unreliable. Use at least {FEWEST_PATHS}, and better thousands.")
    })
}

fn few_levels(series: &Series, levels: &[usize]) -> Option<String> {
    let zeros = series.failed.iter().filter(|&&failed| failed == 0).count() - levels.len();
    if levels.len() < 3 {
        let count = levels.len();
        return Some(format!(
            "too few levels: {count} can be fitted, and it takes three to see whether the slope is steady. Add levels."
        ));
    }
    (zeros > 0).then(|| {
        format!("zero errors: the fit leaves out {zeros} levels on which no path has an error. Add paths.")
    })
}
