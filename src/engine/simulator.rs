//! All schemes of one case on the same blocks of paths.

use std::ops::Range;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, OnceLock};

use super::driver::{CoupledLevels, Grid};
use super::measure::{Method, Variables};
use super::scheduler::Workers;
use super::statistics::Statistics;
use super::stepping::{Block, Workspace};
use super::summary::Finished;
use crate::compile::{Isa, LANES};
use crate::error::Result;
use crate::model::System;
use crate::scheme::Scheme;
use crate::stats::PairwiseSum;

/// What is compared with what.
#[derive(Clone)]
pub struct Comparison {
    /// The schemes.
    pub schemes: Vec<Arc<dyn Scheme>>,
    /// Their grids.
    pub grid: Grid,
    /// The scheme of a reference that all share. Without one, and unless it is exact, each is its own.
    pub reference: Option<Arc<dyn Scheme>>,
    /// The powers p of the error that are wanted beside the square.
    pub powers: Vec<f64>,
    /// The seed.
    pub seed: u64,
    /// The instructions to compile for.
    pub isa: Isa,
}

/// The compiled study of one case.
pub struct Simulator<'a> {
    system: &'a System,
    comparison: Comparison,
    variables: Variables,
    groups: Vec<Group>,
    /// The blocks that a thread takes at once: enough to outweigh handing them over.
    blocks_per_batch: u64,
}

/// The schemes that share a reference.
struct Group {
    schemes: Range<usize>,
    levels: CoupledLevels,
    /// The same with direct sums. It is compiled when the moment sums first cancel on a path.
    direct: OnceLock<Option<CoupledLevels>>,
}

/// One thread's memory for a group.
struct GroupWorkspace {
    main: Workspace,
    direct: Option<Workspace>,
}

/// The outcome of a run of blocks.
#[derive(Default)]
pub struct Batch {
    /// The paths.
    pub paths: Range<u64>,
    /// Their statistics.
    pub statistics: PairwiseSum<Statistics>,
    /// If asked for: the squared errors by path, scheme, variable, norm and level. NaN where a path failed.
    /// The variables are x, u and then the measures, which have no integrated norm.
    pub errors: Vec<f64>,
}

impl Comparison {
    /// The scheme that the one with this number is compared with. `None` is the exact solution.
    pub fn reference_of(&self, scheme: usize) -> Option<&dyn Scheme> {
        let reference = self.reference.as_ref().unwrap_or(&self.schemes[scheme]);
        (!self.grid.is_exact).then_some(&**reference)
    }

    fn compile(&self, system: &System, schemes: Range<usize>, method: Method) -> Result<CoupledLevels> {
        let reference = self.reference_of(schemes.start);
        let schemes: Vec<&dyn Scheme> = self.schemes[schemes].iter().map(|scheme| &**scheme).collect();
        CoupledLevels::new(system, reference, &schemes, &self.grid, method, self.isa)
    }
}

impl<'a> Simulator<'a> {
    /// Compiles the study.
    pub fn new(system: &'a System, comparison: Comparison) -> Result<Self> {
        Self::summing_by(Method::best_for(system), system, comparison)
    }

    /// Compiles it with a given `method` for the integrated errors.
    pub(super) fn summing_by(method: Method, system: &'a System, comparison: Comparison) -> Result<Self> {
        let count = comparison.schemes.len();
        let is_shared = comparison.grid.is_exact || comparison.reference.is_some();
        let group_size = if is_shared { count } else { 1 };
        let mut groups = Vec::new();
        for first in (0..count).step_by(group_size) {
            let schemes = first..first + group_size;
            let levels = comparison.compile(system, schemes.clone(), method)?;
            groups.push(Group { schemes, levels, direct: OnceLock::new() });
        }
        let size = system.equations.layout().solution().len().div_ceil(8) as u64;
        let blocks_per_batch = (8192 / (comparison.grid.reference * size)).clamp(1, 32);
        Ok(Self { system, variables: Variables::of(&system.equations), comparison, groups, blocks_per_batch })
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
        let workspace_of =
            |group: &Group| GroupWorkspace { main: group.levels.stepping.workspace(), direct: None };
        let workspaces = || self.groups.iter().map(workspace_of).collect::<Vec<_>>();
        let run_batch = |workspaces: &mut Vec<GroupWorkspace>, index: u64, stop: &AtomicBool| {
            // The first batch is a single block, so that a hopeless study shows at once.
            let end = blocks.start + 1 + index * self.blocks_per_batch;
            let first = end.saturating_sub(self.blocks_per_batch).max(blocks.start);
            let end = end.min(blocks.end);
            let mut batch =
                Batch { paths: first * LANES as u64..paths.min(end * LANES as u64), ..Batch::default() };
            for number in first..end {
                let block = Block::numbered(number, self.comparison.seed, paths);
                for (group, workspace) in self.groups.iter().zip(workspaces.iter_mut()) {
                    group.levels.stepping.run(&mut workspace.main, block, stop)?;
                    self.mend_cancelled_sums(group, workspace, block, stop)?;
                }
                let schemes = self.finished(workspaces, block);
                batch.statistics.push(number..number + 1, self.statistics(&schemes));
                for lane in (0..block.live).filter(|_| keeps_errors) {
                    schemes.iter().for_each(|scheme| scheme.copy_errors(lane, &mut batch.errors));
                }
            }
            Some(batch)
        };
        let later_blocks = (blocks.end - blocks.start).checked_sub(1);
        let batches = later_blocks.map_or(0, |later| 1 + later.div_ceil(self.blocks_per_batch));
        workers.in_order(batches, workspaces, run_batch, sink)
    }

    /// Runs the block again with direct sums if the moment sums have cancelled, and takes those paths' from there.
    fn mend_cancelled_sums(
        &self,
        group: &Group,
        workspace: &mut GroupWorkspace,
        block: Block,
        stop: &AtomicBool,
    ) -> Option<()> {
        let machine = &mut workspace.main.machine;
        let levels = || group.levels.schemes.iter().flatten();
        let is_spoilt = |&lane: &usize| levels().any(|level| level.integrated.is_spoilt(machine, lane));
        let spoilt: Vec<usize> = (0..block.live).filter(is_spoilt).collect();
        if spoilt.is_empty() {
            return Some(());
        }
        // The same steps have been compiled once, so this cannot fail.
        let compile = || self.comparison.compile(self.system, group.schemes.clone(), Method::Direct).ok();
        let direct = group.direct.get_or_init(compile).as_ref()?;
        let second = workspace.direct.get_or_insert_with(|| direct.stepping.workspace());
        direct.stepping.run(second, block, stop)?;
        for (level, replacement) in levels().zip(direct.schemes.iter().flatten()) {
            let own = level.integrated.total;
            let sound = replacement.integrated.total;
            for &lane in &spoilt {
                machine[own.x][lane] = second.machine[sound.x][lane];
                machine[own.u][lane] = second.machine[sound.u][lane];
            }
        }
        Some(())
    }

    /// Each scheme's view of a finished block.
    fn finished<'b>(&'b self, workspaces: &'b [GroupWorkspace], block: Block) -> Vec<Finished<'b>> {
        let mut finished = Vec::new();
        for (group, workspace) in self.groups.iter().zip(workspaces) {
            let machine = &workspace.main.machine;
            let reference = &group.levels.reference;
            for levels in &group.levels.schemes {
                finished.push(Finished { block, machine, variables: &self.variables, reference, levels });
            }
        }
        finished
    }

    fn statistics(&self, schemes: &[Finished]) -> Statistics {
        let of_scheme = |index: usize| schemes[index].statistics(&self.comparison.powers, &schemes[..index]);
        Statistics { schemes: (0..schemes.len()).map(of_scheme).collect() }
    }
}
