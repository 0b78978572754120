//! One set of data in a panel.

use super::style::Style;

/// One set of data in a [`Panel`](crate::Panel).
///
/// Points that are not finite, or not positive on a log axis, are left out.
#[derive(Clone, Debug, Default)]
pub struct Series {
    pub(super) label: String,
    pub(super) style: Style,
    pub(super) line: Vec<[f64; 2]>,
    pub(super) markers: Vec<[f64; 2]>,
    pub(super) bars: Vec<[f64; 3]>,
    pub(super) band: Vec<[f64; 3]>,
    /// The abscissas at which there is no value because paths failed.
    pub(super) failures: Vec<f64>,
}

impl Series {
    /// An empty series. Each `style` from 0 to 7 differs in colour, dash and marker. An empty `label`
    /// keeps it out of the legend.
    pub fn new(label: impl Into<String>, style: usize) -> Self {
        Self { label: label.into(), style: Style::Data(style), ..Self::default() }
    }

    /// An empty series in thin grey, for a slope or a bound to compare with.
    pub fn guide(label: impl Into<String>) -> Self {
        Self::nth_guide(label, 0)
    }

    /// A guide whose dashes differ from those of the panel's other guides.
    pub(crate) fn nth_guide(label: impl Into<String>, index: usize) -> Self {
        Self { label: label.into(), style: Style::Guide(index), ..Self::default() }
    }

    /// Draws a line through these `[x, y]`.
    pub fn line(self, points: impl IntoIterator<Item = [f64; 2]>) -> Self {
        Self { line: points.into_iter().collect(), ..self }
    }

    /// Draws a marker at each `[x, y]`.
    pub fn markers(self, points: impl IntoIterator<Item = [f64; 2]>) -> Self {
        Self { markers: points.into_iter().collect(), ..self }
    }

    /// Draws an error bar for each `[x, lower, upper]`.
    pub fn bars(self, bars: impl IntoIterator<Item = [f64; 3]>) -> Self {
        Self { bars: bars.into_iter().collect(), ..self }
    }

    /// Shades the band through these `[x, lower, upper]`.
    pub fn band(self, band: impl IntoIterator<Item = [f64; 3]>) -> Self {
        Self { band: band.into_iter().collect(), ..self }
    }

    /// Draws a marker at each `[x, y]`, and a line through them.
    pub(crate) fn joined_markers(self, points: impl IntoIterator<Item = [f64; 2]>) -> Self {
        let markers: Vec<[f64; 2]> = points.into_iter().collect();
        Self { line: markers.clone(), markers, ..self }
    }

    /// The same data under another label, in the data style of this number.
    pub(crate) fn restyled(self, label: String, style: usize) -> Self {
        Self { label, style: Style::Data(style), ..self }
    }

    /// The markers that logarithmic axes can show.
    pub(crate) fn positive_markers(&self) -> impl Iterator<Item = [f64; 2]> {
        self.markers
            .iter()
            .copied()
            .filter(|point| point.iter().all(|&value| value > 0.0 && value.is_finite()))
    }

    /// Marks these abscissas above the data, with the series' own marker on a cross.
    pub(crate) fn failures(self, abscissas: impl IntoIterator<Item = f64>) -> Self {
        Self { failures: abscissas.into_iter().collect(), ..self }
    }

    /// Every x that the axis must hold.
    pub(super) fn abscissas(&self) -> impl Iterator<Item = f64> {
        let of_points = self.line.iter().chain(&self.markers).map(|&[x, _]| x);
        let of_intervals = self.bars.iter().chain(&self.band).map(|&[x, _, _]| x);
        of_points.chain(of_intervals).chain(self.failures.iter().copied())
    }

    /// Every y that the axis must hold.
    pub(super) fn ordinates(&self) -> impl Iterator<Item = f64> {
        let of_points = self.line.iter().chain(&self.markers).map(|&[_, y]| y);
        let of_intervals = self.bars.iter().chain(&self.band).flat_map(|&[_, lower, upper]| [lower, upper]);
        of_points.chain(of_intervals)
    }
}
