//! The orders as a table for a paper.

use super::names::{joined, setting};
use super::rows::trials;
use super::tables;
use super::warnings::headings;
use crate::output::report::format::{Format, Printer, TextTable};
use crate::output::results::{OrderRow, Results};

/// A booktabs `tabular`. Cases are headings, and the type is small, so that it fits an article's width.
pub fn orders(results: &Results) -> String {
    let above = [joined(&[&results.metadata.title, &setting(results)], ": ") + "."];
    let warnings = headings(results.orders.iter().flat_map(|row| &row.warnings));
    let below = if warnings.is_empty() { vec![] } else { vec![format!("† With warnings: {warnings}.")] };
    let head = table(results, &[]);
    let trials = trials(results);
    let tabular = TextTable::capture(|out| {
        let mut printer = Printer::start(Format::Latex, head.columns(), &above, out)?;
        for trial in &trials {
            if trials.len() > 1 {
                printer.heading(&results.metadata.series_name(trial.case, trial.scheme))?;
            }
            table(results, trial.orders).print_rows(&mut printer)?;
        }
        printer.finish(&below)
    });
    let tabular = tabular.trim_end();
    format!("% Needs \\usepackage{{booktabs}}.\n{{\\small\\setlength{{\\tabcolsep}}{{4pt}}%\n{tabular}}}\n")
}

fn table(results: &Results, rows: &[OrderRow]) -> TextTable {
    let verdict =
        |row: &OrderRow| format!("{}{}", row.verdict, if row.warnings.is_empty() { "" } else { " †" });
    let mut table = tables::orders(results, &rows.iter().collect::<Vec<_>>());
    table.texts("verdict", rows.iter().map(verdict));
    table
}
