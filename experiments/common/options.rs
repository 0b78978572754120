//! The command line that all experiments share.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser};
use sdvi::{ErrorKind, Result, Study};

/// The arguments of an experiment.
#[derive(Parser)]
pub struct Options {
    /// The folder for tables and plots
    #[arg(long, value_name = "DIR", default_value = concat!("results/", env!("CARGO_BIN_NAME")))]
    pub out: PathBuf,
    /// The number of paths, in place of the experiment's own
    #[arg(long, value_name = "N")]
    pub paths: Option<u64>,
    /// The seed of the Brownian paths
    #[arg(long, value_name = "S", default_value_t = 1)]
    pub seed: u64,
}

impl Options {
    /// The study in a file's `text`, with the seed. Unless the user chose, it has so many `paths`, or its own.
    pub fn study(&self, text: &str, paths: impl Into<Option<u64>>) -> Result<Study> {
        let study = Study::from_toml(text)?.seed(self.seed);
        Ok(match self.paths.or(paths.into()) {
            Some(paths) => study.paths(paths),
            None => study,
        })
    }
}

/// Runs an experiment, prints its findings, and exits as `sdvi` does.
pub fn run(about: &'static str, experiment: fn(&Options) -> Result<String>) -> ExitCode {
    let matches = Options::command().name(env!("CARGO_BIN_NAME")).about(about).get_matches();
    let options = Options::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    match experiment(&options) {
        Ok(findings) => {
            // The files are written, so a closed pipe loses nothing.
            let _ = std::io::Write::write_all(&mut std::io::stdout(), findings.as_bytes());
            ExitCode::SUCCESS
        }
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::from(if error.kind() == ErrorKind::Input { 2 } else { 1 })
        }
    }
}
