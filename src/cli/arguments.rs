//! The commands and their options.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand};

use super::new::EXAMPLES;
use crate::compile::Isa;
use crate::error::Result;
use crate::output::report::Format;
use crate::study::Study;
use crate::study::file::{Document, grouped_count};

const START: &str = "\
Examples:
  sdvi new model                  write model.toml, a commented study to edit
  sdvi run model.toml             measure its order; results go to results/model
  sdvi simulate model.toml --steps 100 --paths 50

Exit status: 0 done, whatever the verdict; 1 not finished, or no path survived;
2 a wrong file or argument; 3 --expect-order not met.";

/// Convergence studies of SDEs and stochastic differential variational inequalities
#[derive(Parser)]
#[command(name = "sdvi", version, after_help = START)]
pub struct Arguments {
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
    /// Write sample paths and their plots
    #[command(after_help = "Example:\n  sdvi simulate bridge.toml --steps 50 --paths 1000")]
    Simulate(Simulate),
    /// Validate a study, and report its sizes, solvers, Assumption 4.1 and run time
    #[command(after_help = "Example:\n  sdvi check circuit.toml --set eps=0.001")]
    Check(StudyOptions),
    /// Write a commented NAME.toml to start from
    #[command(after_help = "Example:\n  sdvi new deck --from bridge")]
    New {
        /// The file's name, with or without .toml
        name: PathBuf,
        /// The example to copy
        #[arg(long, value_name = "EXAMPLE", default_value = "starter", value_parser = EXAMPLES.map(|(name, _)| name))]
        from: String,
    },
    /// Print a results folder or one Parquet file
    #[command(
        after_help = "Examples:\n  sdvi show results/circuit\n  sdvi show results/circuit/errors.parquet --format csv"
    )]
    Show {
        /// A folder or a table. With a --format, a folder stands for its orders.parquet
        path: PathBuf,
        /// How to print it
        #[arg(long, default_value = "table", ignore_case = true)]
        format: Format,
    },
    /// Redraw the plots and the report from the Parquet files alone
    #[command(after_help = "Example:\n  sdvi report results/circuit")]
    Report {
        /// The results folder
        #[arg(value_name = "DIR")]
        folder: PathBuf,
    },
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

#[derive(Args)]
pub struct StudyOptions {
    /// The study file
    #[arg(value_name = "STUDY")]
    pub file: PathBuf,
    /// The number of paths, in place of the file's
    #[arg(long, value_name = "N", value_parser = count)]
    pub paths: Option<u64>,
    /// The seed, in place of the file's
    #[arg(long, value_name = "S", value_parser = count)]
    seed: Option<u64>,
    /// Give a parameter another value; may be repeated
    #[arg(long, value_name = "NAME=VALUE", value_parser = assignment)]
    set: Vec<(String, f64)>,
    /// The number of threads; the results do not depend on it [default: one for each core]
    #[arg(long, value_name = "N")]
    pub threads: Option<usize>,
    /// The instruction set; the results do not depend on it [default: the CPU's fastest]
    #[arg(long, value_parser = instruction_set())]
    pub isa: Option<Isa>,
}

#[derive(Args)]
pub struct Output {
    /// The results folder [default: results/<the file's stem>]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Print only warnings and errors
    #[arg(long, short)]
    pub quiet: bool,
}

#[derive(Args)]
pub struct Run {
    #[command(flatten)]
    pub study: StudyOptions,
    #[command(flatten)]
    pub output: Output,
    /// Also write every path's squared errors to path_errors.parquet
    #[arg(long)]
    pub path_errors: bool,
    /// Run only part I of N, from 0, for `sdvi merge`
    #[arg(long, value_name = "I/N", value_parser = shard, conflicts_with_all = ["expect_order", "precision"])]
    pub shard: Option<(u64, u64)>,
    /// Exit with 3 unless the mse_order of x in the integrated norm is shown to reach P - 0.1
    #[arg(long, value_name = "P", value_parser = finite)]
    pub expect_order: Option<f64>,
    /// Add paths until every integrated mse_order's interval has a half-width of at most E
    #[arg(long, value_name = "E", value_parser = finite)]
    pub precision: Option<f64>,
    /// The cap on the paths that --precision may take [default: 1e6, or ten times the paths if more]
    #[arg(long, value_name = "N", value_parser = count)]
    pub max_paths: Option<u64>,
    /// Discard a checkpoint that is damaged or of a different study
    #[arg(long)]
    pub force: bool,
}

#[derive(Args)]
pub struct Simulate {
    #[command(flatten)]
    pub study: StudyOptions,
    #[command(flatten)]
    pub output: Output,
    /// The number of steps. If it divides reference_steps, the paths are those of `run` [default: the finest level's]
    #[arg(long, value_name = "N", value_parser = count)]
    pub steps: Option<u64>,
}

#[derive(Args)]
pub struct Merge {
    /// The folders that hold the shards
    #[arg(value_name = "DIR", required = true)]
    pub folders: Vec<PathBuf>,
    /// The results folder
    #[arg(long, value_name = "DIR")]
    pub out: PathBuf,
    /// Exit with 3 unless the mse_order of x in the integrated norm is shown to reach P - 0.1
    #[arg(long, value_name = "P", value_parser = finite)]
    pub expect_order: Option<f64>,
    /// Print only warnings and errors
    #[arg(long, short)]
    pub quiet: bool,
}

#[derive(Args)]
pub struct Submit {
    #[command(flatten)]
    pub study: StudyOptions,
    #[command(flatten)]
    pub output: Output,
    /// The number of shards
    #[arg(long, value_name = "N", value_parser = count)]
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

impl StudyOptions {
    /// The file's study with the overrides.
    pub fn open(&self) -> Result<Study> {
        let set = |study: Study, (name, value): &(String, f64)| {
            study.set(name, *value).map_err(|error| error.at(format!("--set {name}")))
        };
        let mut study = self.set.iter().try_fold(Study::from_file(&self.file)?, set)?;
        if study.has_guessed_encoding() {
            let file = self.file.display();
            super::terminal::warn(&[format!(
                "{file} is not Unicode, and is read as Windows-1252. If its letters look wrong, save it as UTF-8."
            )]);
        }
        study = self.paths.into_iter().fold(study, Study::paths);
        study = self.seed.into_iter().fold(study, Study::seed);
        study = self.threads.into_iter().fold(study, Study::threads);
        Ok(self.isa.into_iter().fold(study, Study::isa))
    }
}

impl Output {
    /// The results folder of a study file.
    pub fn folder(&self, study: &StudyOptions) -> PathBuf {
        self.out
            .clone()
            .unwrap_or_else(|| Path::new("results").join(study.file.file_stem().unwrap_or_default()))
    }
}

fn number(text: &str) -> Result<f64, String> {
    Document::constant(text).map_err(|error| error.to_string())
}

fn finite(text: &str) -> Result<f64, String> {
    Some(number(text)?).filter(|number| number.is_finite()).ok_or_else(|| "give a finite number".into())
}

fn count(text: &str) -> Result<u64, String> {
    if let Some(remedy) = grouped_count(text) {
        return Err(format!("the point may separate thousands; {remedy}"));
    }
    let whole = |number: f64| {
        (number.fract() == 0.0 && (0.0..=2f64.powi(53)).contains(&number)).then_some(number as u64)
    };
    text.parse()
        .ok()
        .or_else(|| whole(number(text).ok()?))
        .ok_or_else(|| "give a whole number, such as 1000 or 1e5".into())
}

fn assignment(text: &str) -> Result<(String, f64), String> {
    let (name, value) = text.split_once('=').ok_or("write NAME=VALUE, such as eps=0.01")?;
    Ok((name.trim().into(), number(value)?))
}

fn shard(text: &str) -> Result<(u64, u64), String> {
    let parts = text
        .split_once('/')
        .and_then(|(index, count)| Some((index.trim().parse().ok()?, count.trim().parse().ok()?)));
    parts
        .filter(|(index, count)| index < count)
        .ok_or_else(|| "write I/N with I from 0 to N - 1, such as 0/4".into())
}

fn instruction_set() -> impl TypedValueParser<Value = Isa> {
    let named = |name: String| Isa::ALL.into_iter().find(|isa| isa.name() == name).unwrap_or(Isa::Portable);
    PossibleValuesParser::new(Isa::ALL.map(Isa::name)).map(named)
}
