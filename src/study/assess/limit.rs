//! Whether a reference is near the solution.
//!
//! A scheme always converges to its own reference, also if it has the wrong limit or is tamed flat. So one
//! block of paths is run with the scheme and with a built-in one, on several grids and all on the same
//! noise. The gap between the two schemes must be no more than their own refinements explain.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use super::trial::Trial;
use crate::compile::LANES;
use crate::engine::{Block, PathSimulator};
use crate::error::Result;
use crate::model::System;
use crate::scheme::{self, Origin, Scheme};
use crate::stats::{Agreement, Distances, Warning, agreement};
use crate::study::plan::Plan;
use crate::study::wording::{Group, groups};

/// The most times at which the paths are compared.
const TIMES: u64 = 8;
/// How many times finer than the reference the built-in scheme runs.
const REFINEMENT: u64 = 4;
/// The states times reference steps below which the full check costs too little to save on.
const CHEAP: u64 = 100_000;
/// The paths from which the full check is a small part of any run.
const MANY_PATHS: u64 = 10_000;

/// x at a few times, by time, state and lane.
type Snapshots = Vec<Vec<[f64; LANES]>>;

/// The two grids of the scheme under test. The built-in one runs on both, and on the finer's refinement.
#[derive(Clone, Copy)]
struct Grids {
    coarse: u64,
    fine: u64,
}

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
                |added: &[&Snapshots], subtracted: &[&Snapshots]| distance(added, subtracted, &group);
            let distances = Distances {
                gap: distance(&[&own_fine], &[&their_finest]),
                gap_on_one_grid: distance(&[&own_fine], &[&their_fine]),
                gap_change: distance(&[&own_fine, &their_coarse], &[&their_fine, &own_coarse]),
                own_change: distance(&[&own_coarse], &[&own_fine]),
                own_ratio: (grids.fine / grids.coarse) as f64,
                their_change: distance(&[&their_fine], &[&their_finest]),
                size: distance(&[&their_finest], &[]),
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

/// Runs the first block with so many `steps`, and keeps x at nodes that all grids share.
fn snapshots(trial: &Trial, scheme: &dyn Scheme, steps: u64, grids: Grids) -> Result<Snapshots> {
    let plan = trial.plan;
    let simulator = PathSimulator::new(trial.system, Some(scheme), steps, REFINEMENT * grids.fine, plan.isa)?;
    let times = TIMES.min(grids.coarse);
    let nodes: Vec<u64> =
        (1..=times).map(|time| time * grids.coarse / times * (steps / grids.coarse)).collect();
    let slots = &simulator.shown[trial.system.equations.layout().x()];
    let mut snapshots = Snapshots::new();
    let block = Block { seed: plan.settings.seed, first_path: 0, live: LANES };
    simulator.run(&mut simulator.workspace(), block, &AtomicBool::new(false), |node, machine| {
        if nodes.get(snapshots.len()) == Some(&node) {
            snapshots
                .push(slots.iter().map(|&slot| std::array::from_fn(|lane| machine[slot][lane])).collect());
        }
        ControlFlow::Continue(())
    });
    Ok(snapshots)
}

/// On each path, the root mean square over times and a group's members of one sum of snapshots minus another.
fn distance(added: &[&Snapshots], subtracted: &[&Snapshots], group: &Group) -> Vec<f64> {
    let times = added[0].len();
    let on_lane = |lane: usize| {
        let mut length = 0.0;
        for time in 0..times {
            for state in group.places.clone() {
                let sum =
                    |terms: &[&Snapshots]| terms.iter().map(|term| term[time][state][lane]).sum::<f64>();
                length = libm::hypot(length, sum(added) - sum(subtracted));
            }
        }
        length / ((times * group.places.len()) as f64).sqrt()
    };
    (0..LANES).map(on_lane).collect()
}
