//! What a figure shows.

use std::path::Path;

use super::{layout, pdf, png, svg};
use crate::error::{Error, Result};
use crate::output::store::write_atomically;

/// One set of data in a [`Panel`]. Points that are not finite, or not positive on a log axis, are left out.
#[derive(Clone, Debug, Default)]
pub struct Series {
    pub(super) label: String,
    /// Which colour, dash and marker. `None` is a grey guide.
    pub(super) style: Option<usize>,
    pub(super) line: Vec<[f64; 2]>,
    pub(super) markers: Vec<[f64; 2]>,
    pub(super) bars: Vec<[f64; 3]>,
    pub(super) band: Vec<[f64; 3]>,
    /// Abscissas that are marked with a cross at the top.
    pub(super) crosses: Vec<f64>,
}

impl Series {
    /// An empty series. Each `style` from 0 to 7 differs in colour, dash and marker. An empty `label`
    /// keeps it out of the legend.
    pub fn new(label: impl Into<String>, style: usize) -> Self {
        Self { style: Some(style), ..Self::guide(label) }
    }

    /// An empty series in thin grey, for a slope or a bound to compare with.
    pub fn guide(label: impl Into<String>) -> Self {
        Self { label: label.into(), ..Self::default() }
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

    pub(crate) fn crosses(self, abscissas: impl IntoIterator<Item = f64>) -> Self {
        Self { crosses: abscissas.into_iter().collect(), ..self }
    }

    /// Every point that is drawn. A cross has no ordinate.
    pub(super) fn points(&self) -> impl Iterator<Item = [f64; 2]> {
        let ends = self.bars.iter().chain(&self.band).flat_map(|&[x, lower, upper]| [[x, lower], [x, upper]]);
        self.line
            .iter()
            .chain(&self.markers)
            .copied()
            .chain(ends)
            .chain(self.crosses.iter().map(|&x| [x, f64::NAN]))
    }
}

/// One pair of axes in a [`Figure`].
#[derive(Clone, Debug, Default)]
pub struct Panel {
    pub(super) title: String,
    pub(super) labels: [String; 2],
    pub(super) is_log: [bool; 2],
    pub(super) series: Vec<Series>,
    /// What to say if there is nothing to draw.
    pub(super) placeholder: String,
}

impl Panel {
    /// An empty panel with linear axes.
    pub fn new(title: impl Into<String>, x_label: impl Into<String>, y_label: impl Into<String>) -> Self {
        Self {
            title: title.into(),
            labels: [x_label.into(), y_label.into()],
            placeholder: "no data".into(),
            ..Self::default()
        }
    }

    /// Makes the x axis, the y axis or both logarithmic.
    pub fn log(self, x: bool, y: bool) -> Self {
        Self { is_log: [x, y], ..self }
    }

    /// Adds these series.
    pub fn with(mut self, series: impl IntoIterator<Item = Series>) -> Self {
        self.series.extend(series);
        self
    }

    pub(crate) fn placeholder(self, text: &str) -> Self {
        Self { placeholder: text.into(), ..self }
    }
}

/// A file format for figures.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Image {
    Svg,
    Png,
    Pdf,
}

impl Image {
    /// The format of a file with this name.
    pub fn of(path: &Path) -> Option<Self> {
        let formats = [("svg", Self::Svg), ("png", Self::Png), ("pdf", Self::Pdf)];
        formats
            .into_iter()
            .find(|(extension, _)| path.extension().is_some_and(|own| own == *extension))
            .map(|(_, format)| format)
    }
}

/// Panels in a grid, each as wide as a journal's column. Legends stand below the axes.
#[derive(Clone, Debug)]
pub struct Figure {
    pub(super) title: String,
    pub(super) columns: usize,
    pub(super) panels: Vec<Panel>,
    pub(super) notes: Vec<String>,
}

impl Figure {
    /// These panels, row by row, in so many `columns`.
    pub fn new(title: impl Into<String>, columns: usize, panels: impl IntoIterator<Item = Panel>) -> Self {
        Self {
            title: title.into(),
            columns: columns.max(1),
            panels: panels.into_iter().collect(),
            notes: Vec::new(),
        }
    }

    /// Adds a line of small print.
    pub fn note(mut self, note: impl Into<String>) -> Self {
        self.notes.push(note.into());
        self
    }

    /// Writes the figure as `.svg`, `.png` or `.pdf`, as the path says.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        let unknown = || {
            Error::input(format!("{} is not the name of a figure", path.display()))
                .remedy("end it with .svg, .png or .pdf")
        };
        write_atomically(path, &self.render(Image::of(path).ok_or_else(unknown)?)?)
    }

    pub(crate) fn render(&self, format: Image) -> Result<Vec<u8>> {
        let scene = layout::scene(self);
        let bytes = match format {
            Image::Svg => Some(svg::draw(&scene).into_bytes()),
            Image::Png => png::draw(&scene),
            Image::Pdf => pdf::draw(&scene),
        };
        bytes.ok_or_else(|| {
            Error::unfinished(format!("cannot draw the figure `{}`", self.title)).remedy("use fewer panels")
        })
    }
}
