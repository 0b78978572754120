//! The rows of the mean-square errors and their orders.

use super::trial::Trial;
use crate::output::results::{ErrorRow, OrderRow, Results};
use crate::stats::{Estimate, Warning, finite};
use crate::study::plan::Series;

/// Adds the errors and the order of a series. The `shared` warnings are those of the whole trial.
pub fn add_rows(results: &mut Results, trial: &Trial, series: &Series, shared: &[Warning]) {
    let finding = trial.convergence(series.variable, series.norm).assess();
    for (level, mse) in finding.levels.iter().enumerate() {
        results.errors.push(ErrorRow {
            case: trial.case as u64,
            scheme: trial.scheme.name().into(),
            name: series.name.clone(),
            variable: series.variable,
            norm: series.norm,
            steps: trial.steps()[level],
            h: trial.h[level],
            paths: trial.paths(),
            failed: trial.statistics.failed[level],
            mse: mse.and_then(|mse| finite(mse.value)),
            mse_stderr: mse.and_then(|mse| finite(mse.stderr)),
            mse_lower: mse.and_then(|mse| finite(mse.lower)),
            mse_upper: mse.and_then(|mse| finite(mse.upper)),
            local_order: finding.local_orders[level].and_then(finite),
        });
    }
    let order = finding.fit.map(|fit| fit.order);
    let mut warnings = [shared, &finding.warnings].concat();
    warnings.extend(order.and_then(|order| missed_precision(trial, series, order)));
    results.orders.push(OrderRow {
        case: trial.case as u64,
        scheme: trial.scheme.name().into(),
        name: series.name.clone(),
        variable: series.variable,
        norm: series.norm,
        mse_order: order.and_then(|order| finite(order.value)),
        mse_order_lower: order.and_then(|order| finite(order.lower)),
        mse_order_upper: order.and_then(|order| finite(order.upper)),
        strong_order: order.and_then(|order| finite(order.value / 2.0)),
        constant: finding.fit.and_then(|fit| finite(fit.constant)),
        verdict: finding.verdict,
        warnings: warnings.iter().map(Warning::to_string).collect(),
        reason: finding.reason,
    });
}

fn missed_precision(trial: &Trial, series: &Series, order: Estimate) -> Option<Warning> {
    let settings = &trial.plan.settings;
    let precision = settings.precision?;
    let is_missed = series.norm == settings.norm && order.half_width() > precision.half_width;
    is_missed.then(|| Warning::PrecisionNotReached {
        cap: (trial.paths() == precision.max_paths).then_some(precision.max_paths),
        reached: order.half_width(),
        wanted: precision.half_width,
    })
}
