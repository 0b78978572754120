//! The error against its measured cost.

use super::chart::{Captioned, Chart, Quantity};
use super::curve::{Curve, case_key};
use super::options::PlotOptions;
use super::strong::error_formula;
use crate::engine::{Norm, Variable};
use crate::output::plot::{Panel, Series};
use crate::output::report::text::names::{path_count, reference, scheme_label, setting, variable_title};
use crate::output::results::{Results, WorkRow};

/// The final error of x under each scheme. A crowded figure has a panel for each case.
pub fn figure(results: &Results, options: PlotOptions) -> Captioned {
    let metadata = &results.metadata;
    let curve = |levels: &[WorkRow]| {
        let mut key = case_key(metadata, levels[0].case);
        key.push(scheme_label(metadata, &levels[0].scheme).into());
        let point =
            |level: &WorkRow| [level.seconds_per_path, level.mse.map_or(f64::NAN, |mse| options.error(mse))];
        let failures = levels.iter().filter(|level| level.mse.is_none()).map(|level| level.seconds_per_path);
        let series = Series::default().joined_markers(levels.iter().map(point)).failures(failures);
        Curve { key, series, ..Curve::default() }
    };
    let curves = results.work.chunk_by(|a, b| a.case == b.case && a.scheme == b.scheme).map(curve).collect();
    let axes = Panel::new("", "seconds for one path on one core", error_formula("x", Norm::Final, options));
    let caption = format!(
        "{} of x at the final time, against the measured time for one path on one core, noise included. Each point \
         is one step size, and the mean over {}, against {}.",
        options.error_name(),
        path_count(results),
        reference(metadata),
    );
    let chart = Chart {
        heading: "Work and precision".into(),
        quantities: vec![Quantity::new(
            variable_title(metadata, Variable::X),
            axes.log(true, true).placeholder("no level has an error to show"),
            curves,
        )],
        footer: format!("{}.", setting(results)),
        caption,
        warnings: String::new(),
    };
    chart.draw(metadata, options)
}
