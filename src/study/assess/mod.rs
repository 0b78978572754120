//! From the statistics of the paths to the rows of the results.
//!
//! A `trial` is one scheme on one case. Its warnings come from `failures`, `references`, `limit`,
//! `inexact` and `pitfalls`, and its rows from `strong`, `moments`, `weak` and `work`.

mod failures;
mod inexact;
mod inherited;
mod limit;
mod moments;
mod pitfalls;
mod references;
mod snapshots;
mod strong;
mod trial;
mod weak;
mod work;

pub use self::limit::is_screened;
use self::trial::Trial;
use super::plan::Plan;
use super::settings::Reference;
use super::warnings;
use crate::engine::Statistics;
use crate::error::Result;
use crate::output::results::Results;
use crate::stats::{PairwiseSum, Warning};

/// The results of a run whose cases have these `statistics`.
pub fn results_of(plan: &Plan, statistics: impl Iterator<Item = Option<Statistics>>) -> Result<Results> {
    let mut results = Results::empty(plan.metadata.clone());
    for (case, statistics) in statistics.enumerate() {
        if let Some(statistics) = statistics {
            add_case(&mut results, &Trial::all(plan, case, &statistics))?;
        }
    }
    Ok(results)
}

fn add_case(results: &mut Results, trials: &[Trial]) -> Result<()> {
    let mut of_limit = None;
    for trial in trials {
        let has_own_reference = matches!(trial.plan.settings.reference, Reference::Fine);
        if has_own_reference || trial.place == 0 {
            of_limit = limit::warning(trial)?;
        }
        // These concern every order of the trial, the weak ones too.
        let mut of_paths: Vec<Warning> = pitfalls::instability(trial).into_iter().collect();
        of_paths.extend(of_limit.clone());
        of_paths.extend(references::disagreement(trial, trials));

        let mut of_trial: Vec<Warning> = failures::warning(trial)?.into_iter().collect();
        of_trial.extend(warnings::of_constraints(trial.plan, trial.case, trial.place));
        of_trial.extend(trial.prospect().caveats.iter().cloned());
        of_trial.extend(of_paths.iter().cloned());
        let inexact_reference = inexact::warning(trial)?;
        for series in trial.plan.series() {
            let mut finding = trial.finding(&series);
            let mut of_series = [of_trial.clone(), pitfalls::of_series(trial, &series)].concat();
            if inexact::could_explain(&series, finding.verdict) {
                of_series.extend(inexact_reference.clone());
            }
            finding.heed(&of_series);
            moments::add_rows(results, trial, &series, &finding, &of_series);
            strong::add_rows(results, trial, &series, finding, &of_series);
        }
        weak::add_rows(results, trial, &of_paths);
        if trials.len() > 1 {
            work::add_rows(results, trial)?;
        }
    }
    Ok(())
}

/// The largest half-width of an order in the headline norm. More paths cannot mend failed ones, or an
/// order that means nothing.
pub fn widest_interval(plan: &Plan, case: usize, statistics: &Statistics) -> f64 {
    let mut widest: f64 = 0.0;
    for trial in Trial::all(plan, case, statistics) {
        for series in plan.series().iter().filter(|series| series.norm == plan.settings.norm) {
            let finding = trial.finding(series);
            let is_sound = finding.levels.iter().all(Option::is_some)
                && pitfalls::of_series(&trial, series).iter().all(|warning| warning.objection().is_none());
            if let Some(order) = finding.order().filter(|_| is_sound) {
                widest = widest.max(order.half_width());
            }
        }
    }
    widest
}

/// The warning about the failed paths of a case's first scheme, if it has any.
pub fn failure_warning(plan: &Plan, case: usize, sum: &PairwiseSum<Statistics>) -> Result<Option<String>> {
    let Some(statistics) = sum.total() else { return Ok(None) };
    let warning = failures::warning(&Trial::all(plan, case, &statistics)[0])?;
    Ok(warning.map(|warning| warning.to_string()))
}
