//! Puts results into their folder.

use std::path::Path;

use crate::error::Result;
use crate::output::report::{self, PATH_FILES, PlotOptions, Rendered};
use crate::output::results::{BandRow, Bands, ErrorRow, Metadata, Results, Row};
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

fn owned(names: Vec<&str>) -> Vec<String> {
    names.into_iter().map(String::from).collect()
}

/// A study as a file, with a first line by which it is known as ours, and the `command` that repeats it.
pub fn study_file(study: &str, command: &str) -> String {
    format!("{STUDY_HEADER}, and replaced by the next run here. To repeat the run:\n#   {command}\n\n{study}")
}

/// The study file of a run, which is to have this `name`.
fn run_study_file(results: &Results, name: &str) -> String {
    study_file(&results.metadata.study, &format!("sdvi run {name}"))
}

/// Adds the results of a run to what is staged, and publishes all of it.
pub fn publish_results(results: &Results, staging: Staging) -> Result<()> {
    let rendered = report::render_results(results, staging.study, PlotOptions::default())?;
    let study = run_study_file(results, staging.study);
    publish(staging, &results.tables(), &rendered, &study)
}

/// Adds the summary of a simulation with so many `steps` to its staged paths, and publishes both.
pub fn publish_bands(bands: &Bands, steps: u64, staging: Staging) -> Result<()> {
    let command = format!("sdvi simulate {} --steps {steps}", staging.study);
    let study = study_file(&bands.metadata.study, &command);
    publish(
        staging,
        &[(BandRow::FILE, bands.table())],
        &report::render_bands(bands, PlotOptions::default())?,
        &study,
    )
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

// This method needs the report, which needs `Results`, so it cannot stand beside its type.
impl Results {
    /// Writes the tables, figures and report into a folder. Old results there go only when these are complete.
    pub fn save(&self, folder: impl AsRef<Path>) -> Result<()> {
        let folder = Folder::open(folder.as_ref(), "")?;
        publish_results(self, folder.stage(run_product(&self.metadata, false))?)
    }
}

/// Draws the figures and the report of a folder again, from its tables. Returns the files written.
#[cfg(feature = "cli")]
pub fn redraw(path: &Path) -> Result<Vec<String>> {
    Folder::settle(path)?;
    let has_paths = path.join(BandRow::FILE).exists();
    // A folder with no results at all is reported by its missing table of errors, and is not created.
    let has_run = path.join(ErrorRow::FILE).exists() || !has_paths;
    let results = has_run.then(|| Results::open(path)).transpose()?;

    let folder = Folder::open(path, "")?;
    let mut rendered = Rendered::new();
    if let Some(results) = results {
        let study = run_product(&results.metadata, false).study_name(path);
        rendered.extend(report::render_results(&results, study, PlotOptions::default())?);
        if !folder.file(study).exists() {
            rendered.push((study, run_study_file(&results, study).into_bytes()));
        }
    }
    if has_paths {
        rendered.extend(report::render_bands(&Bands::open(path)?, PlotOptions::default())?);
    }
    let mut written = Vec::new();
    for (name, content) in &rendered {
        crate::output::store::write_atomically(&folder.file(name), content)?;
        written.push(name.to_string());
    }
    Ok(written)
}
