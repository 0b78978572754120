//! `sdvi run` and `sdvi merge`.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::Args;

use super::options::{FigureOptions, OutputOptions, StudyOptions, job};
use super::{progress, terminal, values};
use crate::error::{Error, Result};
use crate::output::results::Results;
use crate::stats::ORDER_MARGIN;
use crate::study::Shard;
use crate::study::job::study_of_shards;

/// The exit status when an expected order is not met.
const ORDER_NOT_MET: u8 = 3;

#[derive(Args)]
pub struct Run {
    #[command(flatten)]
    study: StudyOptions,
    #[command(flatten)]
    output: OutputOptions,
    #[command(flatten)]
    figures: FigureOptions,
    /// Also write every path's squared errors to path_errors.parquet
    #[arg(long)]
    path_errors: bool,
    /// Run only part I of N, from 0, for `sdvi merge`
    #[arg(long, value_name = "I/N", value_parser = values::shard, conflicts_with_all = ["expect_order", "precision"])]
    shard: Option<Shard>,
    /// Exit with 3 unless the mse_order of x in the study's norm is shown to reach P - 0.1
    #[arg(long, value_name = "P", value_parser = values::finite)]
    expect_order: Option<f64>,
    /// Add paths until the interval of every mse_order in the study's norm has a half-width of at most E
    #[arg(long, value_name = "E", value_parser = values::finite)]
    precision: Option<f64>,
    /// The cap on the paths that --precision may take [default: 1e6, or ten times the paths if more]
    #[arg(long, value_name = "N", value_parser = values::count)]
    max_paths: Option<u64>,
    /// Discard a checkpoint that is damaged or of a different study
    #[arg(long)]
    force: bool,
}

#[derive(Args)]
pub struct Merge {
    /// The folders that hold the shards
    #[arg(value_name = "DIR", required = true)]
    folders: Vec<PathBuf>,
    /// The results folder
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Exit with 3 unless the mse_order of x in the study's norm is shown to reach P - 0.1
    #[arg(long, value_name = "P", value_parser = values::finite)]
    expect_order: Option<f64>,
    /// Print only warnings and errors
    #[arg(long, short)]
    quiet: bool,
    #[command(flatten)]
    figures: FigureOptions,
}

/// Runs a study, or one shard of it.
pub fn run(arguments: &Run) -> Result<ExitCode> {
    let mut study = arguments.study.open()?;
    if let Some(precision) = arguments.precision {
        study = study.precision(precision);
    }
    if let Some(max_paths) = arguments.max_paths {
        study = study.max_paths(max_paths);
    }
    let output = &arguments.output;
    let folder = output.folder(&arguments.study, "");
    let job = job(&study, &folder)
        .on_progress(progress::bar("paths", output.quiet))
        .path_errors(arguments.path_errors)
        .plots(arguments.figures.plots())
        .force(arguments.force);

    if let Some(Shard { index, count }) = arguments.shard {
        job.run_shard(index, count)?;
        let place = folder.display();
        output.note(&format!("Shard {index}/{count} is in {place}. Join all {count} with `sdvi merge`."));
        return Ok(ExitCode::SUCCESS);
    }
    let results = job.run()?;
    announce(&results, &folder, output.quiet)?;
    Ok(judge(&results, arguments.expect_order))
}

/// Joins shards.
pub fn merge(arguments: &Merge) -> Result<ExitCode> {
    let study = study_of_shards(&arguments.folders)?;
    let results = job(&study, &arguments.out).plots(arguments.figures.plots()).merge(&arguments.folders)?;
    announce(&results, &arguments.out, arguments.quiet)?;
    Ok(judge(&results, arguments.expect_order))
}

/// The error of work in which every path failed.
pub fn no_survivor() -> Error {
    Error::unfinished("no path survived").remedy("see the warning above for the first failure")
}

fn announce(results: &Results, folder: &Path, is_quiet: bool) -> Result<()> {
    if !is_quiet {
        terminal::print(&results.summary())?;
    }
    terminal::warn(&results.warnings());
    if !is_quiet {
        terminal::note(&format!("Results are in {}; start with report.html.", folder.display()));
    }
    if results.is_total_failure() { Err(no_survivor()) } else { Ok(()) }
}

fn judge(results: &Results, expected_order: Option<f64>) -> ExitCode {
    let Some(expected) = expected_order else { return ExitCode::SUCCESS };
    let shortfalls = results.shortfalls(expected);
    for shortfall in &shortfalls {
        let claim = format!("the mse_order of x is not shown to reach {expected} - {ORDER_MARGIN}");
        terminal::note(&format!("error: {claim}: {shortfall}"));
    }
    ExitCode::from(if shortfalls.is_empty() { 0 } else { ORDER_NOT_MET })
}
