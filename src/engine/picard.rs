//! All Picard iterates of a block of paths, advancing together so that no path is stored.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::coupling::{brownian, squared_distance};
use super::scheduler::Workers;
use crate::compile::{Builder, Entry, Isa, LANES, Machine, Program, Real, Slot};
use crate::error::Result;
use crate::model::System;
use crate::noise::{Increment, Noise};
use crate::scheme::{Euler, Stepper};
use crate::stats::{Merge, Moments};

/// The compiled iteration.
pub struct Picard {
    program: Arc<Program>,
    noise: Noise,
    steps: u64,
    ratio: u64,
    begin: Entry,
    /// The parts of one step, in order.
    step: Vec<Entry>,
    /// For each iterate: its distance from the one before, and from the Euler path.
    distances: Vec<Vec<Slot>>,
}

impl Picard {
    /// So many `iterations` on a grid of `steps`, with noise drawn for `noise_steps`, a multiple of them.
    pub fn new(system: &System, steps: u64, noise_steps: u64, iterations: usize, isa: Isa) -> Result<Self> {
        let signature = &system.equations.signature;
        let (stepper, h) = (Stepper::new(system, Some(&Euler), steps)?, signature.horizon / steps as f64);
        let mut builder = Builder::new(isa);
        let noise = brownian(&mut builder, system, noise_steps);
        let (w, random, euler) =
            (builder.slots(signature.motions), noise.random.clone(), builder.slots(signature.states.len()));
        let iterates: Vec<Vec<Slot>> = (0..=iterations).map(|_| builder.slots(euler.len())).collect();
        let distances: Vec<Vec<Slot>> = (0..iterations).map(|_| builder.slots(2)).collect();
        let begin = builder.entry(0, |io| {
            let initial = stepper.initial(&io.load_all(&random));
            iterates.iter().chain([&euler]).for_each(|x| io.store_all(x, &initial));
            distances.iter().flatten().chain(&w).for_each(|&slot| io.store(slot, Real::ZERO));
        });
        // Each iterate moves by the Euler increment at the one before, so the last must move first.
        let moves = iterates.windows(2).rev().map(|pair| (&pair[0], &pair[1])).chain([(&euler, &euler)]);
        let advance = |(track, (from, to)): (usize, (&Vec<Slot>, &Vec<Slot>))| {
            builder.entry(track, |io| {
                let (before, after, random, x) =
                    (io.load_all(&w), noise.read(io, 0), io.load_all(&random), io.load_all(from));
                let next = stepper
                    .step(
                        io.step(),
                        &Increment::between(before, after, h),
                        &random,
                        &x,
                        &vec![Real::ZERO; x.len()],
                    )
                    .next;
                let moved: Vec<Real> = io
                    .load_all(to)
                    .into_iter()
                    .zip(x)
                    .zip(next)
                    .map(|((own, x), next)| next + (own - x))
                    .collect();
                io.store_all(to, &moved);
            })
        };
        let mut step: Vec<Entry> = moves.enumerate().map(advance).collect();
        step.push(builder.entry(0, |io| {
            for (pair, sums) in iterates.windows(2).zip(&distances) {
                for (other, &slot) in [&pair[0], &euler].into_iter().zip(sums) {
                    let sum =
                        io.load(slot) + h * squared_distance(&io.load_all(&pair[1]), &io.load_all(other));
                    io.store(slot, sum);
                }
            }
            let after = noise.read(io, 0);
            io.store_all(&w, &after);
        }));
        Ok(Self {
            program: builder.finish(),
            noise,
            steps,
            ratio: noise_steps / steps,
            begin,
            step,
            distances,
        })
    }

    /// The moments of both distances of each iterate.
    pub fn run(&self, workers: &Workers, seed: u64, paths: u64) -> Result<Vec<Moments>> {
        let block = |machine: &mut Machine, index: u64, stop: &AtomicBool| {
            let first = index * LANES as u64;
            let live = (paths - first).min(LANES as u64) as usize;
            machine.reset(live);
            let mut state = self.noise.state();
            self.noise.seed(machine, &mut state, seed, first);
            self.noise.rewind(machine, &mut state);
            machine.run(self.begin);
            for step in (0..self.steps).take_while(|_| !stop.load(Ordering::Relaxed)) {
                (0..self.ratio).for_each(|_| {
                    self.noise.prepare_step(machine, &mut state);
                    state.window += 1;
                });
                self.step.iter().for_each(|&entry| machine.run_at(entry, step, state.window));
            }
            let moments =
                |slots: &Vec<Slot>| Moments::of(live, slots.iter().map(|&slot| &machine[slot][..live]));
            (!stop.load(Ordering::Relaxed)).then(|| self.distances.iter().map(moments).collect::<Vec<_>>())
        };
        let mut total: Vec<Moments> = Vec::new();
        workers.in_order(
            paths.div_ceil(LANES as u64),
            || Machine::new(&self.program),
            block,
            |moments| {
                total.iter_mut().zip(&moments).for_each(|(total, more)| total.merge(more));
                if total.is_empty() {
                    total = moments;
                }
                Ok(())
            },
        )?;
        Ok(total)
    }
}
