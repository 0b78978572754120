//! A multilevel estimate in tables and words.

use super::names::{joined, scheme_in_full};
use super::summary::headed;
use super::tables::{add_notes, keyed};
use super::warnings::headings;
use crate::output::report::format::numbers::{measured_plainly, or_absent, short};
use crate::output::report::format::{TextTable, escape};
use crate::output::results::{EstimateRow, Estimates, LevelRow};

const MOST_LEVEL_TABLES: usize = 4;
const DIGITS_WITHOUT_NOISE: usize = 13;

/// The tolerance and the seed, in a line.
pub fn setting(estimates: &Estimates) -> String {
    let tolerance = short(estimates.tolerance, 6);
    format!(
        "Multilevel Monte Carlo to a root-mean-square error of {tolerance}, seed {}",
        estimates.metadata.seed
    )
}

/// The levels and the estimates as the terminal shows them. Of many estimates, only the page has the levels.
pub fn summary(estimates: &Estimates) -> String {
    let metadata = &estimates.metadata;
    let mut paragraphs = vec![joined(&[&escape::plain(&metadata.title), &setting(estimates)], "\n") + "\n"];
    if metadata.cases.len() <= 1 && estimates.estimates.len() <= MOST_LEVEL_TABLES {
        for row in &estimates.estimates {
            paragraphs.push(headed(&name(estimates, row), &[levels(estimates, row)]));
        }
    }
    paragraphs
        .push(headed("Estimates, ± the root-mean-square error; costs in steps", &[overview(estimates)]));
    paragraphs.retain(|paragraph| !paragraph.is_empty());
    paragraphs.join("\n")
}

/// An estimate's observable, scheme and case.
pub fn name(estimates: &Estimates, row: &EstimateRow) -> String {
    let metadata = &estimates.metadata;
    joined(&[&row.observable, &scheme_in_full(metadata, &row.scheme), &metadata.case_name(row.case)], ", ")
}

/// A row for each estimate.
pub fn overview(estimates: &Estimates) -> TextTable {
    let rows = &estimates.estimates;
    let rate = |rate: Option<f64>| or_absent(rate, |rate| format!("{rate:.2}"));
    let mut table = keyed(&estimates.metadata, rows.iter().map(|row| (row.case, row.scheme.as_str())));
    table.texts("observable", rows.iter().map(|row| &row.observable));
    table.numbers("estimate", rows.iter().map(estimate));
    table.numbers("stderr", rows.iter().map(|row| rough(row.stderr)));
    table.numbers("bias", rows.iter().map(|row| rough(row.bias)));
    table.numbers("alpha", rows.iter().map(|row| rate(row.alpha)));
    table.numbers("beta", rows.iter().map(|row| rate(row.beta)));
    table.numbers("cost", rows.iter().map(|row| rough(Some(row.cost as f64))));
    table.numbers("plain cost", rows.iter().map(|row| rough(row.plain_cost)));
    add_notes(&mut table, "warning", rows.iter().map(|row| headings(&row.warnings)));
    table
}

/// The terms of one estimate.
pub fn levels(estimates: &Estimates, row: &EstimateRow) -> TextTable {
    let levels: Vec<&LevelRow> = estimates.levels_of(row).collect();
    let mean = |mean: Option<f64>, variance: Option<f64>, paths: u64| {
        measured_plainly(mean, variance.map(|variance| (variance / paths as f64).sqrt()))
    };
    let mut table = TextTable::new();
    table.numbers("steps", levels.iter().map(|level| level.steps));
    table.numbers("paths", levels.iter().map(|level| level.paths));
    table.numbers("mean", levels.iter().map(|level| mean(level.mean, level.variance, level.paths)));
    table.numbers("variance", levels.iter().map(|level| rough(level.variance)));
    table.numbers(
        "mean of difference",
        levels.iter().map(|level| mean(level.difference_mean, level.difference_variance, level.paths)),
    );
    table.numbers("its variance", levels.iter().map(|level| rough(level.difference_variance)));
    table.numbers(
        "its kurtosis",
        levels.iter().map(|level| or_absent(level.kurtosis, |value| short(value, 2))),
    );
    table
}

/// The estimate with its root-mean-square error. Without one, it has the digits of its standard error.
fn estimate(row: &EstimateRow) -> String {
    let uncertainty = row.rmse.or(row.stderr);
    let text = match row.estimate {
        Some(value) if uncertainty == Some(0.0) => short(value, DIGITS_WITHOUT_NOISE),
        _ => measured_plainly(row.estimate, uncertainty),
    };
    match text.split(" ± ").next() {
        Some(value) if row.rmse.is_none() && row.estimate.is_some() => format!("{value} ± ?"),
        _ => text,
    }
}

fn rough(value: Option<f64>) -> String {
    or_absent(value, |value| if value == 0.0 { "0".into() } else { format!("{value:.1e}") })
}
