//! Puts results into their folder.

use std::path::Path;

use crate::error::Result;
use crate::output::report::{self, PATH_FILES, PlotOptions, Rendered};
use crate::output::results::{BandRow, Bands, EstimateRow, Estimates, LevelRow, Metadata, Results, Row};
use crate::output::store::{Folder, Product, STUDY_HEADER, Staging, Table};

/// The table of each path's errors.
pub const PATH_ERRORS: &str = "path_errors.parquet";
/// The table of sample paths.
pub const PATHS: &str = "paths.parquet";

/// The files of a run.
pub fn run_product(metadata: &Metadata, keeps_errors: bool) -> Product {
    let mut files = metadata.table_files();
    if keeps_errors {
        files.push(PATH_ERRORS);
    }
    files.extend(report::result_files(metadata));
    Product { files: owned(files), study: "study.toml", spare_study: "study.repeat.toml" }
}

/// The files of a simulation.
pub fn simulation_product() -> Product {
    let mut files = vec![PATHS, BandRow::FILE];
    files.extend(PATH_FILES);
    Product { files: owned(files), study: "paths.toml", spare_study: "paths.repeat.toml" }
}

/// The files of an estimate.
pub fn estimate_product() -> Product {
    let mut files = vec![EstimateRow::FILE, LevelRow::FILE];
    files.extend(report::estimate_files());
    Product { files: owned(files), study: "study.toml", spare_study: "study.repeat.toml" }
}

fn owned(names: Vec<&str>) -> Vec<String> {
    names.into_iter().map(String::from).collect()
}

/// A study as a file, with a first line by which it is known as ours, and the `command` that repeats it.
pub fn study_file(study: &str, command: &str) -> String {
    format!("{STUDY_HEADER}, and replaced by the next run here. To repeat the run:\n#   {command}\n\n{study}")
}

/// The study file of a run, which is to have this `name`.
pub fn run_study_file(results: &Results, name: &str) -> String {
    study_file(results.study(), &format!("sdvi run {name}"))
}

/// The study file of an estimate, which is to have this `name`.
pub fn estimate_study_file(estimates: &Estimates, name: &str) -> String {
    study_file(estimates.study(), &estimates.command(name))
}

/// Adds the results of a run to what is staged, and publishes all of it.
pub fn publish_results(results: &Results, plots: PlotOptions, staging: Staging) -> Result<()> {
    let rendered = report::render_results(results, staging.study, plots)?;
    let study = run_study_file(results, staging.study);
    publish(staging, &results.tables(), &rendered, &study)
}

/// Adds the summary of a simulation with so many `steps` to its staged paths, and publishes both.
pub fn publish_bands(bands: &Bands, steps: u64, plots: PlotOptions, staging: Staging) -> Result<()> {
    let rendered = report::render_bands(bands, plots)?;
    let command = format!("sdvi simulate {} --steps {steps}", staging.study);
    let study = study_file(&bands.metadata.study, &command);
    publish(staging, &[(BandRow::FILE, bands.table())], &rendered, &study)
}

/// Publishes the results of an estimate.
pub fn publish_estimates(estimates: &Estimates, plots: PlotOptions, staging: Staging) -> Result<()> {
    let rendered = report::render_estimates(estimates, staging.study, plots)?;
    let study = estimate_study_file(estimates, staging.study);
    publish(staging, &estimates.tables(), &rendered, &study)
}

fn publish(staging: Staging, tables: &[(&str, Table)], rendered: &Rendered, study: &str) -> Result<()> {
    for (name, table) in tables {
        table.write(&staging.file(name), &staging.metadata())?;
    }
    for (name, content) in rendered {
        staging.write(name, content)?;
    }
    staging.write(staging.study, study.as_bytes())?;
    staging.publish()
}

// These methods need the report, which needs their types, so they cannot stand beside them.
impl Results {
    /// Writes the tables, figures and report into a folder. Old results there go only when these are complete.
    pub fn save(&self, folder: impl AsRef<Path>) -> Result<()> {
        let folder = Folder::open(folder.as_ref(), "")?;
        publish_results(self, PlotOptions::default(), folder.stage(run_product(&self.metadata, false))?)
    }
}

impl Estimates {
    /// Writes the tables, figures and report into a folder. Old results there go only when these are complete.
    pub fn save(&self, folder: impl AsRef<Path>) -> Result<()> {
        let folder = Folder::open(folder.as_ref(), "")?;
        publish_estimates(self, PlotOptions::default(), folder.stage(estimate_product())?)
    }
}
