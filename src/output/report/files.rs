//! The files that are drawn from the tables: their names, and their contents.

use std::path::Path;

use rayon::prelude::*;

use super::figures::{self, Captioned, PlotOptions};
use super::page;
use super::text::latex;
use crate::engine::Norm;
use crate::error::Result;
use crate::output::plot::{Figure, ImageFormat};
use crate::output::results::{Bands, Estimates, Metadata, Results};

/// The names of one figure in every format.
type ImageFiles = [&'static str; 3];

type EstimatePlot = fn(&Estimates, PlotOptions) -> Captioned;

macro_rules! image_files {
    ($stem:literal) => {
        [concat!($stem, ".png"), concat!($stem, ".svg"), concat!($stem, ".pdf")]
    };
}

const PAGE: &str = "report.html";
const LATEX_TABLE: &str = "orders.tex";
/// The errors in the headline norm.
const HEADLINE_FILES: ImageFiles = image_files!("order");
/// The figures of a simulation.
pub const PATH_FILES: ImageFiles = image_files!("paths");
const ESTIMATE_PLOTS: [(ImageFiles, EstimatePlot); 4] = [
    (image_files!("level_variances"), figures::estimate::variances),
    (image_files!("level_means"), figures::estimate::means),
    (image_files!("level_paths"), figures::estimate::paths),
    (image_files!("cost"), figures::estimate::cost),
];

/// The names and contents of files.
pub type Rendered = Vec<(&'static str, Vec<u8>)>;

/// A figure of a convergence study.
#[derive(Clone, Copy, PartialEq)]
enum StudyPlot {
    Errors(Norm),
    Moments,
    Weak,
    Sweep,
    Work,
}

impl StudyPlot {
    /// The figures that a study has, with the headline norm first.
    fn all(metadata: &Metadata) -> Vec<Self> {
        let mut norms = Norm::ALL;
        norms.sort_by_key(|&norm| norm != metadata.headline_norm());
        let mut plots = norms.map(Self::Errors).to_vec();
        plots.extend((!metadata.moments.is_empty()).then_some(Self::Moments));
        plots.extend(metadata.has_observables.then_some(Self::Weak));
        plots.extend((!metadata.swept.is_empty()).then_some(Self::Sweep));
        plots.extend((metadata.schemes.len() > 1).then_some(Self::Work));
        plots
    }

    /// `order_final` and `order_sup` are always there, also where one of them is `order` too.
    fn files(self, metadata: &Metadata) -> Vec<ImageFiles> {
        let is_headline = self == Self::Errors(metadata.headline_norm());
        let own = match self {
            Self::Errors(Norm::Integrated) if is_headline => return vec![HEADLINE_FILES],
            Self::Errors(Norm::Integrated) => image_files!("order_integrated"),
            Self::Errors(Norm::Final) => image_files!("order_final"),
            Self::Errors(Norm::Sup) => image_files!("order_sup"),
            Self::Moments => image_files!("moments"),
            Self::Weak => image_files!("weak"),
            Self::Sweep => image_files!("sweep"),
            Self::Work => image_files!("work"),
        };
        if is_headline { vec![HEADLINE_FILES, own] } else { vec![own] }
    }

    fn draw(self, results: &Results, options: PlotOptions) -> Captioned {
        match self {
            Self::Errors(norm) => figures::strong::figure(results, norm, options),
            Self::Moments => figures::moments::figure(results, options),
            Self::Weak => figures::weak::figure(results, options),
            Self::Sweep => figures::sweep::figure(results, options),
            Self::Work => figures::work::figure(results, options),
        }
    }
}

/// The files that [`render_results`] makes.
pub fn result_files(metadata: &Metadata) -> Vec<&'static str> {
    let images = StudyPlot::all(metadata).into_iter().flat_map(|plot| plot.files(metadata)).flatten();
    images.chain([PAGE, LATEX_TABLE]).collect()
}

/// The files that [`render_estimates`] makes.
pub fn estimate_files() -> Vec<&'static str> {
    ESTIMATE_PLOTS.iter().flat_map(|&(files, _)| files).chain([PAGE]).collect()
}

/// The figures, the page and the LaTeX table of a study, which lies beside them as `study_file`.
pub fn render_results(results: &Results, study_file: &str, options: PlotOptions) -> Result<Rendered> {
    let plots = StudyPlot::all(&results.metadata);
    let figures: Vec<Captioned> = plots.iter().map(|plot| plot.draw(results, options)).collect();
    let mut images = Vec::new();
    for (plot, captioned) in plots.iter().zip(&figures) {
        images.extend(plot.files(&results.metadata).into_iter().map(|files| (files, &captioned.figure)));
    }
    let mut rendered = render_images(&images)?;
    rendered.push((PAGE, page::study::page(results, &figures, study_file).into_bytes()));
    rendered.push((LATEX_TABLE, latex::orders(results).into_bytes()));
    Ok(rendered)
}

/// The figures and the page of an estimate, whose study lies beside them as `study_file`.
pub fn render_estimates(estimates: &Estimates, study_file: &str, options: PlotOptions) -> Result<Rendered> {
    let figures = ESTIMATE_PLOTS.map(|(_, draw)| draw(estimates, options));
    let names = ESTIMATE_PLOTS.iter().map(|&(files, _)| files);
    let images: Vec<_> = names.zip(figures.iter().map(|captioned| &captioned.figure)).collect();
    let mut rendered = render_images(&images)?;
    rendered.push((PAGE, page::estimate::page(estimates, &figures, study_file).into_bytes()));
    Ok(rendered)
}

/// The figure of a simulation.
pub fn render_bands(bands: &Bands, options: PlotOptions) -> Result<Rendered> {
    render_images(&[(PATH_FILES, &figures::paths::figure(bands, options))])
}

fn render_images(images: &[(ImageFiles, &Figure)]) -> Result<Rendered> {
    let files: Vec<_> = images.iter().flat_map(|&(names, figure)| names.map(|name| (name, figure))).collect();
    let render = |&(name, figure): &(&'static str, &Figure)| {
        let format = ImageFormat::of(Path::new(name)).expect("the names end in a format");
        Ok((name, figure.render(format)?))
    };
    files.par_iter().map(render).collect()
}
