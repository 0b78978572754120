//! Streams sample paths into their table.

use std::collections::{HashMap, HashSet};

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
    let names = names_in_any_case(plan);
    let mut columns = vec![("path", Kind::Integer), ("step", Kind::Integer), ("t", Kind::Float)];
    columns.extend(names.iter().map(|name| (name.as_str(), Kind::Float)));
    let columns = plan.metadata.columns(columns);
    let mut metadata = plan.metadata.key_values();
    metadata.extend(staging.metadata());
    metadata.insert("sdvi.steps".into(), steps.to_string());
    let mut table = Writer::create(&staging.file(PATHS), &columns, metadata)?;

    let first_value = columns.len() - names.len();
    let place_of: HashMap<&String, usize> = names.iter().zip(first_value..).collect();
    let paths = plan.settings.paths;
    let mut places = Vec::new();
    let mut row = Vec::new();
    let mut push_row = |sample: &Sample| {
        if sample.step == 0 {
            report(sample.case * paths + sample.path, plan.cases.len() as u64 * paths);
        }
        if sample.step == 0 && sample.path == 0 {
            let own_names = plan.cases[sample.case as usize].equations.signature.columns();
            places = own_names.iter().map(|name| place_of[name]).collect();
            row = plan.metadata.case_cells(sample.case);
            row.resize(columns.len(), Cell::Null);
        }
        let keys = [sample.path.into(), sample.step.into(), Cell::from(sample.t)];
        row[first_value - keys.len()..first_value].clone_from_slice(&keys);
        let values = [sample.w, sample.random, sample.x, sample.u, sample.jumps].into_iter().flatten();
        for (&place, &value) in places.iter().zip(values) {
            row[place] = value.into();
        }
        table.push(&row)
    };
    let bands = simulate(plan, workers, steps, &mut push_row)?;
    table.finish()?;
    Ok(bands)
}

/// The columns of all cases, in their common order. They differ if the size of a family is swept.
fn names_in_any_case(plan: &Plan) -> Vec<String> {
    let mut names: Vec<String> = Vec::new();
    let mut known = HashSet::new();
    for system in &plan.cases {
        let mut next = 0;
        for name in system.equations.signature.columns() {
            if known.insert(name.clone()) {
                names.insert(next, name);
                next += 1;
            } else if let Some(distance) = names[next..].iter().position(|other| *other == name) {
                next += distance + 1;
            }
        }
    }
    names
}
