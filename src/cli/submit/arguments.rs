//! The options of `sdvi submit`.

use std::ffi::OsString;

use clap::Args;

use crate::cli::options::{OutputOptions, StudyOptions};
use crate::cli::values;

#[derive(Args)]
pub struct Submit {
    #[command(flatten)]
    pub study: StudyOptions,
    #[command(flatten)]
    pub output: OutputOptions,
    /// The number of shards
    #[arg(long, value_name = "N", value_parser = values::count)]
    pub shards: u64,
    /// Also write every path's squared errors to path_errors.parquet
    #[arg(long)]
    pub path_errors: bool,
    /// Print the sbatch commands, and change nothing
    #[arg(long)]
    pub dry_run: bool,
    /// Discard the shards of a different study
    #[arg(long)]
    pub force: bool,
    /// Options for sbatch, after `--`
    #[arg(last = true, value_name = "SBATCH_OPTION")]
    pub sbatch: Vec<OsString>,
}
