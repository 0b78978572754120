//! The errors (E‖e‖^p)^(1/p) against the step size.

use super::chart::{Captioned, Chart, Quantity};
use super::curve::{Curve, trial_key};
use super::guide::nearest_half;
use super::options::PlotOptions;
use super::strong::order_label;
use crate::output::plot::{Panel, Series};
use crate::output::report::text::names::{distinct, path_count, reference, schemes, setting, variable_title};
use crate::output::report::text::rows::{leading_moments, moment_levels, moment_order, mse_order_of};
use crate::output::report::text::warnings::headings;
use crate::output::results::{MomentOrderRow, MomentRow, Results};
use crate::stats::Verdict;

/// The moments of each variable's error, in its leading norm.
pub fn figure(results: &Results, options: PlotOptions) -> Captioned {
    let rows = leading_moments(results, &results.moment_orders);
    let mut quantities = Vec::new();
    for name in distinct(rows.iter().map(|row| &row.name)) {
        let own: Vec<&MomentOrderRow> = rows.iter().copied().filter(|row| row.name == *name).collect();
        let axes = Panel::new("", "step size h", format!("Lᵖ error of {name}, {} norm", own[0].norm));
        quantities.push(Quantity::new(
            variable_title(&results.metadata, own[0].variable),
            axes.log(true, true).placeholder("no level has an error to show"),
            own.iter().map(|row| curve(results, row)).collect(),
        ));
    }
    let caption = format!(
        "The p-th root of the mean p-th power of a path's error, against the step size h, for {}. Each point is \
         taken over {}, against {}. The orders are least-squares slopes, and grey lines have the slopes named. \
         Bars and brackets are 95% intervals.",
        schemes(&results.metadata),
        path_count(results),
        reference(&results.metadata),
    );
    let chart = Chart {
        heading: "Moments of the error".into(),
        quantities,
        footer: format!("{}. Bars and brackets are 95% intervals.", setting(results)),
        caption,
        warnings: headings(rows.iter().flat_map(|row| &row.warnings)),
    };
    chart.draw(&results.metadata, options)
}

fn curve(results: &Results, row: &MomentOrderRow) -> Curve {
    let is_exact = mse_order_of(results, row).is_some_and(|order| order.verdict == Verdict::Exact);
    let levels = if is_exact { Vec::new() } else { moment_levels(results, row) };
    let points: Vec<[f64; 2]> =
        levels.iter().map(|level| [level.h, level.error.unwrap_or(f64::NAN)]).collect();
    let bar = |level: &&MomentRow| Some([level.h, level.error_lower?, level.error_upper?]);
    let series = Series::default()
        .joined_markers(points)
        .bars(levels.iter().filter_map(bar))
        .failures(levels.iter().filter(|level| level.error.is_none()).map(|level| level.h));

    let mut key = trial_key(&results.metadata, row.case, &row.scheme);
    key.push(format!("p = {}", row.p));
    let finding = match moment_order(row) {
        Some(order) => order_label("strong order", order),
        None if is_exact => "round-off only".into(),
        None => "no fit".into(),
    };
    let expectation = results.metadata.expectation(row.case, &row.scheme, row.norm);
    let guide_slope = if expectation.is_given {
        Some(expectation.mse_order / 2.0)
    } else {
        row.strong_order.and_then(nearest_half)
    };
    Curve { key, finding, has_warnings: !row.warnings.is_empty(), series, guide_slope }
}
