//! Sample paths, beside their mean and its band.

use super::chart::{Quantity, framed};
use super::curve::{Curve, case_key};
use super::options::PlotOptions;
use crate::output::plot::{Figure, Panel, Series};
use crate::output::report::text::names::{distinct, scheme_label};
use crate::output::results::{BandRow, Bands, Metadata, SHOWN_PATHS};

/// A row for each variable: single paths on the left, and the mean with its band on the right.
///
/// The cases of a sweep and the members of a family are overlaid, on the same noise.
pub fn figure(bands: &Bands, options: PlotOptions) -> Figure {
    let metadata = &bands.metadata;
    let traces = traces(bands);
    let mut panels = Vec::new();
    for name in distinct(traces.iter().map(|trace| trace.name)) {
        let own: Vec<&Trace> = traces.iter().filter(|trace| trace.name == name).collect();
        let axes = Panel::new("", "time t", name).placeholder("the paths failed");
        let paths =
            Quantity::new(label(metadata, name).unwrap_or(name).into(), axes.clone(), single_paths(&own));
        let means =
            Quantity::new("mean and 5–95% band".into(), axes, own.iter().map(|trace| trace.mean()).collect());
        for (left, right) in paths.panels(options).into_iter().zip(means.panels(options)) {
            panels.extend([left, right]);
        }
    }
    // A very long figure gets more pairs of columns.
    let columns = 2 * (panels.len() as f64 / 24.0).sqrt().floor().max(1.0) as usize;
    framed(metadata, columns, panels, vec![footer(bands, &traces)], options)
}

/// The rows of one column in one case.
struct Trace<'a> {
    /// The state or component, or the family that it is a member of.
    name: &'a str,
    /// The case and the member.
    key: Vec<String>,
    rows: Vec<&'a BandRow>,
}

impl Trace<'_> {
    fn path(&self, index: usize) -> Series {
        let point = |row: &&BandRow| {
            let values = [row.path_0, row.path_1, row.path_2, row.path_3, row.path_4];
            [row.t, or_gap(values[index])]
        };
        Series::default().line(self.rows.iter().map(point))
    }

    fn mean(&self) -> Curve {
        let series = Series::default()
            .line(self.rows.iter().map(|row| [row.t, or_gap(row.path_mean)]))
            .band(self.rows.iter().map(|row| [row.t, or_gap(row.path_lower), or_gap(row.path_upper)]))
            .failures(self.rows.iter().find(|row| row.path_mean.is_none()).map(|row| row.t));
        Curve { key: self.key.clone(), series, ..Curve::default() }
    }
}

fn or_gap(value: Option<f64>) -> f64 {
    value.unwrap_or(f64::NAN)
}

fn traces(bands: &Bands) -> Vec<Trace<'_>> {
    let metadata = &bands.metadata;
    let mut traces = Vec::new();
    for of_case in bands.rows.chunk_by(|a, b| a.case == b.case) {
        for column in distinct(of_case.iter().map(|row| row.variable.as_str())) {
            let mut trace = Trace {
                name: column,
                key: case_key(metadata, of_case[0].case),
                rows: of_case.iter().filter(|row| row.variable == column).collect(),
            };
            if let Some((family, number)) = member_of_family(metadata, column) {
                trace.name = family;
                trace.key.push(format!("{family}[{number}]"));
            }
            traces.push(trace);
        }
    }
    traces
}

/// The label of a state, component or family, or its name if it has none. `None` for any other name.
fn label<'a>(metadata: &'a Metadata, wanted: &str) -> Option<&'a str> {
    let (name, label) = metadata.variables.iter().flatten().find(|(name, _)| name == wanted)?;
    Some(if label.is_empty() { name } else { label })
}

/// The family and the number of a column such as `v_3`.
fn member_of_family<'a>(metadata: &Metadata, column: &'a str) -> Option<(&'a str, &'a str)> {
    let (family, number) = column.rsplit_once('_')?;
    (label(metadata, column).is_none() && label(metadata, family).is_some()).then_some((family, number))
}

/// Several paths of a single trace, or the first path of each of several.
fn single_paths(traces: &[&Trace]) -> Vec<Curve> {
    match traces {
        [only] => {
            (0..SHOWN_PATHS).map(|index| Curve { series: only.path(index), ..Curve::default() }).collect()
        }
        _ => traces
            .iter()
            .map(|trace| Curve { key: trace.key.clone(), series: trace.path(0), ..Curve::default() })
            .collect(),
    }
}

fn footer(bands: &Bands, traces: &[Trace]) -> String {
    let metadata = &bands.metadata;
    let scheme = metadata.schemes.first().map_or("", |scheme| scheme_label(metadata, scheme));
    let steps = bands.rows.last().map_or(0, |row| row.step);
    let paths = bands.rows.last().map_or(0, |row| row.paths);
    let left = if metadata.cases.len() > 1 {
        "one path, with the same noise in every case"
    } else if traces.iter().any(|trace| trace.key.len() > metadata.swept.len()) {
        "the first paths, or for a family one path of some of its members"
    } else {
        "the first paths"
    };
    format!("{scheme}, {steps} steps. Left: {left}. Right: the mean and the 5–95% band of {paths} paths.")
}
