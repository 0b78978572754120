//! The figures of a multilevel estimate, each against the steps of the level.

use super::chart::{Captioned, Chart, Quantity};
use super::curve::{Curve, trial_key};
use super::guide::nearest_half;
use super::options::PlotOptions;
use super::weak::{bar_of_size, size};
use crate::output::plot::{Panel, Series};
use crate::output::report::format::numbers::{short, typeset};
use crate::output::report::text::names::{distinct, schemes};
use crate::output::report::text::warnings::headings;
use crate::output::results::{EstimateRow, Estimates, LevelRow};

const X_LABEL: &str = "steps of the level";

/// The variance of each level's difference from the level below, beside that of the observable itself.
pub fn variances(estimates: &Estimates, options: PlotOptions) -> Captioned {
    let curves = |term: &Terms| {
        let differences = term.series(term.differences(), |level| level.difference_variance);
        let itself = term.series(&term.levels, |level| level.variance);
        let differences = with_rate(term.curve("difference", differences), "β", term.estimate.beta);
        vec![differences, term.curve("one level", itself)]
    };
    let caption = "Variance of the difference between each level and that with half its steps, and of one level \
                   alone. The first falls as the step size to the power β";
    let quantities = by_observable(estimates, "variance of", curves);
    draw(estimates, "Variance on each level", quantities, caption, options)
}

/// The size of each level's mean difference from the level below.
pub fn means(estimates: &Estimates, options: PlotOptions) -> Captioned {
    let stderr = |level: &LevelRow| Some((level.difference_variance? / level.paths as f64).sqrt());
    let bar =
        |level: &&LevelRow| Some(bar_of_size(level.steps as f64, level.difference_mean?, stderr(level)?));
    let curves = |term: &Terms| {
        let sizes = term.series(term.differences(), |level| size(level.difference_mean, stderr(level)));
        let curve = term.only_curve(sizes.bars(term.differences().iter().filter_map(bar)));
        vec![with_rate(curve, "α", term.estimate.alpha)]
    };
    let caption = "Size of the mean difference between each level and that with half its steps, with its 95% \
                   interval. It falls as the step size to the power α";
    let quantities = by_observable(estimates, "|mean difference| of", curves);
    draw(estimates, "Mean difference on each level", quantities, caption, options)
}

/// The number of paths on each level, which the observables share.
pub fn paths(estimates: &Estimates, options: PlotOptions) -> Captioned {
    let mut curves = Vec::new();
    for of_trial in estimates.estimates.chunk_by(|a, b| a.case == b.case && a.scheme == b.scheme) {
        let terms = Terms::of(estimates, &of_trial[0]);
        let series = terms.series(&terms.levels, |level| Some(level.paths as f64));
        let has_warnings = of_trial.iter().any(|row| !row.warnings.is_empty());
        curves.push(Curve { key: terms.key, has_warnings, series, ..Curve::default() });
    }
    let quantity = Quantity::new(String::new(), Panel::new("", X_LABEL, "paths").log(true, true), curves);
    draw(estimates, "Paths on each level", vec![quantity], "Number of paths on each level", options)
}

/// The cost up to each level, beside that of plain Monte Carlo.
pub fn cost(estimates: &Estimates, options: PlotOptions) -> Captioned {
    let curves = |term: &Terms| {
        let rough = |cost: f64| typeset(&format!("{cost:.1e}"));
        let mut multilevel = term.curve("multilevel", Series::default().joined_markers(term.running_cost()));
        let mut plain = term.curve("plain Monte Carlo", term.plain_cost_line());
        multilevel.finding = rough(term.estimate.cost as f64);
        plain.finding = term.estimate.plain_cost.map_or("unknown".into(), rough);
        vec![multilevel, plain]
    };
    let caption = "Cost in steps, summed up to each level and with the levels that were dropped, beside what plain \
                   Monte Carlo on the finest level would cost for the same tolerance. The observables share \
                   the multilevel cost";
    let quantities = by_observable(estimates, "cost in steps, for", curves);
    draw(estimates, "Cost beside plain Monte Carlo", quantities, caption, options)
}

fn by_observable(
    estimates: &Estimates,
    y_label: &str,
    curves: impl Fn(&Terms) -> Vec<Curve>,
) -> Vec<Quantity> {
    let mut quantities = Vec::new();
    for observable in distinct(estimates.estimates.iter().map(|row| &row.observable)) {
        let own = estimates.estimates.iter().filter(|row| row.observable == *observable);
        let axes = Panel::new("", X_LABEL, format!("{y_label} {observable}"));
        quantities.push(Quantity::new(
            String::new(),
            axes.log(true, true).placeholder("no level has a value above zero"),
            own.flat_map(|row| curves(&Terms::of(estimates, row))).collect(),
        ));
    }
    quantities
}

fn draw(
    estimates: &Estimates,
    heading: &str,
    quantities: Vec<Quantity>,
    subject: &str,
    options: PlotOptions,
) -> Captioned {
    let tolerance = short(estimates.tolerance, 6);
    let schemes = schemes(&estimates.metadata);
    let chart = Chart {
        heading: heading.into(),
        quantities,
        footer: format!("Multilevel Monte Carlo with the tolerance {}.", typeset(&tolerance)),
        caption: format!(
            "{subject}. Multilevel Monte Carlo with {schemes}, to a root-mean-square error of {tolerance}."
        ),
        warnings: headings(estimates.estimates.iter().flat_map(|row| &row.warnings)),
    };
    chart.draw(&estimates.metadata, options)
}

/// A curve of differences, with the `rate` at which they fall and a guide for it.
fn with_rate(curve: Curve, symbol: &str, rate: Option<f64>) -> Curve {
    Curve {
        finding: rate.map_or("no fit".into(), |rate| typeset(&format!("{symbol} = {rate:.2}"))),
        guide_slope: rate.and_then(nearest_half).map(|slope| -slope),
        ..curve
    }
}

/// One estimate with its levels.
struct Terms<'a> {
    estimate: &'a EstimateRow,
    key: Vec<String>,
    levels: Vec<&'a LevelRow>,
}

impl<'a> Terms<'a> {
    fn of(estimates: &'a Estimates, estimate: &'a EstimateRow) -> Self {
        let key = trial_key(&estimates.metadata, estimate.case, &estimate.scheme);
        Self { estimate, key, levels: estimates.levels_of(estimate).collect() }
    }

    /// The levels that are coupled to a coarser one.
    fn differences(&self) -> &[&'a LevelRow] {
        self.levels.get(1..).unwrap_or_default()
    }

    fn series(&self, levels: &[&LevelRow], value: impl Fn(&LevelRow) -> Option<f64>) -> Series {
        let failed = levels.iter().filter(|level| level.mean.is_none());
        Series::default()
            .joined_markers(levels.iter().map(|level| [level.steps as f64, value(level).unwrap_or(f64::NAN)]))
            .failures(failed.map(|level| level.steps as f64))
    }

    fn only_curve(&self, series: Series) -> Curve {
        Curve {
            key: self.key.clone(),
            has_warnings: !self.estimate.warnings.is_empty(),
            series,
            ..Curve::default()
        }
    }

    /// One of the estimate's several curves in a panel.
    fn curve(&self, name: &str, series: Series) -> Curve {
        let mut curve = self.only_curve(series);
        curve.key.push(name.into());
        curve
    }

    /// The cost up to each level. It ends at the whole cost, so it starts from that of the dropped levels.
    fn running_cost(&self) -> Vec<[f64; 2]> {
        /// A coupled path takes the level's steps, and half as many on the level below.
        const COUPLED: f64 = 1.5;
        let mut cost = self.estimate.cost as f64;
        let mut points = Vec::new();
        for level in self.levels.iter().rev() {
            points.push([level.steps as f64, cost]);
            cost -= COUPLED * level.steps as f64 * level.paths as f64;
        }
        points.reverse();
        points
    }

    /// A level line across all levels, with a marker at the finest.
    fn plain_cost_line(&self) -> Series {
        let cost = self.estimate.plain_cost.unwrap_or(f64::NAN);
        let mut points = self.levels.iter().map(|level| [level.steps as f64, cost]);
        Series::default().line(points.clone()).markers(points.next_back())
    }
}
