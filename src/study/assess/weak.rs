//! The rows of the weak errors and their orders.

use super::trial::Trial;
use crate::output::results::{Results, WeakOrderRow, WeakRow};
use crate::stats::{WeakConvergence, finite};

/// Adds the biases and the weak order of each observable.
pub fn add_rows(results: &mut Results, trial: &Trial) {
    for (place, observable) in trial.system.equations.signature.observables.iter().enumerate() {
        let convergence = WeakConvergence {
            biases: trial
                .level_means(&trial.statistics.observables[place].bias, !trial.plan.settings.grid.is_exact),
            round_off: trial.round_off() * trial.statistics.observables[place].size.mean(0),
        };
        for (level, &steps) in trial.steps().iter().enumerate() {
            results.weak.push(WeakRow {
                case: trial.case as u64,
                scheme: trial.scheme.name().into(),
                observable: observable.clone(),
                steps,
                h: trial.h[level],
                bias: convergence.bias(level),
                bias_stderr: convergence.stderr(level),
                mean: None,
                mean_stderr: None,
            });
        }
        let finding = convergence.assess();
        results.weak_orders.push(WeakOrderRow {
            case: trial.case as u64,
            scheme: trial.scheme.name().into(),
            observable: observable.clone(),
            weak_order: finding.order.and_then(|order| finite(order.value)),
            weak_order_lower: finding.order.and_then(|order| finite(order.lower)),
            weak_order_upper: finding.order.and_then(|order| finite(order.upper)),
            reason: finding.reason,
            warnings: Vec::new(),
        });
    }
}
