//! Whether a reference is near the solution.
//!
//! A scheme always converges to its own reference, also if it has the wrong limit or is tamed flat. So one
//! block of paths is run with the scheme and with a built-in one, each on two grids and all on the same
//! noise. The gap between the two schemes must be no more than their own refinements explain.

use std::ops::{ControlFlow, Range};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use super::trial::Trial;
use crate::compile::LANES;
use crate::engine::{Block, PathSimulator};
use crate::error::Result;
use crate::model::{Signature, System};
use crate::scheme::{self, Origin, Scheme};
use crate::stats::{Agreement, Distances, Warning, agreement};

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

/// The two grids of the scheme under test. The built-in one runs on the finer, and on its refinement.
#[derive(Clone, Copy)]
struct Grids {
    coarse: u64,
    fine: u64,
}

/// A state or a family: its members share a unit, so their distances may be added.
struct Group {
    name: String,
    states: Range<usize>,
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
    let states = trial.system.equations.layout().states as u64;
    let has_no_survivor = trial.statistics.failed.iter().all(|&failed| failed == trial.paths());
    if scheme.origin() == Origin::BuiltIn || states == 0 || has_no_survivor {
        return Ok(None);
    }
    let finest = trial.steps()[trial.steps().len() - 1];
    let full = Grids { coarse: finest, fine: settings.grid.reference };
    // Few paths of a large model would cost less than their check. They pass if they do so on coarser grids.
    if states * full.fine > CHEAP && trial.paths() < MANY_PATHS {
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

/// The built-in schemes to ask, in turn. The implicit one serves where the model is stiff.
fn witnesses(system: &System) -> Vec<Arc<dyn Scheme>> {
    let is_hard = !system.hard_constraints().is_empty();
    let names = [if is_hard { "moreau" } else { "euler" }, "implicit-euler"];
    let named = |name: &str| scheme::built_in().into_iter().find(|scheme| scheme.name() == name);
    names.into_iter().filter_map(named).collect()
}

fn check(trial: &Trial, scheme: &dyn Scheme, witnesses: &[Arc<dyn Scheme>], grids: Grids) -> Result<Outcome> {
    let own_coarse = snapshots(trial, scheme, grids.coarse, grids)?;
    let own_fine = snapshots(trial, scheme, grids.fine, grids)?;
    for witness in witnesses {
        // A witness that refuses the model has nothing to say.
        let Ok(their_coarse) = snapshots(trial, &**witness, grids.fine, grids) else { continue };
        let their_fine = snapshots(trial, &**witness, REFINEMENT * grids.fine, grids)?;
        let mut is_confirmed = true;
        for group in groups(&trial.system.equations.signature) {
            let distances = Distances {
                gap: distance(&own_fine, Some(&their_fine), &group),
                own_change: distance(&own_coarse, Some(&own_fine), &group),
                own_ratio: (grids.fine / grids.coarse) as f64,
                their_change: distance(&their_coarse, Some(&their_fine), &group),
                size: distance(&their_fine, None, &group),
            };
            match agreement(&distances) {
                Agreement::Near => {}
                Agreement::Unknown => is_confirmed = false,
                Agreement::Far { gap, explained } => {
                    let scheme = scheme.name().into();
                    let independent = witness.name().into();
                    let state = group.name;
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

fn groups(signature: &Signature) -> Vec<Group> {
    let mut groups = Vec::new();
    let mut state = 0;
    while state < signature.states.len() {
        let group = match signature.state_families.iter().find(|family| family.members.start == state) {
            Some(family) => Group { name: family.name.clone(), states: family.members.clone() },
            None => Group { name: signature.states[state].clone(), states: state..state + 1 },
        };
        state = group.states.end;
        groups.push(group);
    }
    groups
}

/// On each path, the root mean square over times and members of a group's distance from `other`, or from 0.
fn distance(own: &Snapshots, other: Option<&Snapshots>, group: &Group) -> Vec<f64> {
    let on_lane = |lane: usize| {
        let mut length = 0.0;
        for time in 0..own.len() {
            for state in group.states.clone() {
                let difference = own[time][state][lane] - other.map_or(0.0, |other| other[time][state][lane]);
                length = libm::hypot(length, difference);
            }
        }
        length / ((own.len() * group.states.len()) as f64).sqrt()
    };
    (0..LANES).map(on_lane).collect()
}
