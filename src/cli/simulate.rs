//! `sdvi simulate`.

use clap::Args;

use super::options::{OutputOptions, StudyOptions, job};
use super::run::no_survivor;
use super::{progress, terminal, values};
use crate::error::Result;
use crate::study::Plan;

/// The most rows that are written unless the number of paths is given.
const DEFAULT_ROWS: u64 = 5_000_000;

#[derive(Args)]
pub struct Simulate {
    #[command(flatten)]
    study: StudyOptions,
    #[command(flatten)]
    output: OutputOptions,
    /// The number of steps. If it divides reference_steps, the paths are those of `run` [default: the finest level's]
    #[arg(long, value_name = "N", value_parser = values::count)]
    steps: Option<u64>,
}

/// Writes sample paths.
pub fn simulate(arguments: &Simulate) -> Result<()> {
    let mut study = arguments.study.open()?;
    let plan = Plan::new(&study)?;
    let finest = plan.settings.grid.steps.last().copied();
    let steps = arguments.steps.or(finest).unwrap_or(1);

    let affordable = (DEFAULT_ROWS / steps.saturating_add(1) / plan.cases.len() as u64).max(1);
    if arguments.study.paths.is_none() && plan.settings.paths > affordable {
        terminal::warn(&[format!(
            "writing {affordable} of the study's {} paths, to stay within {DEFAULT_ROWS} rows. Give --paths for more.",
            plan.settings.paths
        )]);
        study = study.paths(affordable);
    }

    let folder = arguments.output.folder(&arguments.study, "");
    let bar = progress::bar("paths", arguments.output.quiet);
    let bands = job(&study, &folder).on_progress(bar).simulate(steps)?;
    terminal::warn(&bands.warnings);
    arguments.output.note(&format!("Wrote paths.parquet and its plots in {}.", folder.display()));
    if bands.is_total_failure { Err(no_survivor()) } else { Ok(()) }
}
