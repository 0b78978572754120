//! Weak errors and their orders.

use super::Plan;
use super::assess::finite;
use crate::engine::SchemeStatistics;
use crate::output::results::{Results, WeakOrderRow, WeakRow};
use crate::stats::power_law;

/// The standard errors by which a bias must exceed zero for its logarithm to be trusted.
const CLEARANCE: f64 = 4.0;

impl Plan {
    pub(super) fn push_weak(
        &self,
        results: &mut Results,
        case: usize,
        scheme: usize,
        tally: &SchemeStatistics,
    ) {
        let (equations, h) = (&self.cases[case].equations, self.step_sizes(case));
        let (case, scheme, is_deterministic) =
            (case as u64, &self.metadata.schemes[scheme], equations.is_deterministic());
        for ((observable, biases), size) in
            equations.signature.observables.iter().zip(&tally.biases).zip(&tally.sizes[2..])
        {
            let row = |level: usize| {
                let bias = finite(biases.mean(level)).filter(|_| tally.failed[level] == 0);
                let bias_stderr =
                    bias.and(if is_deterministic { Some(0.0) } else { finite(biases.stderr(level)) });
                let (scheme, observable, steps) =
                    (scheme.clone(), observable.clone(), self.settings.grid.steps[level]);
                WeakRow { case, scheme, observable, steps, h: h[level], bias, bias_stderr }
            };
            let rows: Vec<WeakRow> = (0..h.len()).map(row).collect();
            let noise = |stderr: f64| (CLEARANCE * stderr).max(self.round_off() * size.mean(0));
            let is_clear = |row: &WeakRow| {
                row.bias.zip(row.bias_stderr).is_some_and(|(bias, stderr)| bias.abs() > noise(stderr))
            };
            let clear: Vec<usize> = (0..h.len()).filter(|&level| is_clear(&rows[level])).collect();
            let keeps_sign =
                clear.windows(2).all(|pair| biases.mean(pair[0]).signum() == biases.mean(pair[1]).signum());
            let order = power_law(biases, &clear, &h, is_deterministic)
                .filter(|_| keeps_sign)
                .map(|(order, _)| order);
            let count =
                format!("the bias stands clear of its noise on {} of {} levels", clear.len(), h.len());
            let reason = match order {
                _ if rows.iter().any(|row| row.bias.is_none()) => {
                    format!("on some paths the observable is not finite, or the path failed; {count}")
                }
                _ if !keeps_sign => "the bias changes its sign; use finer steps".into(),
                Some(_) if clear.len() == h.len() => String::new(),
                Some(_) => format!("{count}, and only those are fitted"),
                None => format!("{count}; add paths, or coarser levels"),
            };
            results.weak.extend(rows);
            results.weak_orders.push(WeakOrderRow {
                case,
                scheme: scheme.clone(),
                observable: observable.clone(),
                weak_order: order.and_then(|order| finite(order.value)),
                weak_order_lower: order.and_then(|order| finite(order.lower)),
                weak_order_upper: order.and_then(|order| finite(order.upper)),
                reason,
            });
        }
    }
}
