//! Draws the figures and the page of a folder again, from its tables.

use std::path::Path;

use super::publish::{
    estimate_product, estimate_study_file, run_product, run_study_file, simulation_product,
};
use super::stored::refuse_unfinished;
use crate::error::Result;
use crate::output::report::{self, PlotOptions, Rendered};
use crate::output::results::{BandRow, Bands, ErrorRow, EstimateRow, Estimates, Results, Row};
use crate::output::store::{Folder, write_atomically};

/// Redraws whatever results the folder holds. Returns the files written.
pub fn redraw(path: &Path, plots: PlotOptions) -> Result<Vec<&'static str>> {
    Folder::settle(path)?;
    let has = |table: &str| path.join(table).exists();
    if !has(ErrorRow::FILE) && !has(EstimateRow::FILE) && !has(BandRow::FILE) {
        refuse_unfinished(path)?;
        // This names the table that is missing, before the folder would be made.
        Results::open(path)?;
    }
    let folder = Folder::open(path, "")?;
    let mut rendered = Rendered::new();
    if has(ErrorRow::FILE) {
        rendered.extend(of_run(path, plots)?);
    } else if has(EstimateRow::FILE) {
        rendered.extend(of_estimate(path, plots)?);
    }
    if has(BandRow::FILE) {
        rendered.extend(of_simulation(path, plots)?);
    }
    for (name, content) in &rendered {
        write_atomically(&folder.file(name), content)?;
    }
    Ok(names(&rendered).collect())
}

fn names(rendered: &Rendered) -> impl Iterator<Item = &'static str> {
    rendered.iter().map(|&(name, _)| name)
}

fn of_run(folder: &Path, plots: PlotOptions) -> Result<Rendered> {
    let results = Results::open(folder)?;
    let product = run_product(&results.metadata, false);
    let study = product.study_name(folder);
    let mut rendered = report::render_results(&results, study, plots)?;
    product.check_room_for(folder, names(&rendered))?;
    if !folder.join(study).exists() {
        rendered.push((study, run_study_file(&results, study).into_bytes()));
    }
    Ok(rendered)
}

fn of_estimate(folder: &Path, plots: PlotOptions) -> Result<Rendered> {
    let estimates = Estimates::open(folder)?;
    let product = estimate_product();
    let study = product.study_name(folder);
    let mut rendered = report::render_estimates(&estimates, study, plots)?;
    product.check_room_for(folder, names(&rendered))?;
    if !folder.join(study).exists() {
        rendered.push((study, estimate_study_file(&estimates, study).into_bytes()));
    }
    Ok(rendered)
}

fn of_simulation(folder: &Path, plots: PlotOptions) -> Result<Rendered> {
    let rendered = report::render_bands(&Bands::open(folder)?, plots)?;
    simulation_product().check_room_for(folder, names(&rendered))?;
    Ok(rendered)
}
