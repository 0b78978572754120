//! The verdicts in sentences.

use super::names::distinct;
use super::rows::mse_order;
use super::warnings::headings;
use crate::output::report::format::numbers::short;
use crate::output::results::{OrderRow, Results};
use crate::stats::{Expectation, Verdict};

/// The rate that a verdict refers to.
pub fn rate(expectation: Expectation) -> String {
    if expectation.cites_theorem {
        return "the O(h) bound of Theorem 4.1".into();
    }
    let source = if expectation.is_given { "the expected" } else { "the default expectation of" };
    let mse_order = short(expectation.mse_order, 4);
    let strong_order = short(expectation.mse_order / 2.0, 4);
    format!("{source} mse order {mse_order} (strong order {strong_order})")
}

/// A verdict, which never stands without the headings of its warnings.
pub fn with_warnings(row: &OrderRow) -> String {
    if row.warnings.is_empty() {
        row.verdict.to_string()
    } else {
        format!("{} (warning: {})", row.verdict, headings(&row.warnings))
    }
}

/// What one order says about its expected rate.
pub fn sentence(results: &Results, row: &OrderRow) -> String {
    let subject = if row.norm == results.headline_norm() {
        row.name.clone()
    } else {
        format!("{}, in the {} norm,", row.name, row.norm)
    };
    let rate = rate(results.expectation(row));
    let orders = mse_order(row).map_or(String::new(), |order| {
        format!(", with an mse order of {order} and a strong order of {}", order.halved().value_text())
    });
    let mut sentence = match row.verdict {
        Verdict::Exact => format!("{subject} is exact: every error is round-off, so no order is fitted."),
        Verdict::Consistent => format!("{subject} is consistent with {rate}{orders}."),
        Verdict::Slower => format!("{subject} is slower than {rate} at these steps{orders}."),
        Verdict::Inconclusive => format!("{subject} is inconclusive on {rate}{orders}: {}.", row.reason),
    };
    if !row.warnings.is_empty() {
        sentence += &format!(" Mind the warnings: {}.", headings(&row.warnings));
    }
    sentence
}

/// How many of some orders have each verdict, in a sentence for each rate that they refer to.
pub fn tally(results: &Results, rows: &[&OrderRow]) -> Vec<String> {
    let rates: Vec<String> = rows.iter().map(|row| rate(results.expectation(row))).collect();
    let mut sentences = Vec::new();
    for wanted in distinct(&rates) {
        let held_to_it = rows.iter().zip(&rates).filter(|&(_, rate)| rate == wanted);
        let verdicts: Vec<Verdict> = held_to_it.map(|(row, _)| row.verdict).collect();
        let mut counts = Vec::new();
        for verdict in Verdict::ALL {
            let count = verdicts.iter().filter(|&&other| other == verdict).count();
            if count > 0 {
                counts.push(format!("{count} {verdict}"));
            }
        }
        sentences.push(format!("Against {wanted}: {}.", counts.join(", ")));
    }
    sentences
}
