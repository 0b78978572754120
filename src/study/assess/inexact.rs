//! Whether another scheme's reference is accurate enough to measure this one.
//!
//! Euler's scheme on a fine grid may be further from the solution than a scheme of higher order on a coarse
//! one. The errors then level off at the reference's own, and the order comes out too low.

use super::snapshots::{Grids, REFINEMENT, distance, snapshots};
use super::trial::Trial;
use crate::engine::{Norm, Variable};
use crate::error::Result;
use crate::stats::{Verdict, Warning};
use crate::study::plan::Series;

/// The share of the finest level's error from which the reference's own bends the order. Between two schemes
/// of order 1/2 whose steps differ 16-fold, it is 0.22.
const TELLING_SHARE: f64 = 0.5;

/// The warning, if the reference is another scheme's, and its own error is much of the finest level's.
pub fn warning(trial: &Trial) -> Result<Option<Warning>> {
    let settings = &trial.plan.settings;
    let Some(reference) = settings.reference.scheme_for(trial.scheme) else { return Ok(None) };
    let states = 0..trial.system.equations.layout().states;
    let is_in_doubt = |series: &Series| could_explain(series, trial.finding(series).verdict);
    if reference.name() == trial.scheme.name()
        || states.is_empty()
        || trial.statistics.failed.iter().any(|&failed| failed > 0)
        || !trial.plan.series().iter().any(is_in_doubt)
    {
        return Ok(None);
    }
    let grids = Grids { coarse: trial.steps()[trial.steps().len() - 1], fine: settings.grid.reference };
    let level = snapshots(trial, trial.scheme, grids.coarse, grids)?;
    let fine = snapshots(trial, reference, grids.fine, grids)?;
    let refined = snapshots(trial, reference, REFINEMENT * grids.fine, grids)?;
    let errors = distance(&[&level], &[&fine], &states);
    let changes = distance(&[&fine], &[&refined], &states);
    // The paths vote, since under heavy tails one of them would outweigh the rest.
    let votes = changes.iter().zip(&errors).filter(|&(&change, &error)| change > TELLING_SHARE * error);
    Ok((2 * votes.count() > errors.len()).then(|| Warning::InexactReference {
        scheme: trial.scheme.name().into(),
        reference: reference.name().into(),
    }))
}

/// Whether an inexact reference could be the cause of this `verdict`. It lowers an order, so a sufficient one
/// stands. And in the integrated norm, u has the larger error of standing still between the nodes.
pub fn could_explain(series: &Series, verdict: Verdict) -> bool {
    let stands_still = series.variable == Variable::U && series.norm == Norm::Integrated;
    !stands_still && matches!(verdict, Verdict::Slower | Verdict::Inconclusive)
}
