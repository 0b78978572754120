//! The size of each observable's bias against the step size.

use super::chart::{Captioned, Chart, Quantity};
use super::curve::{Curve, trial_key};
use super::guide::nearest_half;
use super::options::PlotOptions;
use super::strong::order_label;
use crate::output::plot::{Panel, Series};
use crate::output::report::text::names::{distinct, path_count, reference, schemes, setting};
use crate::output::report::text::rows::{weak_levels, weak_order};
use crate::output::report::text::warnings::headings;
use crate::output::results::{Results, WeakOrderRow};

/// The half-width of a 95% interval, in standard errors.
const HALF_WIDTH: f64 = 1.96;

/// The weak errors, in a panel for each observable.
pub fn figure(results: &Results, options: PlotOptions) -> Captioned {
    let rows = &results.weak_orders;
    let mut quantities = Vec::new();
    for observable in distinct(rows.iter().map(|row| &row.observable)) {
        let own = rows.iter().filter(|row| row.observable == *observable);
        let axes = Panel::new("", "step size h", format!("|bias| of {observable}"));
        quantities.push(Quantity::new(
            String::new(),
            axes.log(true, true).placeholder("no level has a bias to show"),
            own.map(|row| curve(results, row)).collect(),
        ));
    }
    let bars = "Bars and brackets are 95% intervals; a bar that reaches the axis includes zero.";
    let caption = format!(
        "Weak error against the step size h, for {}: the size of the mean difference, over {}, from {}. The orders \
         are least-squares slopes over the levels whose bias stands clear of its noise, and grey lines have the \
         slopes named. {bars}",
        schemes(&results.metadata),
        path_count(results),
        reference(&results.metadata),
    );
    let chart = Chart {
        heading: "Weak errors".into(),
        quantities,
        footer: format!("{}. {bars}", setting(results)),
        caption,
        warnings: headings(rows.iter().flat_map(|row| &row.warnings)),
    };
    chart.draw(&results.metadata, options)
}

/// The size of a mean, unless it is zero within a hundredth of its noise and would only stretch the axis.
pub fn size(mean: Option<f64>, stderr: Option<f64>) -> Option<f64> {
    mean.map(f64::abs).filter(|&size| size > 0.01 * stderr.unwrap_or(0.0))
}

/// The 95% interval of the size of a mean, as an error bar at `x`.
pub fn bar_of_size(x: f64, mean: f64, stderr: f64) -> [f64; 3] {
    [x, mean.abs() - HALF_WIDTH * stderr, mean.abs() + HALF_WIDTH * stderr]
}

fn curve(results: &Results, row: &WeakOrderRow) -> Curve {
    let levels = weak_levels(results, row);
    let series = Series::default()
        .joined_markers(
            levels.iter().map(|level| [level.h, size(level.bias, level.bias_stderr).unwrap_or(f64::NAN)]),
        )
        .bars(levels.iter().filter_map(|level| Some(bar_of_size(level.h, level.bias?, level.bias_stderr?))))
        .failures(levels.iter().filter(|level| level.bias.is_none()).map(|level| level.h));
    Curve {
        key: trial_key(&results.metadata, row.case, &row.scheme),
        finding: weak_order(row).map_or("no fit".into(), |order| order_label("weak order", order)),
        has_warnings: !row.warnings.is_empty(),
        series,
        guide_slope: row.weak_order.and_then(nearest_half),
    }
}
