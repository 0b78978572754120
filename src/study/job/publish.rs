//! Puts results into their folder.

use std::path::Path;

use crate::error::Result;
use crate::output::report::{self, PATH_FILES, Rendered};
use crate::output::results::{BandRow, Bands, ErrorRow, Metadata, Results, Row};
use crate::output::store::{Folder, Product, Staging, Table};

/// The table of each path's errors.
pub const PATH_ERRORS: &str = "path_errors.parquet";
/// The table of sample paths.
pub const PATHS: &str = "paths.parquet";

/// The files of a run.
pub fn run_product(metadata: &Metadata, keeps_errors: bool) -> Product {
    let mut files = metadata.table_files();
    files.extend(keeps_errors.then_some(PATH_ERRORS));
    files.extend(report::file_names(metadata));
    Product { files, study: ["study.toml", "study.repeat.toml"] }
}

/// The files of a simulation.
pub fn simulation_product() -> Product {
    Product {
        files: [PATHS, BandRow::FILE].into_iter().chain(PATH_FILES).collect(),
        study: ["paths.toml", "paths.repeat.toml"],
    }
}

/// A study as a file, with a first line by which it is known as ours.
pub fn study_file(study: &str, command: &str) -> String {
    format!(
        "{}, and replaced by the next run here. To repeat the run:\n#   {command}\n\n{study}",
        crate::output::store::STUDY_HEADER
    )
}

fn publish(staging: Staging, tables: Vec<(&str, Table)>, rendered: Rendered, study: String) -> Result<()> {
    tables.iter().try_for_each(|(name, table)| table.write(&staging.file(name), &staging.metadata()))?;
    rendered.iter().try_for_each(|(name, content)| staging.write(name, content))?;
    staging.write(staging.study, study.as_bytes())?;
    staging.publish()
}

impl Results {
    /// Writes the tables, figures and report into a folder. Old results there go only when these are complete.
    pub fn save(&self, folder: impl AsRef<Path>) -> Result<()> {
        self.publish(Folder::open(folder.as_ref(), "")?.stage(run_product(&self.metadata, false))?)
    }

    pub(super) fn publish(&self, staging: Staging) -> Result<()> {
        let name = staging.study;
        publish(
            staging,
            self.tables(),
            self.render(name)?,
            study_file(&self.metadata.study, &format!("sdvi run {name}")),
        )
    }
}

impl Bands {
    pub(super) fn publish(&self, staging: Staging, steps: u64) -> Result<()> {
        let study =
            study_file(&self.metadata.study, &format!("sdvi simulate {} --steps {steps}", staging.study));
        publish(staging, vec![(BandRow::FILE, self.table())], self.render()?, study)
    }
}

/// Draws the figures and the report of a folder again, from its tables. Returns the files written.
#[cfg(feature = "cli")]
pub fn redraw(path: &Path) -> Result<Vec<&'static str>> {
    Folder::settle(path)?;
    let has_paths = path.join(BandRow::FILE).exists();
    let results =
        (!has_paths || path.join(ErrorRow::FILE).exists()).then(|| Results::open(path)).transpose()?;
    let (folder, mut rendered) = (Folder::open(path, "")?, Rendered::new());
    if let Some(results) = results {
        let name = folder.study_name(&run_product(&results.metadata, false));
        rendered.extend(results.render(name)?);
        if !folder.file(name).exists() {
            rendered
                .push((name, study_file(&results.metadata.study, &format!("sdvi run {name}")).into_bytes()));
        }
    }
    if has_paths {
        rendered.extend(Bands::open(path)?.render()?);
    }
    rendered
        .into_iter()
        .map(|(name, content)| {
            crate::output::store::write_atomically(&folder.file(name), &content).map(|()| name)
        })
        .collect()
}
