//! The orders against a swept parameter.

use super::chart::{Captioned, Chart, Quantity};
use super::curve::{Curve, case_key};
use super::options::PlotOptions;
use crate::output::plot::{Panel, Series};
use crate::output::report::format::numbers::Order;
use crate::output::report::text::names::{
    distinct, path_count, reference, scheme_label, schemes, setting, variable_title,
};
use crate::output::report::text::rows::{leading, mse_order};
use crate::output::report::text::warnings::headings;
use crate::output::results::{Metadata, OrderRow, Results};
use crate::stats::WarningKind;

/// Positive values get a logarithmic axis if the largest is this many times the least.
const WIDE_RANGE: f64 = 30.0;

/// Each variable's order against the first swept parameter that has several values. The study must have a sweep.
pub fn figure(results: &Results, options: PlotOptions) -> Captioned {
    let metadata = &results.metadata;
    let varies = |&parameter: &usize| {
        metadata.cases.iter().any(|case| case[parameter] != metadata.cases[0][parameter])
    };
    let parameter = (0..metadata.swept.len()).find(varies).unwrap_or(0);
    let sweep = Sweep { results, metadata, parameter, options };

    let mut rows = leading(results, &results.orders);
    let names = distinct(rows.iter().map(|row| row.name.as_str()));
    rows.sort_by(|a, b| sweep.value(a).total_cmp(&sweep.value(b)));
    let of_variable = |name: &&str| {
        let own: Vec<&OrderRow> = rows.iter().copied().filter(|row| row.name == *name).collect();
        sweep.quantity(&own)
    };
    let mut reading = "Bars are 95% intervals.".to_string();
    if rows.iter().any(|row| !sweep.value(row).is_finite()) {
        reading += " Infinite values have no place on the axis; the plots of the errors show them.";
    }
    if rows.iter().any(|row| is_unstable(row)) {
        reading += " Slopes over unstable levels are not orders, and are left out.";
    }
    let caption = format!(
        "The fitted {} against {}, for {}. Each is fitted to the errors of {}, against {}. {reading}",
        options.order_name(),
        metadata.swept[parameter],
        schemes(metadata),
        path_count(results),
        reference(metadata),
    );
    let chart = Chart {
        heading: "Orders over the sweep".into(),
        quantities: names.iter().map(of_variable).collect(),
        footer: format!("{}. {reading}", setting(results)),
        caption,
        warnings: headings(rows.iter().flat_map(|row| &row.warnings)),
    };
    chart.draw(metadata, options)
}

/// Such a slope can be in the hundreds, and would flatten all others.
fn is_unstable(row: &OrderRow) -> bool {
    row.warning_kinds().any(|kind| kind == WarningKind::UnstableLevels)
}

/// A study, seen along one of its swept parameters.
struct Sweep<'a> {
    results: &'a Results,
    metadata: &'a Metadata,
    parameter: usize,
    options: PlotOptions,
}

impl Sweep<'_> {
    fn value(&self, row: &OrderRow) -> f64 {
        self.metadata.value(row.case, self.parameter)
    }

    /// The scheme and the other parameters.
    fn key(&self, row: &OrderRow) -> Vec<String> {
        let mut key = case_key(self.metadata, row.case);
        key.remove(self.parameter);
        if self.metadata.schemes.len() > 1 || key.is_empty() {
            key.insert(0, scheme_label(self.metadata, &row.scheme).into());
        }
        key
    }

    /// The orders of one variable, whose `rows` are sorted by the parameter.
    fn quantity(&self, rows: &[&OrderRow]) -> Quantity {
        let first = rows[0];
        let keys: Vec<Vec<String>> = rows.iter().map(|row| self.key(row)).collect();
        let mut curves = Vec::new();
        let mut expected_lines = Vec::new();
        for key in distinct(&keys) {
            let own: Vec<&OrderRow> =
                rows.iter().zip(&keys).filter(|&(_, own)| own == key).map(|(row, _)| *row).collect();
            curves.push(self.curve(key, &own));
            let line = self.expected_line(&own);
            if !expected_lines.contains(&line) {
                expected_lines.push(line);
            }
        }
        let label = self.expectation_label(rows);
        let reference = |(index, line): (usize, Vec<[f64; 2]>)| {
            Series::guide(if index == 0 { label } else { "" }).line(line)
        };

        let y_label = format!("{} of {}, {} norm", self.options.order_name(), first.name, first.norm);
        let axes = Panel::new("", &self.metadata.swept[self.parameter], y_label)
            .log(self.spans_decades(rows), false);
        let mut quantity = Quantity::new(variable_title(self.metadata, first.variable), axes, curves);
        quantity.references = expected_lines.into_iter().enumerate().map(reference).collect();
        quantity
    }

    fn spans_decades(&self, rows: &[&OrderRow]) -> bool {
        let mut values = rows.iter().map(|row| self.value(row)).filter(|value| value.is_finite());
        let least = values.next().unwrap_or(0.0);
        least > 0.0 && values.any(|value| value > WIDE_RANGE * least)
    }

    fn curve(&self, key: &[String], rows: &[&OrderRow]) -> Curve {
        let order = |row: &OrderRow| {
            let order = mse_order(row).filter(|_| !is_unstable(row))?;
            Some(if self.options.is_rms { order.halved() } else { order })
        };
        let point =
            |row: &&OrderRow| [self.value(row), order(row).map_or(f64::NAN, |order: Order| order.value)];
        let bar =
            |row: &&OrderRow| order(row)?.interval.map(|[lower, upper]| [self.value(row), lower, upper]);
        let has_failures = |row: &&&OrderRow| self.results.levels(row).any(|level| level.failed > 0);
        let series = Series::default()
            .joined_markers(rows.iter().map(point))
            .bars(rows.iter().filter_map(bar))
            .failures(rows.iter().filter(has_failures).map(|row| self.value(row)));
        let has_warnings = rows.iter().any(|row| !row.warnings.is_empty());
        Curve { key: key.to_vec(), has_warnings, series, ..Curve::default() }
    }

    fn expected_line(&self, rows: &[&OrderRow]) -> Vec<[f64; 2]> {
        let point =
            |row: &&OrderRow| [self.value(row), self.options.slope(self.results.expectation(row).mse_order)];
        rows.iter().map(point).collect()
    }

    fn expectation_label(&self, rows: &[&OrderRow]) -> &'static str {
        let mut expectations = rows.iter().map(|row| self.results.expectation(row));
        if expectations.clone().all(|expectation| expectation.cites_theorem) {
            "Theorem 4.1"
        } else if expectations.any(|expectation| expectation.is_given) {
            "expected"
        } else {
            "default expectation"
        }
    }
}
