//! The rows of the weak errors and their orders.

use super::trial::Trial;
use crate::engine::ObservableStatistics;
use crate::output::results::{Results, WeakOrderRow, WeakRow};
use crate::stats::{Warning, WeakConvergence, finite, texts};

/// Adds the biases and the weak order of each observable, with the `shared` warnings.
pub fn add_rows(results: &mut Results, trial: &Trial, shared: &[Warning]) {
    let names = &trial.system.equations.signature.observables;
    for (name, statistics) in names.iter().zip(&trial.statistics.observables) {
        add_observable(results, trial, name, statistics, shared);
    }
}

fn add_observable<'a>(
    results: &mut Results,
    trial: &Trial<'a>,
    name: &str,
    statistics: &'a ObservableStatistics,
    shared: &[Warning],
) {
    let biases = trial.biases(&statistics.bias);
    let convergence = WeakConvergence { biases, round_off: trial.round_off() * statistics.size.mean(0) };
    for (level, &steps) in trial.steps().iter().enumerate() {
        let values = statistics
            .mean
            .as_ref()
            .filter(|values| biases.failed[level] == 0 && values.mean(level).is_finite());
        results.weak.push(WeakRow {
            case: trial.case as u64,
            scheme: trial.scheme.name().into(),
            observable: name.into(),
            steps,
            h: trial.h[level],
            bias: convergence.bias(level),
            bias_stderr: convergence.stderr(level),
            mean: values.map(|values| values.mean(level)),
            mean_stderr: values
                .and_then(|values| finite(if biases.is_deterministic { 0.0 } else { values.stderr(level) })),
        });
    }
    let mut finding = convergence.assess();
    let levels = convergence.levels_without_value();
    if levels > 0 {
        finding.warnings.push(Warning::FailedObservable { name: name.into(), levels });
    }
    results.weak_orders.push(WeakOrderRow {
        case: trial.case as u64,
        scheme: trial.scheme.name().into(),
        observable: name.into(),
        weak_order: finding.order.and_then(|order| finite(order.value)),
        weak_order_lower: finding.order.and_then(|order| finite(order.lower)),
        weak_order_upper: finding.order.and_then(|order| finite(order.upper)),
        reason: finding.reason,
        warnings: texts(shared, &finding.warnings),
    });
}
