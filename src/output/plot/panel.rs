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

    pub(super) fn x_axis(&self) -> Option<Axis> {
        Axis::fit(self.series.iter().flat_map(Series::abscissas), self.x_scale)
    }

    pub(super) fn y_axis(&self) -> Option<Axis> {
        Axis::fit(self.series.iter().flat_map(Series::ordinates), self.y_scale)
    }

    /// The series that have failure marks.
    pub(super) fn failed_series(&self) -> impl Iterator<Item = &Series> {
        self.series.iter().filter(|series| !series.failures.is_empty())
    }
}
