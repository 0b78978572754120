//! One pair of axes with its series.

use super::axis::{Axis, Scale};
use super::series::Series;

/// One pair of axes in a [`Figure`](crate::Figure).
#[derive(Clone, Debug, Default)]
pub struct Panel {
    pub(super) title: String,
    pub(super) x_label: String,
    pub(super) y_label: String,
    x_scale: Scale,
    y_scale: Scale,
    pub(super) series: Vec<Series>,
    /// What to say if there is nothing to draw.
    pub(super) placeholder: String,
    /// Values that the axes hold although nothing is drawn there.
    shared_abscissas: Vec<f64>,
    shared_ordinates: Vec<f64>,
}

impl Panel {
    /// An empty panel with linear axes.
    pub fn new(title: impl Into<String>, x_label: impl Into<String>, y_label: impl Into<String>) -> Self {
        Self {
            title: title.into(),
            x_label: x_label.into(),
            y_label: y_label.into(),
            placeholder: "no data".into(),
            ..Self::default()
        }
    }

    /// Makes the x axis, the y axis or both logarithmic.
    pub fn log(self, x: bool, y: bool) -> Self {
        let scale = |is_log| if is_log { Scale::Log } else { Scale::Linear };
        Self { x_scale: scale(x), y_scale: scale(y), ..self }
    }

    /// Adds these series.
    pub fn with(mut self, series: impl IntoIterator<Item = Series>) -> Self {
        self.series.extend(series);
        self
    }

    pub(crate) fn titled(self, title: String) -> Self {
        Self { title, ..self }
    }

    pub(crate) fn has_failures(&self) -> bool {
        self.failed_series().next().is_some()
    }

    pub(crate) fn placeholder(self, text: &str) -> Self {
        Self { placeholder: text.into(), ..self }
    }

    /// Gives panels the same axes, so that they can be compared by eye.
    pub(crate) fn share_axes(panels: &mut [Self]) {
        let all_series = || panels.iter().flat_map(|panel| &panel.series);
        let Some(first) = panels.first() else { return };
        let abscissas = first.x_scale.extremes(all_series().flat_map(Series::abscissas));
        let ordinates = first.y_scale.extremes(all_series().flat_map(Series::ordinates));
        for panel in panels {
            panel.shared_abscissas = abscissas.into_iter().flatten().collect();
            panel.shared_ordinates = ordinates.into_iter().flatten().collect();
        }
    }

    /// `None` if no series has an x that can be shown.
    pub(super) fn x_axis(&self) -> Option<Axis> {
        let own = self.x_scale.extremes(self.series.iter().flat_map(Series::abscissas))?;
        Axis::fit(own.iter().chain(&self.shared_abscissas).copied(), self.x_scale)
    }

    /// `None` if no series has a y that can be shown.
    pub(super) fn y_axis(&self) -> Option<Axis> {
        let own = self.y_scale.extremes(self.series.iter().flat_map(Series::ordinates))?;
        Axis::fit(own.iter().chain(&self.shared_ordinates).copied(), self.y_scale)
    }

    /// The series that have failure marks.
    pub(super) fn failed_series(&self) -> impl Iterator<Item = &Series> {
        self.series.iter().filter(|series| !series.failures.is_empty())
    }
}
