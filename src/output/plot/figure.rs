//! A grid of panels, and its files.

use std::path::Path;

use super::panel::Panel;
use super::scene::Scene;
use super::{layout, pdf, png, svg};
use crate::error::{Error, Result};
use crate::output::store::write_atomically;

/// A file format for figures.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ImageFormat {
    Svg,
    Png,
    Pdf,
}

impl ImageFormat {
    /// The format of a file with this name.
    pub fn of(path: &Path) -> Option<Self> {
        match path.extension()?.to_str()? {
            "svg" => Some(Self::Svg),
            "png" => Some(Self::Png),
            "pdf" => Some(Self::Pdf),
            _ => None,
        }
    }
}

/// Panels in a grid, each as wide as a journal's column. Legends stand below the axes.
#[derive(Clone, Debug)]
pub struct Figure {
    title: String,
    columns: usize,
    panels: Vec<Panel>,
    notes: Vec<String>,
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
        let Some(format) = ImageFormat::of(path) else {
            let cause = format!("{} is not the name of a figure", path.display());
            return Err(Error::input(cause).remedy("end it with .svg, .png or .pdf"));
        };
        write_atomically(path, &self.render(format)?)
    }

    /// The content of the figure's file.
    pub(crate) fn render(&self, format: ImageFormat) -> Result<Vec<u8>> {
        let scene = self.scene();
        let bytes = match format {
            ImageFormat::Svg => Some(svg::draw(&scene, "g").into_bytes()),
            ImageFormat::Png => png::draw(&scene),
            ImageFormat::Pdf => pdf::draw(&scene),
        };
        bytes.ok_or_else(|| {
            Error::unfinished(format!("cannot draw the figure `{}`", self.title)).remedy("use fewer panels")
        })
    }

    /// An SVG element for a page. Its ids start with `id_prefix`, so that several can share the page.
    pub(crate) fn inline_svg(&self, id_prefix: &str) -> String {
        svg::draw(&self.scene(), id_prefix)
    }

    pub(crate) fn columns(&self) -> usize {
        self.columns
    }

    fn scene(&self) -> Scene {
        layout::arrange(&self.title, &self.panels, self.columns, &self.notes)
    }
}
