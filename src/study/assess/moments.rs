//! The rows of the errors (E‖e‖^p)^(1/p) and their orders.

use super::trial::Trial;
use crate::output::results::{MomentOrderRow, MomentRow, Results};
use crate::stats::{Finding, Warning, finite, texts};
use crate::study::plan::Series;

/// Adds the rows of each power. They are fitted over the levels of the `finding` for the mse, and have
/// the `shared` warnings.
pub fn add_rows(
    results: &mut Results,
    trial: &Trial,
    series: &Series,
    finding: &Finding,
    shared: &[Warning],
) {
    for means in &trial.errors(series).powers {
        let powers = trial.squared_errors(series).of_power(means);
        for (level, mse) in finding.levels.iter().enumerate() {
            let error = mse.map(|_| means.error(level, powers.is_deterministic));
            results.moments.push(MomentRow {
                case: trial.case as u64,
                scheme: trial.scheme.name().into(),
                name: series.name.clone(),
                variable: series.variable,
                norm: series.norm,
                p: means.p(),
                steps: trial.steps()[level],
                h: trial.h[level],
                error: error.and_then(|error| finite(error.value)),
                error_stderr: error.and_then(|error| finite(error.stderr)),
                error_lower: error.and_then(|error| finite(error.lower)),
                error_upper: error.and_then(|error| finite(error.upper)),
            });
        }
        let order = powers.fit(&finding.fitted).map(|fit| fit.order);
        let own =
            if order.is_some() { powers.warnings(&finding.fitted, order) } else { finding.warnings.clone() };
        results.moment_orders.push(MomentOrderRow {
            case: trial.case as u64,
            scheme: trial.scheme.name().into(),
            name: series.name.clone(),
            variable: series.variable,
            norm: series.norm,
            p: means.p(),
            strong_order: order.and_then(|order| finite(order.value)),
            strong_order_lower: order.and_then(|order| finite(order.lower)),
            strong_order_upper: order.and_then(|order| finite(order.upper)),
            warnings: texts(shared, &own),
        });
    }
}
