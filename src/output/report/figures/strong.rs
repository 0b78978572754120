//! The mean-square errors against the step size.

use super::chart::{Captioned, Chart, Quantity};
use super::curve::{Curve, trial_key};
use super::guide::nearest_half;
use super::options::PlotOptions;
use crate::engine::Norm;
use crate::output::plot::{Panel, Series};
use crate::output::report::format::numbers::{Order, typeset};
use crate::output::report::text::names::{
    distinct, listed, path_count, reference, schemes, setting, variable_title,
};
use crate::output::report::text::rows::mse_order;
use crate::output::report::text::warnings::headings;
use crate::output::results::{ErrorRow, OrderRow, Results};
use crate::stats::Verdict;

/// The errors in one norm, with their intervals, their fits and guide lines.
pub fn figure(results: &Results, norm: Norm, options: PlotOptions) -> Captioned {
    let rows: Vec<&OrderRow> = results.orders.iter().filter(|row| row.norm == norm).collect();
    let names = distinct(rows.iter().map(|row| row.name.as_str()));
    let of_variable = |name: &&str| {
        let own: Vec<&OrderRow> = rows.iter().copied().filter(|row| row.name == *name).collect();
        quantity(results, &own, options)
    };
    let caption = format!(
        "{} of {}, {}, against the step size h, for {}. Each point is the mean over {}, against {}. Lines are \
         least-squares fits, and grey lines have the slopes named. Bars and brackets are 95% intervals.",
        options.error_name(),
        listed(&names),
        norm_in_words(norm),
        schemes(&results.metadata),
        path_count(results),
        reference(&results.metadata),
    );
    let chart = Chart {
        heading: format!("Errors in the {norm} norm"),
        quantities: names.iter().map(of_variable).collect(),
        footer: format!("{}. Bars and brackets are 95% intervals.", setting(results)),
        caption,
        warnings: headings(rows.iter().flat_map(|row| &row.warnings)),
    };
    chart.draw(&results.metadata, options)
}

/// How a norm takes the error over time.
fn norm_in_words(norm: Norm) -> &'static str {
    match norm {
        Norm::Integrated => "integrated over time",
        Norm::Final => "at the final time",
        Norm::Sup => "at its largest over the nodes",
    }
}

/// The formula of the error that is plotted.
pub fn error_formula(name: &str, norm: Norm, options: PlotOptions) -> String {
    // A long name would not fit the axis twice.
    let (error, suffix) = match norm {
        _ if name.chars().count() > 2 && norm == Norm::Final => ("error at T".into(), format!(" of {name}")),
        _ if name.chars().count() > 2 => ("error".into(), format!(" of {name}")),
        Norm::Final => (format!("{name}ₕ(T) − {name}(T)"), String::new()),
        _ => (format!("{name}ₕ − {name}"), String::new()),
    };
    let mse = match norm {
        Norm::Integrated => format!("E ∫ ‖{error}‖² dt"),
        Norm::Final => format!("E ‖{error}‖²"),
        Norm::Sup => format!("E max ‖{error}‖²"),
    };
    if options.is_rms { format!("√({mse}){suffix}") } else { format!("{mse}{suffix}") }
}

/// An order for a legend. Its numbers stay on one line.
pub fn order_label(name: &str, order: Order) -> String {
    format!("{name} {}", typeset(&order.to_string())).replace(' ', "\u{a0}")
}

/// The errors of one variable in one norm.
fn quantity(results: &Results, rows: &[&OrderRow], options: PlotOptions) -> Quantity {
    let first = rows[0];
    let is_exact = rows.iter().all(|row| row.verdict == Verdict::Exact);
    let placeholder =
        if is_exact { "exact: every error is round-off" } else { "no level has an error to show" };
    let axes = Panel::new("", "step size h", error_formula(&first.name, first.norm, options));
    Quantity::new(
        variable_title(&results.metadata, first.variable),
        axes.log(true, true).placeholder(placeholder),
        rows.iter().map(|row| curve(results, row, options)).collect(),
    )
}

fn curve(results: &Results, row: &OrderRow, options: PlotOptions) -> Curve {
    let has_error =
        |level: &&ErrorRow| row.verdict != Verdict::Exact && level.mse.is_some_and(|mse| mse > 0.0);
    let levels: Vec<&ErrorRow> = results.levels(row).filter(has_error).collect();
    let point = |level: &&ErrorRow| Some([level.h, options.error(level.mse?)]);
    let bar =
        |level: &&ErrorRow| Some([level.h, options.error(level.mse_lower?), options.error(level.mse_upper?)]);
    let fitted = |level: &&ErrorRow| {
        let mse = row.constant? * libm::pow(level.h, row.mse_order?);
        Some([level.h, options.error(mse)])
    };
    let series = Series::default()
        .markers(levels.iter().filter_map(point))
        .bars(levels.iter().filter_map(bar))
        .line(levels.first().into_iter().chain(levels.last()).filter_map(fitted))
        .failures(results.levels(row).filter(|level| level.failed > 0).map(|level| level.h));
    let expectation = results.expectation(row);
    let guide_order =
        if expectation.is_given { Some(expectation.mse_order) } else { row.mse_order.and_then(nearest_half) };
    Curve {
        key: trial_key(&results.metadata, row.case, &row.scheme),
        finding: finding(row, options),
        has_warnings: !row.warnings.is_empty(),
        series,
        guide_slope: guide_order.map(|order| options.slope(order)),
    }
}

fn finding(row: &OrderRow, options: PlotOptions) -> String {
    match mse_order(row) {
        Some(order) if options.is_rms => order_label("strong order", order.halved()),
        Some(order) => {
            format!(
                "{}, strong\u{a0}{}",
                order_label("mse order", order),
                typeset(&order.halved().value_text())
            )
        }
        None if row.verdict == Verdict::Exact => "round-off only".into(),
        None => "no fit".into(),
    }
}
