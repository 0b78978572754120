//! The tables of a convergence study that people read, with their digits rounded.

use super::names::{distinct, joined};
use super::rows::{
    moment_levels, moment_of, moment_order, mse_order, of_case, weak_levels, weak_order, weak_order_of,
};
use super::verdicts;
use super::warnings::headings;
use crate::output::report::format::TextTable;
use crate::output::report::format::numbers::{Order, measured, measured_plainly, or_absent, short};
use crate::output::results::{ErrorRow, Metadata, MomentOrderRow, OrderRow, Results, WeakOrderRow};

/// The variables whose errors stand side by side in one table.
const SIDE_BY_SIDE: usize = 2;

/// A table that starts with the swept parameters and the scheme of each row, where the rows differ in those.
pub fn keyed<'a>(metadata: &Metadata, trials: impl Iterator<Item = (u64, &'a str)>) -> TextTable {
    let (cases, schemes): (Vec<u64>, Vec<&str>) = trials.unzip();
    let mut table = TextTable::new();
    if distinct(&cases).len() > 1 {
        for (parameter, name) in metadata.swept.iter().enumerate() {
            table.numbers(name, cases.iter().map(|&case| &metadata.cases[case as usize][parameter]));
        }
    }
    if distinct(&schemes).len() > 1 {
        table.texts("scheme", schemes);
    }
    table
}

fn add_order(table: &mut TextTable, name: &str, orders: &[Option<Order>]) {
    table.numbers(name, orders.iter().map(|&order| or_absent(order, Order::value_text)));
    table.numbers("95% interval", orders.iter().map(|&order| or_absent(order, Order::interval_text)));
}

/// Adds a column of notes, unless all are empty.
pub fn add_notes(table: &mut TextTable, name: &str, notes: impl Iterator<Item = String>) {
    let notes: Vec<String> = notes.collect();
    if notes.iter().any(|note| !note.is_empty()) {
        table.texts(name, notes);
    }
}

/// The mse and strong orders, without their verdicts.
pub fn orders(results: &Results, rows: &[&OrderRow]) -> TextTable {
    let orders: Vec<Option<Order>> = rows.iter().map(|row| mse_order(row)).collect();
    let mut table = keyed(&results.metadata, rows.iter().map(|row| (row.case, row.scheme.as_str())));
    table.texts("variable", rows.iter().map(|row| &row.name));
    table.texts("norm", rows.iter().map(|row| row.norm));
    add_order(&mut table, "mse order", &orders);
    table.numbers(
        "strong order",
        orders.iter().map(|order| or_absent(order.map(Order::halved), Order::value_text)),
    );
    table
}

/// The orders and their verdicts.
pub fn verdicts(results: &Results, rows: &[&OrderRow]) -> TextTable {
    let mut table = orders(results, rows);
    table.texts("verdict", rows.iter().map(|row| verdicts::with_warnings(row)));
    table
}

/// The one table of a sweep: the orders, those of their moments, the weak orders, and the verdicts.
pub fn sweep(results: &Results, rows: &[&OrderRow]) -> TextTable {
    let mut table = orders(results, rows);
    for &p in &results.metadata.moments {
        let order = |row: &&OrderRow| {
            let moment = moment_of(results, row, p);
            marked(moment.and_then(moment_order), moment.map_or(&[], |moment| &moment.warnings))
        };
        table.numbers(&format!("p = {p}"), rows.iter().map(order));
    }
    for observable in distinct(results.weak_orders.iter().map(|row| &row.observable)) {
        // A weak order belongs to a case and scheme, and stands in the row of their first variable.
        let order = |row: &&OrderRow| match weak_order_of(results, row, observable) {
            Some(weak) if row.name == rows[0].name => marked(weak_order(weak), &weak.warnings),
            _ => String::new(),
        };
        table.numbers(&format!("weak: {observable}"), rows.iter().map(order));
    }
    let expected: Vec<String> = rows.iter().map(|row| short(results.expectation(row).mse_order, 4)).collect();
    if distinct(&expected).len() > 1 {
        table.numbers("expected mse order", expected);
    }
    table.texts("verdict", rows.iter().map(|row| verdicts::with_warnings(row)));
    table
}

/// What the further columns of a sweep's table mean, if it has any.
pub fn sweep_note(metadata: &Metadata) -> Option<String> {
    let moments = if metadata.moments.is_empty() { "" } else { "the strong orders of the moments p" };
    let weak = if metadata.has_observables { "the weak orders" } else { "" };
    let columns = joined(&[moments, weak], " and ");
    (!columns.is_empty())
        .then(|| format!("The further columns are {columns}, with † where one has a warning."))
}

/// An order without its interval, and with a dagger if it has warnings.
fn marked(order: Option<Order>, warnings: &[String]) -> String {
    let dagger = if warnings.is_empty() { "" } else { "† " };
    format!("{dagger}{}", or_absent(order, Order::value_text))
}

/// The errors on each level for some orders of one case and scheme. The first order's norm goes without saying.
pub fn errors(results: &Results, rows: &[&OrderRow]) -> Vec<TextTable> {
    let mse = |level: &&ErrorRow| match level.failed {
        0 => measured(level.mse, level.mse_stderr),
        failed => format!("{failed} failed"),
    };
    let local_order = |level: &&ErrorRow| or_absent(level.local_order, |order| format!("{order:.2}"));
    let mut tables = Vec::new();
    for side_by_side in rows.chunks(SIDE_BY_SIDE) {
        let mut table = TextTable::new();
        table.numbers("steps", results.levels(side_by_side[0]).map(|level| level.steps));
        table.numbers("h", results.levels(side_by_side[0]).map(|level| format!("{:.3e}", level.h)));
        for row in side_by_side {
            let levels: Vec<&ErrorRow> = results.levels(row).collect();
            let norm = if row.norm == rows[0].norm { String::new() } else { format!("{} ", row.norm) };
            table.numbers(&format!("{norm}mse of {}", row.name), levels.iter().map(mse));
            table.numbers("local order", levels.iter().map(local_order));
        }
        tables.push(table);
    }
    tables
}

/// The errors (E‖e‖^p)^(1/p) on each level, in a table for each variable and norm of one case and scheme.
pub fn moments(results: &Results, rows: &[&MomentOrderRow]) -> Vec<TextTable> {
    let mut tables = Vec::new();
    for powers in rows.chunk_by(|a, b| a.name == b.name && a.norm == b.norm) {
        let mut table = TextTable::new();
        table.numbers("steps", moment_levels(results, powers[0]).iter().map(|level| level.steps));
        for row in powers {
            let levels = moment_levels(results, row);
            let errors = levels.iter().map(|level| measured(level.error, level.error_stderr));
            table.numbers(&format!("{} {}, p = {}", row.name, row.norm, row.p), errors);
        }
        tables.push(table);
    }
    tables
}

/// The orders of the moments.
pub fn moment_orders(results: &Results, rows: &[&MomentOrderRow]) -> TextTable {
    let orders: Vec<Option<Order>> = rows.iter().map(|row| moment_order(row)).collect();
    let mut table = keyed(&results.metadata, rows.iter().map(|row| (row.case, row.scheme.as_str())));
    table.texts("variable", rows.iter().map(|row| &row.name));
    table.texts("norm", rows.iter().map(|row| row.norm));
    table.numbers("p", rows.iter().map(|row| row.p));
    add_order(&mut table, "strong order", &orders);
    add_notes(&mut table, "warning", rows.iter().map(|row| headings(&row.warnings)));
    table
}

/// The observables' means and biases on each level, for one case and scheme.
pub fn biases(results: &Results, rows: &[&WeakOrderRow]) -> TextTable {
    let levels: Vec<_> = rows.iter().flat_map(|row| weak_levels(results, row)).collect();
    let mut table = TextTable::new();
    table.texts("observable", levels.iter().map(|level| &level.observable));
    table.numbers("steps", levels.iter().map(|level| level.steps));
    table.numbers("mean", levels.iter().map(|level| measured_plainly(level.mean, level.mean_stderr)));
    table.numbers("bias", levels.iter().map(|level| measured(level.bias, level.bias_stderr)));
    table
}

/// The weak orders.
pub fn weak_orders(results: &Results, rows: &[&WeakOrderRow]) -> TextTable {
    let orders: Vec<Option<Order>> = rows.iter().map(|row| weak_order(row)).collect();
    let mut table = keyed(&results.metadata, rows.iter().map(|row| (row.case, row.scheme.as_str())));
    table.texts("observable", rows.iter().map(|row| &row.observable));
    add_order(&mut table, "weak order", &orders);
    add_notes(&mut table, "warning", rows.iter().map(|row| headings(&row.warnings)));
    add_notes(&mut table, "note", rows.iter().map(|row| row.reason.clone()));
    table
}

/// The cost and error of every level and scheme of a case.
pub fn work(results: &Results, case: u64) -> TextTable {
    let rows = of_case(&results.work, case);
    let mut table = TextTable::new();
    table.texts("scheme", rows.iter().map(|row| &row.scheme));
    table.numbers("steps", rows.iter().map(|row| row.steps));
    table.numbers("seconds per path", rows.iter().map(|row| format!("{:.1e}", row.seconds_per_path)));
    table.numbers("final mse of x", rows.iter().map(|row| or_absent(row.mse, |mse| format!("{mse:.2e}"))));
    table
}
