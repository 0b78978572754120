//! The tables that people read, with their digits rounded.

use super::numbers::{self, ABSENT};
use super::prose::kinds;
use crate::engine::Norm;
use crate::output::results::{ErrorRow, OrderRow, Results};
use crate::output::store::{Cell, Kind, Table};

/// A table of texts. A name that starts with `#` is a column of numbers.
fn table(names: &[&str], rows: impl Iterator<Item = Vec<String>>) -> Table {
    let column = |name: &&str| {
        name.strip_prefix('#').map_or((name.to_string(), Kind::Text), |name| (name.into(), Kind::Float))
    };
    let rows = rows.map(|row| row.into_iter().map(Cell::Text).collect()).collect();
    Table { columns: names.iter().map(column).collect(), rows, ..Table::default() }
}

impl Results {
    /// The orders of each case and scheme.
    pub(super) fn groups(&self) -> impl Iterator<Item = &[OrderRow]> {
        self.orders.chunk_by(|a, b| (a.case, &a.scheme) == (b.case, &b.scheme))
    }

    /// Orders and verdicts, each with the kinds of its warnings. `names_series` adds the case and scheme.
    pub(super) fn order_table(
        &self,
        orders: &[OrderRow],
        names_series: bool,
        verdict: impl Fn(&OrderRow) -> String,
    ) -> Table {
        let skipped = usize::from(!names_series || self.groups().count() == 1);
        let row = |row: &OrderRow| {
            let [order, interval, strong] =
                row.interval().map_or([ABSENT; 3].map(Into::into), numbers::order);
            let series = self.metadata.series_name(row.case, &row.scheme);
            [series, row.variable.to_string(), row.norm.to_string(), order, interval, strong, verdict(row)]
                [skipped..]
                .to_vec()
        };
        table(
            &["case", "variable", "norm", "#mse order", "#95% interval", "#strong order", "verdict"]
                [skipped..],
            orders.iter().map(row),
        )
    }

    /// The errors of one case and scheme in one norm, with x and u side by side.
    pub(super) fn error_table(&self, group: &[OrderRow], norm: Norm) -> Table {
        let series: Vec<Vec<&ErrorRow>> =
            group.iter().filter(|row| row.norm == norm).map(|row| self.levels(row).collect()).collect();
        let mut names = vec!["#steps".to_string(), "#h".into()];
        names.extend(
            series
                .iter()
                .filter_map(|levels| levels.first())
                .flat_map(|row| [format!("#mse of {}", row.variable), "#local order".into()]),
        );
        let row = |(level, first): (usize, &&ErrorRow)| {
            let both = series.iter().filter_map(|levels| levels.get(level)).flat_map(|row| {
                let mse = if row.failed > 0 {
                    format!("{} failed", row.failed)
                } else {
                    numbers::measured(row.mse, row.mse_stderr)
                };
                [mse, row.local_order.map_or(ABSENT.into(), |order| format!("{order:.2}"))]
            });
            [first.steps.to_string(), format!("{:.3e}", first.h)].into_iter().chain(both).collect()
        };
        table(
            &names.iter().map(String::as_str).collect::<Vec<_>>(),
            series.first().into_iter().flatten().enumerate().map(row),
        )
    }

    /// The biases of one case and scheme, and their orders.
    pub(super) fn weak_tables(&self, of: &OrderRow) -> [Table; 2] {
        let biases = self.weak.iter().filter(|row| (row.case, &row.scheme) == (of.case, &of.scheme));
        let biases = biases.map(|row| {
            vec![row.observable.clone(), row.steps.to_string(), numbers::measured(row.bias, row.bias_stderr)]
        });
        let orders =
            self.weak_orders.iter().filter(|row| (row.case, &row.scheme) == (of.case, &of.scheme)).map(
                |row| {
                    let [lower, upper] =
                        [row.weak_order_lower, row.weak_order_upper].map(|end| end.unwrap_or(f64::NAN));
                    let order = row
                        .weak_order
                        .map_or(ABSENT.into(), |order| numbers::order_with_interval([order, lower, upper]));
                    vec![row.observable.clone(), order, row.reason.clone()]
                },
            );
        [
            table(&["observable", "#steps", "#bias"], biases),
            table(&["observable", "#weak order", "note"], orders),
        ]
    }

    /// The cost and error of every level and scheme of a case.
    pub(super) fn work_table(&self, case: u64) -> Table {
        let rows = self.work.iter().filter(|row| row.case == case).map(|row| {
            let mse = row.mse.map_or(ABSENT.into(), |mse| format!("{mse:.2e}"));
            vec![row.scheme.clone(), row.steps.to_string(), format!("{:.1e}", row.seconds_per_path), mse]
        });
        table(&["scheme", "#steps", "#seconds per path", "#final mse of x"], rows)
    }
}

/// A verdict, which never stands without the kinds of its warnings.
pub fn verdict_with_warnings(row: &OrderRow) -> String {
    if row.warnings.is_empty() {
        row.verdict.to_string()
    } else {
        format!("{} (warning: {})", row.verdict, kinds([row]))
    }
}
