//! One block of paths on several grids, all on the same noise, and the distances between them.

use std::ops::{ControlFlow, Range};
use std::sync::atomic::AtomicBool;

use super::trial::Trial;
use crate::compile::LANES;
use crate::engine::{Block, PathSimulator};
use crate::error::Result;
use crate::scheme::Scheme;

/// The most times at which the paths are compared.
const TIMES: u64 = 8;
/// How many times finer than the reference the noise is drawn.
pub const REFINEMENT: u64 = 4;

/// x at a few times, by time, state and lane.
pub type Snapshots = Vec<Vec<[f64; LANES]>>;

/// The steps of two grids. A scheme may run on both, and on the finer's refinement.
#[derive(Clone, Copy)]
pub struct Grids {
    pub coarse: u64,
    pub fine: u64,
}

/// Runs the first block with so many `steps`, and keeps x at nodes that all grids share.
pub fn snapshots(trial: &Trial, scheme: &dyn Scheme, steps: u64, grids: Grids) -> Result<Snapshots> {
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

/// On each path, the root mean square over times and some `states` of one sum of snapshots minus another.
pub fn distance(added: &[&Snapshots], subtracted: &[&Snapshots], states: &Range<usize>) -> Vec<f64> {
    let times = added[0].len();
    let on_lane = |lane: usize| {
        let mut length = 0.0;
        for time in 0..times {
            for state in states.clone() {
                let sum =
                    |terms: &[&Snapshots]| terms.iter().map(|term| term[time][state][lane]).sum::<f64>();
                length = libm::hypot(length, sum(added) - sum(subtracted));
            }
        }
        length / ((times * states.len()) as f64).sqrt()
    };
    (0..LANES).map(on_lane).collect()
}
