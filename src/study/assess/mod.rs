//! From the statistics of the paths to the rows of the results.

mod failures;
mod references;
mod strong;
mod trial;
mod weak;
mod work;

use self::trial::Trial;
use super::plan::Plan;
use super::progress::Progress;
use crate::engine::{Statistics, Variable};
use crate::error::Result;
use crate::output::results::Results;
use crate::scheme::Assessment;
use crate::stats::Warning;

/// The results of a finished run.
pub fn assess(plan: &Plan, progress: &Progress) -> Result<Results> {
    let mut results = Results::empty(plan.metadata.clone());
    for (case, done) in progress.cases.iter().enumerate() {
        let Some(statistics) = done.forest.total() else { continue };
        let trials = Trial::all(plan, case, &statistics);
        for trial in &trials {
            let mut shared: Vec<Warning> = failures::warning(trial)?.into_iter().collect();
            shared.extend(trial.system.warnings().into_iter().map(Warning::Caveat));
            shared
                .extend(Assessment::of(trial.system, trial.scheme)?.caveats.into_iter().map(Warning::Caveat));
            shared.extend(references::disagreement(trial, &trials));
            for series in plan.series() {
                strong::add_rows(&mut results, trial, &series, &shared);
            }
            weak::add_rows(&mut results, trial);
            if trials.len() > 1 {
                work::add_rows(&mut results, trial)?;
            }
        }
    }
    Ok(results)
}

/// The largest half-width of an order in the headline norm. More paths cannot mend failed ones.
pub fn widest_interval(plan: &Plan, case: usize, statistics: &Statistics) -> f64 {
    let mut widest: f64 = 0.0;
    for trial in Trial::all(plan, case, statistics) {
        if trial.statistics.first_failure.is_some() {
            continue;
        }
        for variable in Variable::ALL {
            if let Some(fit) = trial.convergence(variable, plan.settings.norm).assess().fit {
                widest = widest.max(fit.order.half_width());
            }
        }
    }
    widest
}
