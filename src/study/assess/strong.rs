//! The rows of the mean-square errors and their orders.

use super::trial::Trial;
use crate::output::results::{ErrorRow, OrderRow, Results};
use crate::stats::{Estimate, Finding, Warning, finite, texts};
use crate::study::plan::Series;

/// Adds the errors and the order of a series. The `shared` warnings come before those of the `finding`.
pub fn add_rows(
    results: &mut Results,
    trial: &Trial,
    series: &Series,
    mut finding: Finding,
    shared: &[Warning],
) {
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
            failed: trial.variable(series).failed[level],
            mse: mse.and_then(|mse| finite(mse.value)),
            mse_stderr: mse.and_then(|mse| finite(mse.stderr)),
            mse_lower: mse.and_then(|mse| finite(mse.lower)),
            mse_upper: mse.and_then(|mse| finite(mse.upper)),
            local_order: finding.local_orders[level].and_then(finite),
        });
    }
    let order = finding.order();
    finding.warnings.extend(order.and_then(|order| missed_precision(trial, series, order)));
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
        warnings: texts(shared, &finding.warnings),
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
