//! `sdvi run`, `sdvi merge` and `sdvi simulate`.

use std::path::Path;
use std::process::ExitCode;

use super::arguments::{Merge, Run, Simulate};
use super::terminal;
use crate::error::{Error, Result};
use crate::output::results::Results;
use crate::stats::ORDER_MARGIN;
use crate::study::job::{Job, study_of_shards};
use crate::study::{Plan, Study};

/// The most rows that `simulate` writes unless it is told how many paths to take.
const DEFAULT_ROWS: u64 = 5_000_000;

fn job<'a>(study: &'a Study, folder: &Path, is_quiet: bool) -> Job<'a> {
    Job::new(study, folder).interrupt(terminal::interrupt_flag()).on_progress(terminal::progress(is_quiet))
}

fn no_survivor() -> Error {
    Error::unfinished("no path survived").remedy("see the warning above for the first failure")
}

/// `sdvi run`.
pub fn run(arguments: &Run) -> Result<ExitCode> {
    let study = arguments.precision.into_iter().fold(arguments.study.open()?, Study::precision);
    let study = arguments.max_paths.into_iter().fold(study, Study::max_paths);
    let (folder, is_quiet) = (arguments.output.folder(&arguments.study), arguments.output.quiet);
    let job = job(&study, &folder, is_quiet).path_errors(arguments.path_errors).force(arguments.force);
    let Some((index, count)) = arguments.shard else {
        return conclude(&job.run()?, &folder, is_quiet, arguments.expect_order);
    };
    job.run_shard(index, count)?;
    if !is_quiet {
        terminal::note(&format!(
            "Shard {index}/{count} is in {}. Join all {count} with `sdvi merge`.",
            folder.display()
        ));
    }
    Ok(ExitCode::SUCCESS)
}

/// `sdvi merge`.
pub fn merge(arguments: &Merge) -> Result<ExitCode> {
    let results =
        job(&study_of_shards(&arguments.folders)?, &arguments.out, true).merge(&arguments.folders)?;
    conclude(&results, &arguments.out, arguments.quiet, arguments.expect_order)
}

fn conclude(results: &Results, folder: &Path, is_quiet: bool, expected: Option<f64>) -> Result<ExitCode> {
    if !is_quiet {
        terminal::print(&results.summary())?;
    }
    terminal::warn(&results.warnings());
    if !is_quiet {
        terminal::note(&format!("Results are in {}; start with report.html.", folder.display()));
    }
    if results.is_total_failure() {
        return Err(no_survivor());
    }
    let Some(expected) = expected else { return Ok(ExitCode::SUCCESS) };
    let misses = results.shortfalls(expected);
    for miss in &misses {
        terminal::note(&format!(
            "error: the mse_order of x is not shown to reach {expected} - {ORDER_MARGIN}: {miss}"
        ));
    }
    Ok(ExitCode::from(if misses.is_empty() { 0 } else { 3 }))
}

/// `sdvi simulate`.
pub fn simulate(arguments: &Simulate) -> Result<()> {
    let mut study = arguments.study.open()?;
    let (folder, Plan { settings, cases, .. }) =
        (arguments.output.folder(&arguments.study), Plan::new(&study)?);
    let steps = arguments.steps.or(settings.grid.steps.last().copied()).unwrap_or(1);
    let affordable = (DEFAULT_ROWS / steps.saturating_add(1) / cases.len() as u64).max(1);
    if arguments.study.paths.is_none() && settings.paths > affordable {
        terminal::warn(&[format!(
            "writing {affordable} of the study's {} paths, to stay within {DEFAULT_ROWS} rows. Give --paths for more.",
            settings.paths
        )]);
        study = study.paths(affordable);
    }
    let bands = job(&study, &folder, arguments.output.quiet).simulate(steps)?;
    terminal::warn(&bands.warnings);
    if !arguments.output.quiet {
        terminal::note(&format!("Wrote paths.parquet and its plots in {}.", folder.display()));
    }
    if bands.is_total_failure { Err(no_survivor()) } else { Ok(()) }
}
