//! All Picard iterates of a block of paths, advancing together so that no path is stored.

use std::sync::atomic::AtomicBool;

use crate::compile::{Builder, Io, Isa, LANES, Real, Slot};
use crate::engine::increments::Increments;
use crate::engine::kernels::{Kernels, LevelKernels};
use crate::engine::measure::squared_distance;
use crate::engine::nesting::Nesting;
use crate::engine::scheduler::Workers;
use crate::engine::stepping::{Block, SteppingLoop, Workspace};
use crate::engine::trajectory::{Trajectory, clear};
use crate::error::Result;
use crate::model::System;
use crate::noise::{Extras, Noise};
use crate::scheme::{Euler, Stepper};
use crate::stats::{Merge, Moments};

/// The compiled iteration.
pub struct Picard {
    stepping: SteppingLoop,
    distances: Vec<PicardDistances<Slot>>,
}

/// The integrated squared distances of one iterate.
#[derive(Clone)]
pub struct PicardDistances<T> {
    /// From the iterate before.
    pub to_previous: T,
    /// From the Euler path, which is the iteration's fixed point.
    pub to_euler: T,
}

impl Picard {
    /// So many `iterations` on a grid of `steps`, with noise drawn for `noise_steps`, a multiple of them.
    pub fn new(system: &System, steps: u64, noise_steps: u64, iterations: usize, isa: Isa) -> Result<Self> {
        system.equations.signature.check_jumps_per_step(noise_steps)?;
        let stepper = Stepper::new(system, Some(&Euler), steps)?;
        let mut builder = Builder::new(isa);
        let noise = Noise::new(&mut builder, &system.equations.noise, noise_steps, Extras::default());
        let nesting = Nesting::new(&[noise_steps / steps]);
        let increments = Increments::new(&mut builder, &nesting, 0, &noise.extras);
        let mut on_track = |track| Trajectory::on_level(&mut builder, &stepper, &noise, track);
        let iterates: Vec<Trajectory> = (0..=iterations).map(&mut on_track).collect();
        let euler = on_track(iterations + 1);
        let reserve = |_| PicardDistances { to_previous: builder.slot(), to_euler: builder.slot() };
        let distances: Vec<PicardDistances<Slot>> = (0..iterations).map(reserve).collect();

        let mut level = LevelKernels::new(nesting.levels[0]);
        // Each iterate moves as Euler's step would from the one before, so the last must move first.
        for pair in iterates.windows(2).rev() {
            level.jumps.extend(pair[0].jump_kernels(&mut builder));
            level.step.push(builder.entry(pair[0].track, |io| pair[0].lead(io, &increments, &pair[1].x)));
        }
        level.jumps.extend(euler.jump_kernels(&mut builder));
        level.step.push(builder.entry(euler.track, |io| euler.lead(io, &increments, &euler.x)));
        level.step.push(builder.entry(0, |io| {
            for (pair, sums) in iterates.windows(2).zip(&distances) {
                add_distance(io, sums.to_previous, stepper.h(), &pair[1], &pair[0]);
                add_distance(io, sums.to_euler, stepper.h(), &pair[1], &euler);
            }
        }));
        let begin = builder.entry(0, |io| {
            iterates.iter().chain([&euler]).for_each(|path| path.begin(io));
            distances.iter().for_each(|sums| clear(io, &[sums.to_previous, sums.to_euler]));
        });
        let kernels = Kernels { begin: vec![begin], levels: vec![level], ..Kernels::default() };
        Ok(Self { stepping: SteppingLoop::new(builder, noise, kernels), distances })
    }

    /// The moments of the distances of each iterate, over so many `paths`.
    pub fn run(&self, workers: &Workers, seed: u64, paths: u64) -> Result<Vec<PicardDistances<Moments>>> {
        let work = |workspace: &mut Workspace, number: u64, stop: &AtomicBool| {
            let block = Block::numbered(number, seed, paths);
            self.stepping.run(workspace, block, stop)?;
            let moments = |slot: Slot| Moments::of(block.live, [&workspace.machine[slot][..block.live]]);
            let summarise = |slots: &PicardDistances<Slot>| PicardDistances {
                to_previous: moments(slots.to_previous),
                to_euler: moments(slots.to_euler),
            };
            Some(self.distances.iter().map(summarise).collect::<Vec<_>>())
        };
        let mut totals: Vec<PicardDistances<Moments>> = Vec::new();
        let collect = |block: Vec<PicardDistances<Moments>>| {
            for (total, more) in totals.iter_mut().zip(&block) {
                total.to_previous.merge(&more.to_previous);
                total.to_euler.merge(&more.to_euler);
            }
            if totals.is_empty() {
                totals = block;
            }
            Ok(())
        };
        workers.in_order(paths.div_ceil(LANES as u64), || self.stepping.workspace(), work, collect)?;
        Ok(totals)
    }
}

fn add_distance(io: &mut Io, slot: Slot, h: f64, one: &Trajectory, other: &Trajectory) {
    let distance: Real = squared_distance(&io.load_all(&one.x), &io.load_all(&other.x));
    let sum = io.load(slot) + h * distance;
    io.store(slot, sum);
}
