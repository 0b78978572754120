//! How far a run has come, and taking it further.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::assess::{failure_warning, results_of, widest_interval};
use super::plan::Plan;
use super::shard::{BLOCK, Shard};
use crate::engine::{Batch, Simulator, Statistics, Workers, stopped};
use crate::error::{Error, Result};
use crate::output::results::Results;
use crate::stats::{FEWEST_PATHS, PairwiseSum};

/// The state of one case.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct CaseProgress {
    /// The paths of the whole study. A precision raises this, and a hopeless start lowers it.
    pub paths: u64,
    /// The statistics of the blocks that are done.
    pub statistics: PairwiseSum<Statistics>,
}

/// The state of a run. It is all that a checkpoint or a shard needs.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Progress {
    /// The cases.
    pub cases: Vec<CaseProgress>,
}

/// What stays the same while a shard is completed.
#[derive(Clone, Copy)]
struct Task<'a> {
    plan: &'a Plan,
    workers: &'a Workers,
    shard: Shard,
    keeps_errors: bool,
}

/// Sees the state after each batch, and the batch with its case.
type Watch<'a> = dyn FnMut(&Progress, usize, &Batch) -> Result<()> + 'a;

impl CaseProgress {
    /// The paths of a shard that are done.
    pub fn done(&self, shard: Shard) -> u64 {
        self.statistics.end().map_or(0, |end| self.paths.min(end * BLOCK) - shard.paths(self.paths).start)
    }

    /// The blocks of a shard that are left.
    fn blocks_left(&self, shard: Shard) -> Range<u64> {
        let blocks = shard.blocks(self.paths);
        self.statistics.end().unwrap_or(blocks.start)..blocks.end
    }

    fn has_only_failures(&self) -> bool {
        has_only_failures(&self.statistics)
    }

    /// Whether the blocks that are done follow each other from the shard's start, and have the plan's shape.
    fn has_sound_blocks(&self, plan: &Plan, shard: Shard) -> bool {
        let own = shard.blocks(self.paths);
        let mut next = own.start;
        for (blocks, statistics) in self.statistics.trees() {
            if blocks.start != next || blocks.is_empty() || blocks.end > own.end {
                return false;
            }
            let paths = self.paths.min(blocks.end * BLOCK) - blocks.start * BLOCK;
            if !statistics.has_shape(plan.shape(paths)) {
                return false;
            }
            next = blocks.end;
        }
        true
    }
}

/// Whether there are paths, and each of them failed on every level of every scheme.
fn has_only_failures(sum: &PairwiseSum<Statistics>) -> bool {
    let mut schemes = sum.trees().iter().flat_map(|(_, statistics)| &statistics.schemes);
    sum.end().is_some() && schemes.all(|scheme| scheme.failed.iter().all(|&failed| failed == scheme.paths()))
}

impl Progress {
    /// The state before any work.
    pub fn new(plan: &Plan) -> Self {
        let start = CaseProgress { paths: plan.settings.paths, statistics: PairwiseSum::default() };
        Self { cases: vec![start; plan.cases.len()] }
    }

    /// The paths of a shard that are done, over the cases.
    pub fn done(&self, shard: Shard) -> u64 {
        self.cases.iter().map(|case| case.done(shard)).sum()
    }

    /// Those that are planned.
    pub fn planned(&self, shard: Shard) -> u64 {
        self.cases.iter().map(|case| shard.paths(case.paths)).map(|own| own.end - own.start).sum()
    }

    /// Whether a shard has no paths left.
    pub fn is_complete(&self, shard: Shard) -> bool {
        self.cases.iter().all(|case| case.blocks_left(shard).is_empty())
    }

    /// Whether a stored state could have come from this shard of this plan.
    pub fn fits(&self, plan: &Plan, shard: Shard) -> bool {
        let settings = &plan.settings;
        let is_cut_short = self.cases.first().is_some_and(CaseProgress::has_only_failures);
        let fewest = if is_cut_short { 1 } else { settings.paths };
        let most = settings.precision.map_or(settings.paths, |precision| precision.max_paths);
        let fits =
            |case: &CaseProgress| (fewest..=most).contains(&case.paths) && case.has_sound_blocks(plan, shard);
        self.cases.len() == plan.cases.len() && self.cases.iter().all(fits)
    }

    /// Runs what is left of a shard. `watch` sees the state after each batch, and the batch with its case.
    ///
    /// If the first paths of every case fail on every level, the run ends with those.
    pub fn complete(
        &mut self,
        plan: &Plan,
        workers: &Workers,
        shard: Shard,
        keeps_errors: bool,
        mut watch: impl FnMut(&Self, usize, &Batch) -> Result<()>,
    ) -> Result<()> {
        let task = Task { plan, workers, shard, keeps_errors };
        for case in 0..self.cases.len() {
            self.complete_case(task, case, &mut watch)?;
        }
        Ok(())
    }

    fn complete_case(&mut self, task: Task, case: usize, watch: &mut Watch) -> Result<()> {
        if self.cases[case].blocks_left(task.shard).is_empty() && !self.add_paths(task.plan, case) {
            return Ok(());
        }
        let simulator = task.plan.simulator(case)?;
        self.run_blocks(task, &simulator, case, case == 0, watch)?;
        let was_halted = !self.cases[case].blocks_left(task.shard).is_empty();
        if was_halted && do_later_cases_fail_too(task)? {
            return self.give_up(task);
        }
        while !self.cases[case].blocks_left(task.shard).is_empty() || self.add_paths(task.plan, case) {
            self.run_blocks(task, &simulator, case, false, watch)?;
        }
        Ok(())
    }

    /// Runs the blocks that are left. It `may_halt` while every path has failed.
    fn run_blocks(
        &mut self,
        task: Task,
        simulator: &Simulator,
        case: usize,
        may_halt: bool,
        watch: &mut Watch,
    ) -> Result<()> {
        let blocks = self.cases[case].blocks_left(task.shard);
        let paths = self.cases[case].paths;
        let mut is_halted = false;
        let outcome = simulator.run(task.workers, blocks, paths, task.keeps_errors, |mut batch| {
            self.cases[case].statistics.append(std::mem::take(&mut batch.statistics));
            watch(self, case, &batch)?;
            is_halted = may_halt && self.cases[case].has_only_failures();
            if is_halted { Err(stopped()) } else { Ok(()) }
        });
        if is_halted { Ok(()) } else { outcome }
    }

    /// Cuts every case down to the paths that the first has done. A shard cannot, so it fails.
    fn give_up(&mut self, task: Task) -> Result<()> {
        let paths = self.cases[0].done(task.shard);
        if task.shard != Shard::WHOLE {
            let warning = failure_warning(task.plan, 0, &self.cases[0].statistics)?.unwrap_or_default();
            return Err(Error::unfinished(format!("none of the shard's first {paths} paths survived"))
                .remedy(warning));
        }
        for case in &mut self.cases {
            case.paths = paths;
        }
        Ok(())
    }

    /// Plans more paths on the way to a precision, if it takes more. The half-width falls as 1/√paths.
    fn add_paths(&mut self, plan: &Plan, case: usize) -> bool {
        let own = &mut self.cases[case];
        let Some(precision) = plan.settings.precision.filter(|_| !own.has_only_failures()) else {
            return false;
        };
        let Some(statistics) = own.statistics.total() else { return false };
        let ratio = widest_interval(plan, case, &statistics) / precision.half_width;
        // So few paths may give a narrow interval by chance.
        let is_early = own.paths < FEWEST_PATHS && !plan.cases[case].equations.is_deterministic();
        if own.paths >= precision.max_paths || !(ratio > 1.0 || is_early) {
            return false;
        }
        // A part-filled block cannot be taken out of the sum again, so the case starts over, once.
        if !own.paths.is_multiple_of(BLOCK) {
            own.statistics = PairwiseSum::default();
        }
        let wanted = (own.paths as f64 * (1.1 * ratio * ratio).clamp(1.25, 8.0)).ceil() as u64;
        own.paths = wanted.max(FEWEST_PATHS).next_multiple_of(BLOCK).min(precision.max_paths);
        true
    }
}

/// The results of a finished run.
pub fn assess(plan: &Plan, progress: &Progress) -> Result<Results> {
    results_of(plan, progress.cases.iter().map(|case| case.statistics.total()))
}

/// Whether the first block of every case after the first has only failures.
fn do_later_cases_fail_too(task: Task) -> Result<bool> {
    for case in 1..task.plan.cases.len() {
        let mut has_survivor = false;
        task.plan.simulator(case)?.run(task.workers, 0..1, BLOCK, false, |batch| {
            has_survivor = !has_only_failures(&batch.statistics);
            Ok(())
        })?;
        if has_survivor {
            return Ok(false);
        }
    }
    Ok(true)
}
