//! The list of commands, with their help.

use clap::{Parser, Subcommand};

use super::estimate::Estimate;
use super::new::New;
use super::options::StudyOptions;
use super::report::Report;
use super::run::{Merge, Run};
use super::show::Show;
use super::simulate::Simulate;
use super::submit::Submit;

const START: &str = "\
Examples:
  sdvi new model                  write model.toml, a commented study to edit
  sdvi run model.toml             measure its order; results go to results/model
  sdvi simulate model.toml --steps 100 --paths 50
  sdvi estimate model.toml --tolerance 0.01

Exit status: 0 done, whatever the verdict; 1 not finished, or no path survived;
2 a wrong file or argument; 3 --expect-order not met.";

/// Convergence studies of SDEs and stochastic differential variational inequalities
#[derive(Parser)]
#[command(name = "sdvi", version, after_help = START)]
pub struct CommandLine {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Run a convergence study, print its orders and verdicts, and write the results
    #[command(after_help = "Examples:\n  sdvi run circuit.toml --set eps=0.001 --paths 2e4\n  \
        sdvi run gbm.toml --precision 0.01 --expect-order 1\n  sdvi run big.toml --shard 0/4 --out parts\n\n\
        After Ctrl-C or a crash, the same command resumes.")]
    Run(Run),
    /// Estimate the means of the observables to a tolerance, by multilevel Monte Carlo
    #[command(after_help = "Example:\n  sdvi estimate options.toml --tolerance 0.01\n\n\
        After Ctrl-C or a crash, the same command resumes.")]
    Estimate(Estimate),
    /// Write sample paths and their plots
    #[command(after_help = "Example:\n  sdvi simulate bridge.toml --steps 50 --paths 1000")]
    Simulate(Simulate),
    /// Validate a study, and report its sizes, solvers, Assumption 4.1 and run time
    #[command(after_help = "Example:\n  sdvi check circuit.toml --set eps=0.001")]
    Check(StudyOptions),
    /// Write a commented NAME.toml to start from
    #[command(after_help = "Example:\n  sdvi new deck --from bridge")]
    New(New),
    /// Print a results folder or one Parquet file
    #[command(
        after_help = "Examples:\n  sdvi show results/circuit\n  sdvi show results/circuit/errors.parquet --format csv"
    )]
    Show(Show),
    /// Redraw the plots and the report from the Parquet files alone
    #[command(
        after_help = "Examples:\n  sdvi report results/circuit\n  sdvi report results/circuit --plain --rms"
    )]
    Report(Report),
    /// Join shards into the results of a single run
    #[command(after_help = "Example:\n  sdvi merge part0 part1 part2 --out results/big")]
    Merge(Merge),
    /// Run a study's shards and their merge on Slurm
    #[command(
        after_help = "Example:\n  sdvi submit big.toml --shards 200 -- --partition=batch --cpus-per-task=8\n\n\
        A second call submits only what is missing."
    )]
    Submit(Submit),
    /// Print a shell's completion script
    #[command(after_help = "Example:\n  source <(sdvi completions bash)")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}
