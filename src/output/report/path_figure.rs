//! The figure of sample paths.

use super::order_figures::selection;
use crate::output::plot::{Figure, Panel, Series};
use crate::output::results::{BandRow, Bands, SHOWN_PATHS};

impl Bands {
    /// A row for each variable: single paths on the left, and the mean with its band on the right.
    /// The cases of a sweep are overlaid, on the same Brownian motion.
    pub fn figure(&self) -> Figure {
        let metadata = &self.metadata;
        let (cases, omission) = selection(&(0..metadata.cases.len() as u64).collect::<Vec<_>>());
        let or_gap = |value: Option<f64>| value.unwrap_or(f64::NAN);
        let mut panels = Vec::new();
        for (name, label) in metadata
            .variables
            .iter()
            .flatten()
            .filter(|(name, _)| self.rows.iter().any(|row| row.variable == *name))
        {
            let of_case =
                |case: u64| self.rows.iter().filter(move |row| row.case == case && row.variable == *name);
            let path = |case: u64, path: usize| {
                of_case(case).map(move |row: &BandRow| {
                    [row.t, or_gap([row.path_0, row.path_1, row.path_2, row.path_3, row.path_4][path])]
                })
            };
            let single: Vec<Series> = match cases[..] {
                [only] => {
                    (0..SHOWN_PATHS).map(|index| Series::new("", index).line(path(only, index))).collect()
                }
                _ => cases
                    .iter()
                    .enumerate()
                    .map(|(style, &case)| Series::new("", style).line(path(case, 0)))
                    .collect(),
            };
            let mean = cases.iter().enumerate().map(|(style, &case)| {
                (Series::new(metadata.case_name(case), style)
                    .line(of_case(case).map(|row| [row.t, or_gap(row.path_mean)])))
                .band(of_case(case).map(|row| [row.t, or_gap(row.path_lower), or_gap(row.path_upper)]))
            });
            panels.push(
                Panel::new(if label.is_empty() { name } else { label }, "time t", name)
                    .with(single)
                    .placeholder("the paths failed"),
            );
            panels.push(
                Panel::new("mean and 5–95% band", "time t", name).with(mean).placeholder("paths failed"),
            );
        }
        let (steps, paths) = self.rows.last().map_or((0, 0), |row| (row.step, row.paths));
        let left = if cases.len() == 1 {
            "the first paths"
        } else {
            "one path, with the same Brownian motion in every case"
        };
        let scheme = metadata.schemes.first().map_or("", String::as_str);
        let note = format!(
            "{scheme}, {steps} steps. Left: {left}. Right: the mean and the 5–95% band of {paths} paths."
        );
        omission.into_iter().fold(Figure::new(&metadata.title, 2, panels).note(note), Figure::note)
    }
}
