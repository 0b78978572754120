//! `sdvi estimate`.

use clap::Args;

use super::options::{OutputOptions, StudyOptions, job};
use super::{progress, terminal, values};
use crate::error::{Error, Result};
use crate::output::report::PlotOptions;
use crate::study::Tolerance;

#[derive(Args)]
#[command(
    mut_arg("out", |out| out.help("The results folder [default: results/<the file's stem>-estimate]")),
    mut_arg("paths", |paths| paths.help("The paths on which an observable must not vary to count as constant"))
)]
pub struct Estimate {
    #[command(flatten)]
    study: StudyOptions,
    #[command(flatten)]
    output: OutputOptions,
    /// The root-mean-square error to reach for each observable, bias included
    #[arg(long, value_name = "E", value_parser = values::finite, allow_hyphen_values = true)]
    tolerance: f64,
    /// Stop with the estimate so far when a case and scheme has taken so many steps [default: 1e12]
    #[arg(long, value_name = "STEPS", value_parser = values::cost)]
    max_cost: Option<u64>,
    /// Leave titles and footers out of the figures, which then need a caption
    #[arg(long)]
    plain: bool,
    /// Discard a checkpoint that is damaged or of a different study
    #[arg(long)]
    force: bool,
}

/// Estimates the means of a study's observables.
pub fn estimate(arguments: &Estimate) -> Result<()> {
    let study = arguments.study.open()?;
    let mut tolerance = Tolerance::new(arguments.tolerance);
    if let Some(steps) = arguments.max_cost {
        tolerance = tolerance.max_cost(steps);
    }
    let output = &arguments.output;
    let folder = output.folder(&arguments.study, "-estimate");
    let estimates = job(&study, &folder)
        .on_progress(progress::bar("steps", output.quiet))
        .plots(PlotOptions::default().plain(arguments.plain))
        .force(arguments.force)
        .estimate(tolerance)?;

    if !output.quiet {
        terminal::print(&estimates.summary())?;
    }
    terminal::warn(&estimates.warnings());
    output.note(&format!("Results are in {}; start with report.html.", folder.display()));
    if estimates.estimates.iter().all(|row| row.estimate.is_none()) {
        return Err(Error::unfinished("there is no estimate").remedy("see the warning above"));
    }
    Ok(())
}
