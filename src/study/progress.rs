//! How far a run has come, and taking it further.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::assess::widest_interval;
use super::plan::Plan;
use super::settings::Precision;
use crate::compile::LANES;
use crate::engine::{Batch, Shape, Statistics, Workers};
use crate::error::{Error, Result};
use crate::stats::PairwiseSum;

const MAX_SHARDS: u64 = 1_000_000;
const BLOCK: u64 = LANES as u64;

/// One of several equal parts of a study's blocks of paths.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Shard {
    /// Which, from 0.
    pub index: u64,
    /// Of how many.
    pub count: u64,
}

impl Shard {
    /// All paths.
    pub const WHOLE: Self = Self { index: 0, count: 1 };

    /// Whether the index is below the count, and that within its limit.
    pub fn is_valid(self) -> bool {
        self.index < self.count && self.count <= MAX_SHARDS
    }

    /// Whether a plan can be run as this shard.
    pub fn check(self, plan: &Plan) -> Result<()> {
        if !self.is_valid() {
            let remedy =
                format!("give I/N with I from 0 to N - 1, and N from 1 to the limit of {MAX_SHARDS}");
            return Err(
                Error::input(format!("there is no shard {}/{}", self.index, self.count)).remedy(remedy)
            );
        }
        if plan.settings.precision.is_some() {
            return Err(Error::input(
                "a study with a precision cannot be sharded: no shard knows when to stop",
            )
            .remedy("give the number of paths; the half-width falls as its square root"));
        }
        Ok(())
    }

    fn blocks(self, paths: u64) -> Range<u64> {
        let edge = |index: u64| {
            (u128::from(paths.div_ceil(BLOCK)) * u128::from(index) / u128::from(self.count)) as u64
        };
        edge(self.index)..edge(self.index + 1)
    }

    /// Its share of so many paths.
    pub fn paths(self, paths: u64) -> Range<u64> {
        let blocks = self.blocks(paths);
        paths.min(blocks.start * BLOCK)..paths.min(blocks.end * BLOCK)
    }
}

/// The state of one case.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct CaseProgress {
    /// The paths of the whole study. A precision raises this.
    pub paths: u64,
    /// The statistics of the blocks that are done.
    pub forest: PairwiseSum<Statistics>,
}

/// The state of a run. It is all that a checkpoint or a shard needs.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Progress {
    /// The cases.
    pub cases: Vec<CaseProgress>,
}

impl CaseProgress {
    /// The paths of a shard that are done.
    pub fn done(&self, shard: Shard) -> u64 {
        self.forest.end().map_or(0, |end| self.paths.min(end * BLOCK) - shard.paths(self.paths).start)
    }
}

impl Progress {
    /// The state before any work.
    pub fn new(plan: &Plan) -> Self {
        Self {
            cases: vec![
                CaseProgress { paths: plan.settings.paths, forest: PairwiseSum::default() };
                plan.cases.len()
            ],
        }
    }

    /// The paths of a shard that are done, and all that are planned, over the cases.
    pub fn count(&self, shard: Shard) -> (u64, u64) {
        let own = |case: &CaseProgress| shard.paths(case.paths).end - shard.paths(case.paths).start;
        (self.cases.iter().map(|case| case.done(shard)).sum(), self.cases.iter().map(own).sum())
    }

    /// Whether a shard has no paths left.
    pub fn is_complete(&self, shard: Shard) -> bool {
        let (done, total) = self.count(shard);
        done == total
    }

    /// Whether a stored state could have come from this shard of this plan.
    pub fn fits(&self, plan: &Plan, shard: Shard) -> bool {
        let (settings, observables) = (&plan.settings, plan.cases[0].equations.signature.observables.len());
        let case_fits = |case: &CaseProgress| {
            let Range { start: mut next, end } = shard.blocks(case.paths);
            (settings.paths..=settings.precision.map_or(settings.paths, |precision| precision.max_paths))
                .contains(&case.paths)
                && case.forest.trees().iter().all(|(blocks, tally)| {
                    let paths = || case.paths.min(blocks.end * BLOCK) - blocks.start * BLOCK;
                    std::mem::replace(&mut next, blocks.end) == blocks.start
                        && (blocks.start + 1..=end).contains(&blocks.end)
                        && tally.has_shape(Shape {
                            paths: paths(),
                            schemes: settings.schemes.len(),
                            levels: settings.grid.steps.len(),
                            measures: plan.cases[0].equations.signature.measures.len(),
                            observables,
                            powers: settings.moments.len(),
                        })
                })
        };
        self.cases.len() == plan.cases.len() && self.cases.iter().all(case_fits)
    }

    /// Runs what is left of a shard. `watch` sees the state after each batch, and the batch with its case.
    pub fn complete(
        &mut self,
        plan: &Plan,
        workers: &Workers,
        shard: Shard,
        keeps_errors: bool,
        mut watch: impl FnMut(&Self, (usize, &Batch)) -> Result<()>,
    ) -> Result<()> {
        for case in 0..self.cases.len() {
            let mut simulator = None;
            loop {
                let CaseProgress { paths, ref forest } = self.cases[case];
                let blocks = forest.end().unwrap_or(shard.blocks(paths).start)..shard.blocks(paths).end;
                if !blocks.is_empty() {
                    let simulator = match &simulator {
                        Some(simulator) => simulator,
                        None => simulator.insert(plan.simulator(case)?),
                    };
                    simulator.run(workers, blocks, paths, keeps_errors, |mut batch| {
                        self.cases[case].forest.append(std::mem::take(&mut batch.statistics));
                        watch(self, (case, &batch))
                    })?;
                }
                let Some(more) = self.more_paths(plan, case) else { break };
                // A part-filled block cannot be taken out of the tree again, so the case starts over, once.
                if !paths.is_multiple_of(BLOCK) {
                    self.cases[case].forest = PairwiseSum::default();
                }
                self.cases[case].paths = more;
            }
        }
        Ok(())
    }

    /// The next number of paths on the way to a precision. The half-width falls as 1/√paths.
    fn more_paths(&self, plan: &Plan, case: usize) -> Option<u64> {
        let (Precision { half_width: precision, max_paths: cap }, CaseProgress { paths, forest }) =
            (plan.settings.precision?, &self.cases[case]);
        let ratio = widest_interval(plan, case, &forest.total()?) / precision;
        // So few paths may give a narrow interval by chance.
        let is_early = *paths < 100 && !plan.cases[case].equations.is_deterministic();
        let wanted = (*paths as f64 * (1.1 * ratio * ratio).clamp(1.25, 8.0)).ceil() as u64;
        ((ratio > 1.0 || is_early) && *paths < cap).then(|| wanted.max(100).next_multiple_of(BLOCK).min(cap))
    }
}
