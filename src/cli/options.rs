//! The options that several commands share.

use std::path::{Path, PathBuf};

use clap::Args;

use super::terminal;
use super::values::{self, Assignment};
use crate::compile::Isa;
use crate::error::Result;
use crate::output::report::PlotOptions;
use crate::study::Study;
use crate::study::job::Job;

/// A study file, and what to change in it.
#[derive(Args)]
pub struct StudyOptions {
    /// The study file
    #[arg(value_name = "STUDY")]
    pub file: PathBuf,
    /// The number of paths, in place of the file's
    #[arg(long, value_name = "N", value_parser = values::count)]
    pub paths: Option<u64>,
    /// The seed, in place of the file's
    #[arg(long, value_name = "S", value_parser = values::count)]
    seed: Option<u64>,
    /// Give a parameter another value; may be repeated
    #[arg(long, value_name = "NAME=VALUE", value_parser = values::assignment)]
    set: Vec<Assignment>,
    /// The number of threads; the results do not depend on it [default: one for each core]
    #[arg(long, value_name = "N")]
    pub threads: Option<usize>,
    /// The instruction set; the results do not depend on it [default: the CPU's fastest]
    #[arg(long, value_parser = values::instruction_set())]
    pub isa: Option<Isa>,
}

impl StudyOptions {
    /// The file's study with the changes.
    pub fn open(&self) -> Result<Study> {
        let mut study = Study::from_file(&self.file)?;
        for Assignment { name, value } in &self.set {
            study = study.set(name, *value).map_err(|error| error.at(format!("--set {name}")))?;
        }
        if study.has_guessed_encoding() {
            terminal::warn(&[format!(
                "{} is not Unicode, and is read as Windows-1252. If its letters look wrong, save it as UTF-8.",
                self.file.display()
            )]);
        }
        if let Some(paths) = self.paths {
            study = study.paths(paths);
        }
        if let Some(seed) = self.seed {
            study = study.seed(seed);
        }
        if let Some(threads) = self.threads {
            study = study.threads(threads);
        }
        if let Some(isa) = self.isa {
            study = study.isa(isa);
        }
        Ok(study)
    }
}

/// Where the results go, and how much is said.
#[derive(Args)]
pub struct OutputOptions {
    /// The results folder [default: results/<the file's stem>]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Print only warnings and errors
    #[arg(long, short)]
    pub quiet: bool,
}

impl OutputOptions {
    /// The results folder of a study file. By default its name is the file's stem and this `suffix`.
    pub fn folder(&self, study: &StudyOptions, suffix: &str) -> PathBuf {
        let mut name = study.file.file_stem().unwrap_or_default().to_owned();
        name.push(suffix);
        self.out.clone().unwrap_or_else(|| Path::new("results").join(name))
    }

    /// Writes a line to standard error, unless told to be quiet.
    pub fn note(&self, line: &str) {
        if !self.quiet {
            terminal::note(line);
        }
    }
}

/// How the figures are drawn.
#[derive(Args)]
pub struct FigureOptions {
    /// Leave titles and footers out of the figures, which then need a caption
    #[arg(long)]
    plain: bool,
    /// Plot the root of the mse, labelled with strong orders
    #[arg(long)]
    rms: bool,
}

impl FigureOptions {
    /// As the library takes them.
    pub fn plots(&self) -> PlotOptions {
        PlotOptions::default().plain(self.plain).rms(self.rms)
    }
}

/// A job that stops on Ctrl-C, and shows its warnings.
pub fn job<'a>(study: &'a Study, folder: &Path) -> Job<'a> {
    Job::new(study, folder)
        .interrupt(terminal::interrupt_flag())
        .on_warning(|warning| terminal::warn(&[warning.into()]))
}
