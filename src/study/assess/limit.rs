//! Whether a reference is near the solution.
//!
//! A scheme always converges to its own reference, also if it has the wrong limit or is tamed flat. So one
//! block of paths is run with the scheme and with a built-in one, on several grids and all on the same
//! noise. The gap between the two schemes must be no more than their own refinements explain.

use std::sync::Arc;

use super::snapshots::{Grids, REFINEMENT, Snapshots, distance, snapshots};
use super::trial::Trial;
use crate::error::Result;
use crate::model::System;
use crate::scheme::{self, Origin, Scheme};
use crate::stats::{Agreement, Distances, Warning, agreement};
use crate::study::plan::Plan;
use crate::study::wording::groups;

/// The states times reference steps below which the full check costs too little to save on.
const CHEAP: u64 = 100_000;
/// The paths from which the full check is a small part of any run.
const MANY_PATHS: u64 = 10_000;

enum Outcome {
    Confirmed,
    Refuted(Warning),
    Undecided,
}

/// The warning, if the trial's reference is computed by a scheme that needs the check and does not pass it.
pub fn warning(trial: &Trial) -> Result<Option<Warning>> {
    let settings = &trial.plan.settings;
    let Some(scheme) = settings.reference.scheme_for(trial.scheme) else { return Ok(None) };
    let states = trial.system.equations.layout().states;
    let has_no_survivor = trial.statistics.failed.iter().all(|&failed| failed == trial.paths());
    if scheme.origin() == Origin::BuiltIn || states == 0 || has_no_survivor {
        return Ok(None);
    }
    let finest = trial.steps()[trial.steps().len() - 1];
    let full = Grids { coarse: finest, fine: settings.grid.reference };
    if is_screened(trial.plan, trial.case, trial.paths()) {
        let coarse = finest.div_ceil(REFINEMENT);
        let grids = Grids { coarse, fine: REFINEMENT * coarse };
        if matches!(check(trial, scheme, &witnesses(trial.system)[..1], grids), Ok(Outcome::Confirmed)) {
            return Ok(None);
        }
    }
    Ok(match check(trial, scheme, &witnesses(trial.system), full)? {
        Outcome::Confirmed => None,
        Outcome::Refuted(warning) => Some(warning),
        Outcome::Undecided => Some(Warning::UncheckedReference { scheme: scheme.name().into() }),
    })
}

/// Whether the check is first made on coarser grids, and passes if it does there. Few paths of a large
/// model would otherwise cost less than their check.
pub fn is_screened(plan: &Plan, case: usize, paths: u64) -> bool {
    let states = plan.cases[case].equations.layout().states as u64;
    states * plan.settings.grid.reference > CHEAP && paths < MANY_PATHS
}

/// The built-in schemes to ask, in turn. The implicit one serves where the model is stiff.
fn witnesses(system: &System) -> Vec<Arc<dyn Scheme>> {
    let is_hard = !system.hard_constraints().is_empty();
    let names = [if is_hard { "moreau" } else { "euler" }, "implicit-euler"];
    let named = |name: &str| scheme::built_in().into_iter().find(|scheme| scheme.name() == name);
    names.into_iter().filter_map(named).collect()
}

fn check(trial: &Trial, scheme: &dyn Scheme, witnesses: &[Arc<dyn Scheme>], grids: Grids) -> Result<Outcome> {
    let signature = &trial.system.equations.signature;
    let own_coarse = snapshots(trial, scheme, grids.coarse, grids)?;
    let own_fine = snapshots(trial, scheme, grids.fine, grids)?;
    for witness in witnesses {
        // A witness that refuses the model has nothing to say.
        let Ok(their_coarse) = snapshots(trial, &**witness, grids.coarse, grids) else { continue };
        let their_fine = snapshots(trial, &**witness, grids.fine, grids)?;
        let their_finest = snapshots(trial, &**witness, REFINEMENT * grids.fine, grids)?;
        let mut is_confirmed = true;
        // The members of a family share a unit, so their distances may be added.
        for group in groups(&signature.states, &signature.state_families) {
            let distance =
                |added: &[&Snapshots], subtracted: &[&Snapshots]| distance(added, subtracted, &group.places);
            let distances = Distances {
                gap: distance(&[&own_fine], &[&their_finest]),
                gap_on_one_grid: distance(&[&own_fine], &[&their_fine]),
                gap_change: distance(&[&own_fine, &their_coarse], &[&their_fine, &own_coarse]),
                own_change: distance(&[&own_coarse], &[&own_fine]),
                own_ratio: (grids.fine / grids.coarse) as f64,
                their_change: distance(&[&their_fine], &[&their_finest]),
                size: distance(&[&their_finest], &[]),
                round_off: trial.round_off_over(REFINEMENT * grids.fine),
            };
            match agreement(&distances) {
                Agreement::Near => {}
                Agreement::Unknown => is_confirmed = false,
                Agreement::Far { gap, explained } => {
                    let scheme = scheme.name().into();
                    let independent = witness.name().into();
                    let state = group.name.clone();
                    return Ok(Outcome::Refuted(Warning::DistantReference {
                        scheme,
                        independent,
                        state,
                        gap,
                        explained,
                    }));
                }
            }
        }
        if is_confirmed {
            return Ok(Outcome::Confirmed);
        }
    }
    Ok(Outcome::Undecided)
}
