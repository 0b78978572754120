//! All schemes of one case on the same blocks of paths.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use super::coupling::{Coupling, Grid, Level};
use super::scheduler::Workers;
use super::statistics::{SchemeStatistics, Statistics};
use crate::compile::{Isa, LANES, Machine};
use crate::error::Result;
use crate::model::System;
use crate::scheme::Scheme;
use crate::stats::{Moments, PairwiseSum};

/// The compiled study of one case.
pub struct Simulator {
    couplings: Vec<Coupling>,
    seed: u64,
    /// The blocks that a thread takes at once: enough to outweigh handing them over.
    batch: u64,
}

/// The outcome of a run of blocks.
#[derive(Default)]
pub struct Batch {
    /// The paths.
    pub paths: Range<u64>,
    /// Their statistics.
    pub forest: PairwiseSum<Statistics>,
    /// If asked for: the squared errors by path, scheme, variable, norm and level. NaN where a path failed.
    pub errors: Vec<f64>,
}

impl Simulator {
    /// Compiles the study.
    pub fn new(
        system: &System,
        schemes: &[Arc<dyn Scheme>],
        grid: &Grid,
        seed: u64,
        isa: Isa,
    ) -> Result<Self> {
        let couplings = schemes
            .iter()
            .map(|scheme| Coupling::new(system, &**scheme, grid, isa))
            .collect::<Result<_>>()?;
        let size = system.equations.signature.variables().count().div_ceil(8) as u64;
        Ok(Self { couplings, seed, batch: (8192 / (grid.reference * size)).clamp(1, 32) })
    }

    /// Runs these `blocks` of a study of so many `paths`, and hands `sink` the batches in order.
    pub fn run(
        &self,
        workers: &Workers,
        blocks: Range<u64>,
        paths: u64,
        keeps_errors: bool,
        sink: impl FnMut(Batch) -> Result<()>,
    ) -> Result<()> {
        let machines =
            || self.couplings.iter().map(|coupling| Machine::new(&coupling.program)).collect::<Vec<_>>();
        let work = |machines: &mut Vec<Machine>, index: u64, stop: &AtomicBool| {
            let first = blocks.start + index * self.batch;
            let own = first..blocks.end.min(first + self.batch);
            let mut batch = Batch {
                paths: own.start * LANES as u64..paths.min(own.end * LANES as u64),
                ..Batch::default()
            };
            for block in own {
                let first_path = block * LANES as u64;
                let live = (paths - first_path).min(LANES as u64) as usize;
                for (coupling, machine) in self.couplings.iter().zip(machines.iter_mut()) {
                    coupling.run(machine, self.seed, first_path, live, stop)?;
                }
                let tally = (0..machines.len()).map(|scheme| self.tally(machines, scheme, first_path, live));
                batch.forest.push(block..block + 1, Statistics(tally.collect()));
                if keeps_errors {
                    (0..live).for_each(|lane| self.copy_errors(machines, lane, &mut batch.errors));
                }
            }
            Some(batch)
        };
        workers.in_order((blocks.end - blocks.start).div_ceil(self.batch), machines, work, sink)
    }

    fn tally(&self, machines: &[Machine], scheme: usize, first_path: u64, live: usize) -> SchemeStatistics {
        let (Coupling { reference, levels, .. }, machine) = (&self.couplings[scheme], &machines[scheme]);
        let over_levels = |slot: &dyn Fn(&Level) -> usize| {
            Moments::of(live, levels.iter().rev().map(|l| &machine[slot(l)][..live]))
        };
        let (mut failed, mut first_failure) = (Vec::new(), None::<(u64, usize)>);
        for (index, level) in levels.iter().rev().enumerate() {
            let lanes = || (0..live).filter(|&lane| has_failed(machine, level, lane));
            failed.push(lanes().count() as u64);
            first_failure =
                first_failure.into_iter().chain(lanes().map(|lane| (first_path + lane as u64, index))).min();
        }
        let gap = |earlier: usize| {
            let slots = || reference.x.iter().zip(&self.couplings[earlier].reference.x);
            let distance = |lane: usize| {
                slots().map(|(&a, &b)| machine[a][lane] - machines[earlier][b][lane]).map(|d| d * d).sum()
            };
            (0..live).map(distance).collect::<Vec<f64>>()
        };
        let size = |&slot: &usize| {
            Moments::of(live, [&machine[slot].map(|x| if x.is_finite() { x.abs() } else { 0.0 })[..live]])
        };
        SchemeStatistics {
            errors: std::array::from_fn(|variable| {
                std::array::from_fn(|norm| over_levels(&|level| level.errors[variable][norm]))
            }),
            failed,
            first_failure,
            biases: (0..reference.observed.len())
                .map(|observable| over_levels(&|level| level.biases[observable]))
                .collect(),
            sizes: reference.sizes.iter().chain(&reference.observed).map(size).collect(),
            gaps: Moments::of(live, (0..scheme).map(gap).collect::<Vec<_>>().iter().map(Vec::as_slice)),
        }
    }

    fn copy_errors(&self, machines: &[Machine], lane: usize, errors: &mut Vec<f64>) {
        for (coupling, machine) in self.couplings.iter().zip(machines) {
            for series in 0..6 {
                errors.extend(coupling.levels.iter().rev().map(|level| {
                    match has_failed(machine, level, lane) {
                        true => f64::NAN,
                        false => machine[level.errors.as_flattened()[series]][lane],
                    }
                }));
            }
        }
    }
}

/// A value that is not finite, in the level or in the reference, spreads to one of these sums.
fn has_failed(machine: &Machine, level: &Level, lane: usize) -> bool {
    level
        .errors
        .iter()
        .any(|[integrated, _, sup]| !(machine[*integrated][lane] + machine[*sup][lane]).is_finite())
}
