//! Checks stored sums against today's code, by running some of their paths again.
//!
//! Version 1 hashed Rust code in a way that no later release can repeat, so its work is recognised like this.

use crate::engine::{SchemeStatistics, Statistics, Workers};
use crate::error::Result;
use crate::stats::{Moments, PairwiseSum};
use crate::study::{Plan, Progress};

/// How far a mean may move from release to release, as a share of it.
const AGREEMENT: f64 = 1e-6;
/// An error below this share of its variable's size may be round-off.
const ROUND_OFF: f64 = 1e-9;

/// How the `progress` differs from the plan's own paths, if it does. It must fit the plan.
pub fn difference(plan: &Plan, workers: &Workers, progress: &Progress) -> Result<Option<String>> {
    for (case, stored) in progress.cases.iter().enumerate() {
        let smallest = stored.statistics.trees().iter().min_by_key(|(blocks, _)| blocks.end - blocks.start);
        let Some((blocks, statistics)) = smallest else { continue };
        let mut replayed = PairwiseSum::default();
        plan.simulator(case)?.run(workers, blocks.clone(), stored.paths, false, |batch| {
            replayed.append(batch.statistics);
            Ok(())
        })?;
        if !replayed.total().is_some_and(|replayed| agree(statistics, &replayed)) {
            return Ok(Some("its paths are not those of this Rust model and scheme".into()));
        }
    }
    Ok(None)
}

fn agree(stored: &Statistics, replayed: &Statistics) -> bool {
    stored.schemes.iter().zip(&replayed.schemes).all(|(stored, replayed)| schemes_agree(stored, replayed))
}

fn schemes_agree(stored: &SchemeStatistics, replayed: &SchemeStatistics) -> bool {
    let levels = stored.failed.len();
    let variables = stored.variables.iter().zip(&replayed.variables).all(|(stored, replayed)| {
        let round_off = ROUND_OFF * stored.size.mean(0);
        means_agree(&stored.size, &replayed.size, 1, 0.0)
            && means_agree(&stored.sup.squares, &replayed.sup.squares, levels, round_off * round_off)
    });
    let observables = stored.observables.iter().zip(&replayed.observables).all(|(stored, replayed)| {
        means_agree(&stored.bias, &replayed.bias, levels, ROUND_OFF * stored.size.mean(0))
    });
    variables && observables
}

fn means_agree(stored: &Moments, replayed: &Moments, entries: usize, round_off: f64) -> bool {
    (0..entries).all(|entry| {
        let old = stored.mean(entry);
        let new = replayed.mean(entry);
        (old - new).abs() <= AGREEMENT * old.abs() + round_off || !old.is_finite() && !new.is_finite()
    })
}
