//! Turns curves into a figure with its caption. No curve is dropped: a crowded panel is split.

use super::curve::{Curve, Group};
use super::options::PlotOptions;
use crate::output::plot::{Figure, Panel, Series};
use crate::output::report::text::names::joined;
use crate::output::results::Metadata;

/// A figure, and the words for it.
pub struct Captioned {
    /// What the page calls it.
    pub heading: String,
    pub figure: Figure,
    /// A caption to paste, which says all that a plain figure leaves out.
    pub caption: String,
}

/// One thing that is plotted, such as the error of x. It takes one panel, or several if it is crowded.
pub struct Quantity {
    /// Its panels' title, which a plain figure leaves out.
    pub title: String,
    /// An empty panel with its axes.
    pub axes: Panel,
    pub curves: Vec<Curve>,
    /// Lines to compare with, which each of its panels shows.
    pub references: Vec<Series>,
}

impl Quantity {
    pub fn new(title: String, axes: Panel, curves: Vec<Curve>) -> Self {
        Self { title, axes, curves, references: Vec::new() }
    }

    pub fn panels(&self, options: PlotOptions) -> Vec<Panel> {
        let title = if options.is_plain { "" } else { &self.title };
        let panel = |group: &Group| {
            let panel = self.axes.clone().titled(joined(&[title, &group.name()], "; "));
            panel.with(group.series()).with(group.guides()).with(self.references.clone())
        };
        let mut panels: Vec<Panel> = Group::split(&self.curves).iter().map(panel).collect();
        Panel::share_axes(&mut panels);
        panels
    }
}

/// What a figure shows.
pub struct Chart {
    pub heading: String,
    pub quantities: Vec<Quantity>,
    /// The small print.
    pub footer: String,
    pub caption: String,
    /// The headings of the warnings of the curves that have a dagger.
    pub warnings: String,
}

impl Chart {
    pub fn draw(self, metadata: &Metadata, options: PlotOptions) -> Captioned {
        let panels: Vec<Panel> =
            self.quantities.iter().flat_map(|quantity| quantity.panels(options)).collect();
        let mut notes = vec![self.footer];
        let mut caption = joined(&[metadata.title.trim_end_matches('.'), &self.caption], ". ");
        let titles: Vec<&str> = self.quantities.iter().map(|quantity| quantity.title.as_str()).collect();
        let titles = joined(&titles, "; ");
        if !titles.is_empty() {
            caption += &format!(" Here {titles}.");
        }
        if !self.warnings.is_empty() {
            notes.push(format!("† Warnings: {}.", self.warnings));
            caption += &format!(" † marks results with warnings: {}.", self.warnings);
        }
        if panels.iter().any(Panel::has_failures) {
            caption += " A marker on a cross, above the data, shows where paths of that series failed.";
        }
        let figure = framed(metadata, columns_for(panels.len()), panels, notes, options);
        Captioned { heading: self.heading, figure, caption }
    }
}

/// A figure with the study's title and these notes, unless it is to be plain.
pub fn framed(
    metadata: &Metadata,
    columns: usize,
    panels: Vec<Panel>,
    notes: Vec<String>,
    options: PlotOptions,
) -> Figure {
    if options.is_plain {
        return Figure::new("", columns, panels);
    }
    notes.into_iter().fold(Figure::new(&metadata.title, columns, panels), Figure::note)
}

/// One column of a journal while that fits a page, then both, and then a grid of about a page's shape.
fn columns_for(panels: usize) -> usize {
    match panels {
        ..=2 => 1,
        3..=8 => 2,
        _ => 2 * (panels as f64 / 6.0).sqrt().ceil() as usize,
    }
}
