//! Streams sample paths into their table.

use super::publish::PATHS;
use crate::engine::Workers;
use crate::error::Result;
use crate::output::results::Bands;
use crate::output::store::{Cell, Kind, Staging, Writer};
use crate::study::{Plan, Sample, simulate};

/// Simulates paths of so many `steps` into the staged table, and returns their summary.
/// `report` is told the paths that are done, and all that are planned.
pub fn write_table(
    plan: &Plan,
    workers: &Workers,
    steps: u64,
    staging: &Staging,
    report: &mut dyn FnMut(u64, u64),
) -> Result<Bands> {
    let names = plan.cases[0].equations.signature.columns();
    let mut columns = vec![("path", Kind::Integer), ("step", Kind::Integer), ("t", Kind::Float)];
    columns.extend(names.iter().map(|name| (name.as_str(), Kind::Float)));
    let mut metadata = plan.metadata.key_values();
    metadata.extend(staging.metadata());
    metadata.insert("sdvi.steps".into(), steps.to_string());
    let mut table = Writer::create(&staging.file(PATHS), &plan.metadata.columns(columns), metadata)?;

    let paths = plan.settings.paths;
    let mut case_cells = Vec::new();
    let mut row = Vec::new();
    let mut push_row = |sample: &Sample| {
        if sample.step == 0 {
            report(sample.case * paths + sample.path, plan.cases.len() as u64 * paths);
            case_cells = plan.metadata.case_cells(sample.case);
        }
        row.clone_from(&case_cells);
        row.extend([sample.path.into(), sample.step.into(), Cell::from(sample.t)]);
        for values in [sample.w, sample.random, sample.x, sample.u, sample.jumps] {
            row.extend(values.iter().copied().map(Cell::from));
        }
        table.push(&row)
    };
    let bands = simulate(plan, workers, steps, &mut push_row)?;
    table.finish()?;
    Ok(bands)
}
