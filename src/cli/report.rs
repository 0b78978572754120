//! `sdvi report`.

use std::path::PathBuf;

use clap::Args;

use super::options::FigureOptions;
use super::terminal;
use crate::error::Result;
use crate::study::job::redraw;

#[derive(Args)]
pub struct Report {
    /// The results folder
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    #[command(flatten)]
    figures: FigureOptions,
}

/// Draws the figures and the page of a folder again.
pub fn report(arguments: &Report) -> Result<()> {
    let written = redraw(&arguments.folder, arguments.figures.plots())?;
    terminal::note(&format!("Wrote {} in {}", written.join(", "), arguments.folder.display()));
    Ok(())
}
