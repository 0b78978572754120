//! Draws the paths of a level in batches, whose sums do not depend on the threads.

use std::sync::atomic::AtomicBool;

use super::level_pair::LevelPair;
use super::sums::{FailedPath, LevelBatch, ObservableSums};
use crate::compile::{LANES, Machine};
use crate::engine::scheduler::{Workers, stopped};
use crate::engine::stepping::{Block, Workspace};
use crate::error::Result;
use crate::stats::{Merge, Summary};

const BLOCK: u64 = LANES as u64;

/// Paths to draw on a level.
#[derive(Clone, Copy)]
pub struct Draw<'a> {
    /// The level's seed.
    pub seed: u64,
    /// The paths that it has had before.
    pub first_path: u64,
    /// How many to draw, in whole blocks.
    pub paths: u64,
    /// The size of a value that matters.
    pub scale: f64,
    /// The observables whose first failure ends the drawing.
    pub watched: &'a [usize],
}

/// Hands `sink` the batches in order, up to the first that a failure has stopped.
pub fn sample(
    level: &LevelPair,
    workers: &Workers,
    draw: Draw,
    mut sink: impl FnMut(&LevelBatch) -> Result<()>,
) -> Result<()> {
    let per_batch = level.blocks_per_batch * BLOCK;
    let work = |workspace: &mut Workspace, number: u64, stop: &AtomicBool| {
        let before = number * per_batch;
        let own =
            Draw { first_path: draw.first_path + before, paths: per_batch.min(draw.paths - before), ..draw };
        Batch { level, workspace, draw: own, stop }.run()
    };
    let mut has_stopped = false;
    let deliver = |batch: LevelBatch| {
        sink(&batch)?;
        has_stopped = batch.has_stopped;
        // An error is the way to call the threads off.
        if has_stopped { Err(stopped()) } else { Ok(()) }
    };
    let batches = draw.paths.div_ceil(per_batch);
    let outcome = workers.in_order(batches, || level.stepping.workspace(), work, deliver);
    if has_stopped { Ok(()) } else { outcome }
}

/// The work on one batch. Its methods give `None` if told to stop.
struct Batch<'a> {
    level: &'a LevelPair,
    workspace: &'a mut Workspace,
    draw: Draw<'a>,
    stop: &'a AtomicBool,
}

impl Batch<'_> {
    fn run(&mut self) -> Option<LevelBatch> {
        let blocks = self.draw.paths / BLOCK;
        let mut batch = self.sum_block_by_block(1)?;
        if batch.has_stopped || blocks == 1 {
            return Some(batch);
        }
        self.sum_rest_in_kernel(&mut batch)?;
        let is_finite = |&observable: &usize| {
            let sums = &batch.observables[observable];
            sums.fine.is_finite() && sums.coarse.is_finite() && sums.difference.is_finite()
        };
        if self.draw.watched.iter().all(is_finite) {
            return Some(batch);
        }
        // A path has failed, or is so large that its fourth power overflows.
        self.sum_block_by_block(blocks)
    }

    /// The plain way, from the batch's start: it sees every value, and so finds the first failure.
    fn sum_block_by_block(&mut self, blocks: u64) -> Option<LevelBatch> {
        let block = Block { seed: self.draw.seed, first_path: self.draw.first_path, live: LANES };
        self.level.stepping.seed(self.workspace, block);
        let observables = vec![ObservableSums::default(); self.level.observables.len()];
        let mut batch = LevelBatch { paths: 0, observables, has_stopped: false };
        for number in 0..blocks {
            self.run_block()?;
            batch.paths += BLOCK;
            for (observable, sums) in batch.observables.iter_mut().enumerate() {
                sums.merge(&self.sums_of_block(observable, number));
            }
            batch.has_stopped = self.draw.watched.iter().any(|&o| batch.observables[o].failure.is_some());
            if batch.has_stopped {
                break;
            }
        }
        Some(batch)
    }

    /// Adds the remaining blocks to a `batch` that has its first. That one gives the sums their origins.
    fn sum_rest_in_kernel(&mut self, batch: &mut LevelBatch) -> Option<()> {
        for (slots, pilot) in self.level.observables.iter().zip(&batch.observables) {
            slots.start(&mut self.workspace.machine, pilot, self.draw.scale);
        }
        let rest = self.draw.paths - BLOCK;
        for _ in 0..rest / BLOCK {
            self.run_block()?;
        }
        for (slots, sums) in self.level.observables.iter().zip(&mut batch.observables) {
            sums.merge(&slots.sums(&self.workspace.machine, rest));
        }
        batch.paths += rest;
        Some(())
    }

    fn run_block(&mut self) -> Option<()> {
        self.level.run_block(self.workspace, self.stop)
    }

    /// The sums of an observable over the block in the frame, which has this `number` in the batch.
    fn sums_of_block(&self, observable: usize, number: u64) -> ObservableSums {
        let machine: &Machine = &self.workspace.machine;
        let slots = &self.level.observables[observable];
        let failure_in = |values: &[f64], is_coarse: bool| {
            let lane = values.iter().position(|value| !value.is_finite())?;
            Some(FailedPath { stream: self.draw.first_path + lane as u64, earlier_paths: number, is_coarse })
        };
        let fine = &machine[slots.fine.value][..];
        let mut sums = ObservableSums {
            fine: Summary::of(fine),
            failure: failure_in(fine, false),
            ..Default::default()
        };
        if let Some(twin) = &slots.twin {
            let coarse = &machine[twin.coarse.value][..];
            let differences: [f64; LANES] = std::array::from_fn(|lane| fine[lane] - coarse[lane]);
            sums.coarse = Summary::of(coarse);
            sums.difference = Summary::of(&differences);
            sums.failure = sums.failure.or(failure_in(coarse, true)).or(failure_in(&differences, false));
        }
        sums
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::compile::{Isa, Real};
    use crate::model::{Equations, Model, Point, Signature, System};
    use crate::scheme::{Euler, Stepper};
    use crate::vi::Solver;

    struct Growth;

    impl Model for Growth {
        fn signature(&self) -> Signature {
            Signature::new(1.0, ["x"])
                .motions(2)
                .correlation([[1.0, 0.6], [0.6, 1.0]])
                .observable("shifted")
                .observable("rare")
        }

        fn initial(&self, _: &[Real]) -> Vec<Real> {
            vec![Real::ONE]
        }

        fn drift(&self, at: &Point) -> Vec<Real> {
            vec![at.x[0]]
        }

        fn diffusion(&self, at: &Point) -> Vec<Vec<Real>> {
            vec![vec![0.5 * at.x[0], at.t]]
        }

        fn observe(&self, at: &Point) -> Vec<Real> {
            vec![1e6 + at.integral(at.x[0]), 1e-200 * (at.x[0] - 7.0).max(0.0)]
        }
    }

    #[test]
    fn an_unrolled_path_with_sums_in_its_kernel_gives_what_the_plain_loop_does() {
        let system =
            System::new(Equations::of(&Growth).unwrap(), Solver::Auto, crate::engine::pilot).unwrap();
        let [fine, coarse] = [6, 3].map(|steps| Stepper::new(&system, Some(&Euler), steps).unwrap());
        let draw = Draw { seed: 1, first_path: 0, paths: 200 * BLOCK, scale: 1e-203, watched: &[] };
        let [fast, plain] = [true, false].map(|is_fast| {
            let level = LevelPair::compile(&fine, Some(&coarse), is_fast, Isa::best());
            let workspace = &mut level.stepping.workspace();
            let mut batch = Batch { level: &level, workspace, draw, stop: &AtomicBool::new(false) };
            if is_fast { batch.run() } else { batch.sum_block_by_block(200) }.unwrap()
        });
        for (fast, plain) in fast.observables.iter().zip(&plain.observables) {
            for pick in [
                |s: &ObservableSums| s.fine,
                |s: &ObservableSums| s.coarse,
                |s: &ObservableSums| s.difference,
            ] {
                assert_eq!(pick(fast).count(), 6400);
                for moment in [Summary::mean, Summary::deviation, Summary::kurtosis] {
                    assert!(
                        (moment(&pick(fast)) / moment(&pick(plain)) - 1.0).abs() < 1e-8,
                        "{fast:?} {plain:?}"
                    );
                }
            }
        }
    }
}
