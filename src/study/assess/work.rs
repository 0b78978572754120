//! The rows of each level's cost, beside its error.

use std::time::Duration;

use super::trial::Trial;
use crate::engine::{Norm, PathSimulator, Variable};
use crate::error::Result;
use crate::output::results::{Results, WorkRow};
use crate::study::plan::Series;

/// Times each level.
pub fn add_rows(results: &mut Results, trial: &Trial) -> Result<()> {
    let errors = trial.finding(&Series::of(Variable::X, Norm::Final)).levels;
    for (level, &steps) in trial.steps().iter().enumerate() {
        let simulator = PathSimulator::new(trial.system, Some(trial.scheme), steps, steps, trial.plan.isa)?;
        results.work.push(WorkRow {
            case: trial.case as u64,
            scheme: trial.scheme.name().into(),
            steps,
            h: trial.h[level],
            seconds_per_path: simulator.seconds_per_path(trial.plan.settings.seed, Duration::from_millis(5)),
            mse: errors[level].map(|mse| mse.value),
        });
    }
    Ok(())
}
