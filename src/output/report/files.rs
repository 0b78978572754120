//! The files that are drawn from the tables.

use std::path::Path;

use rayon::prelude::*;

use crate::engine::Norm;
use crate::error::Result;
use crate::output::plot::{Figure, ImageFormat};
use crate::output::results::{Bands, Metadata, Results};

const ORDER_FILES: [&str; 3] = ["order.png", "order.svg", "order.pdf"];
const SWEEP_FILES: [&str; 3] = ["sweep.png", "sweep.svg", "sweep.pdf"];
const WORK_FILES: [&str; 3] = ["work.png", "work.svg", "work.pdf"];
/// The figures of a simulation.
pub const PATH_FILES: [&str; 3] = ["paths.png", "paths.svg", "paths.pdf"];
const OTHER_FILES: [&str; 4] = ["report.html", "orders.tex", "order_final.pdf", "order_sup.pdf"];

/// The names and contents of files.
pub type Rendered = Vec<(&'static str, Vec<u8>)>;

/// The files that [`Results::render`] makes for a study.
pub fn file_names(metadata: &Metadata) -> Vec<&'static str> {
    let optional = [(!metadata.swept.is_empty(), SWEEP_FILES), (metadata.schemes.len() > 1, WORK_FILES)];
    let optional = optional.into_iter().filter(|(has, _)| *has).flat_map(|(_, names)| names);
    ORDER_FILES.into_iter().chain(OTHER_FILES).chain(optional).collect()
}

fn draw(figure: Option<Figure>, name: &str) -> Option<Result<Vec<u8>>> {
    Some(figure?.render(ImageFormat::of(Path::new(name))?))
}

impl Results {
    /// The figures, the page and the LaTeX table.
    pub(crate) fn render(&self, study_file: &str) -> Result<Rendered> {
        let content = |name: &'static str| match name {
            "report.html" => Some(self.html(study_file).map(String::into_bytes)),
            "orders.tex" => Some(Ok(self.latex().into_bytes())),
            "order_final.pdf" => draw(Some(self.figure(Norm::Final)), name),
            "order_sup.pdf" => draw(Some(self.figure(Norm::Sup)), name),
            _ if SWEEP_FILES.contains(&name) => draw(self.sweep_figure(), name),
            _ if WORK_FILES.contains(&name) => draw(self.work_figure(), name),
            _ => draw(Some(self.figure(Norm::Integrated)), name),
        };
        file_names(&self.metadata)
            .into_par_iter()
            .filter_map(|name| Some(content(name)?.map(|bytes| (name, bytes))))
            .collect()
    }
}

impl Bands {
    /// The figures.
    pub(crate) fn render(&self) -> Result<Rendered> {
        PATH_FILES
            .into_par_iter()
            .filter_map(|name| Some(draw(Some(self.figure()), name)?.map(|bytes| (name, bytes))))
            .collect()
    }
}
