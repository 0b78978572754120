//! The one loop over time. Every driver runs on it.
//!
//! It moves a block of paths along the fine grid. Whenever it reaches a node of a level, that level takes
//! the step that ends there. So all levels see the same noise, and no path is ever stored.
//! What a step does is up to the driver's [`Kernels`].

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::kernels::{JumpKernel, Kernels};
use crate::compile::{Builder, Entry, LANES, Machine, Program};
use crate::noise::{Noise, NoiseState};

/// A run of paths, one on each lane.
#[derive(Clone, Copy, Debug)]
pub struct Block {
    /// The study's seed.
    pub seed: u64,
    /// The path on the first lane.
    pub first_path: u64,
    /// The number of lanes that matter.
    pub live: usize,
}

/// A driver's kernels, with the noise that they run on.
pub struct SteppingLoop {
    program: Arc<Program>,
    noise: Noise,
    kernels: Kernels,
}

/// What one thread needs to run a loop.
pub struct Workspace {
    /// The frame, in which the results are left.
    pub machine: Machine,
    noise: NoiseState,
    clocks: Vec<LevelClock>,
}

/// Where a level is. Its nodes are given by their numbers on the fine grid.
#[derive(Clone, Copy, Default)]
struct LevelClock {
    /// The number of the step that it is in.
    step: u64,
    last_node: u64,
    next_node: u64,
    /// Whether it has gathered anything in this step.
    has_gathered: bool,
}

impl Block {
    /// The block with this `number`, in a study of so many `paths`.
    pub fn numbered(number: u64, seed: u64, paths: u64) -> Self {
        let first_path = number * LANES as u64;
        Self { seed, first_path, live: (paths - first_path).min(LANES as u64) as usize }
    }

    /// One path alone.
    pub fn single(seed: u64, path: u64) -> Self {
        Self { seed, first_path: path, live: 1 }
    }
}

impl SteppingLoop {
    /// Finishes the program.
    pub fn new(builder: Builder, noise: Noise, kernels: Kernels) -> Self {
        Self { program: builder.finish(), noise, kernels }
    }

    /// The memory for one thread.
    pub fn workspace(&self) -> Workspace {
        let clocks = vec![LevelClock::default(); self.kernels.levels.len()];
        Workspace { machine: Machine::new(&self.program), noise: self.noise.state(), clocks }
    }

    /// Runs a block to the horizon. `None` if told to `stop`.
    pub fn run(&self, workspace: &mut Workspace, block: Block, stop: &AtomicBool) -> Option<()> {
        self.seed(workspace, block);
        self.run_seeded(workspace, block.live, stop, |_| ControlFlow::Continue(()))
    }

    /// Gives the lanes the random streams of a block.
    pub fn seed(&self, workspace: &mut Workspace, block: Block) {
        self.noise.seed(&mut workspace.machine, &mut workspace.noise, block.seed, block.first_path);
    }

    /// Runs `live` paths on the streams as they stand. Run again, it gives further, independent paths.
    ///
    /// `after_steps` sees the frame whenever levels have stepped, and may end the run before its `finish`.
    pub fn run_seeded(
        &self,
        workspace: &mut Workspace,
        live: usize,
        stop: &AtomicBool,
        mut after_steps: impl FnMut(&Machine) -> ControlFlow<()>,
    ) -> Option<()> {
        debug_assert!(!self.kernels.levels.is_empty(), "the levels' nodes drive the loop");
        self.begin(workspace, live);
        let mut now = 0;
        while now < self.noise.steps {
            let next_node = self.next_node(workspace);
            self.advance_chunk(workspace, now, next_node, stop)?;
            now = next_node;
            self.advance_levels(workspace, now);
            if after_steps(&workspace.machine).is_break() {
                return Some(());
            }
        }
        workspace.run_all(&self.kernels.finish, 0);
        Some(())
    }

    /// Runs a block of paths so short that the `begin` kernels take them to the horizon, noise and all.
    #[inline]
    pub fn run_unrolled(&self, workspace: &mut Workspace) {
        self.noise.draw_random_names(&mut workspace.machine, &mut workspace.noise);
        workspace.run_all(&self.kernels.begin, 0);
    }

    #[inline]
    fn begin(&self, workspace: &mut Workspace, live: usize) {
        workspace.machine.reset(live);
        self.noise.rewind(&mut workspace.machine, &mut workspace.noise);
        workspace.run_all(&self.kernels.begin, 0);
        for (index, level) in self.kernels.levels.iter().enumerate() {
            workspace.clocks[index] = LevelClock { next_node: level.nest.ratio, ..LevelClock::default() };
            workspace.run_all(&level.open, 0);
        }
    }

    /// The nearest node of any level.
    #[inline(always)]
    fn next_node(&self, workspace: &Workspace) -> u64 {
        let mut nearest = self.noise.steps;
        for (level, clock) in self.kernels.levels.iter().zip(&workspace.clocks) {
            nearest = nearest.min(clock.next_node);
            if level.nest.leads_the_rest {
                break;
            }
        }
        nearest
    }

    /// Lets the levels gather and step, after a chunk that has ended `now`.
    #[inline(always)]
    fn advance_levels(&self, workspace: &mut Workspace, now: u64) {
        for (index, level) in self.kernels.levels.iter().enumerate() {
            self.gather_from_finer(workspace, index, now);
            if workspace.clocks[index].next_node == now {
                self.step_level(workspace, index, now);
            } else if level.nest.leads_the_rest {
                return;
            }
        }
    }

    /// Takes the fine steps from the node `start` to the node `end`.
    #[inline]
    fn advance_chunk(
        &self,
        workspace: &mut Workspace,
        start: u64,
        end: u64,
        stop: &AtomicBool,
    ) -> Option<()> {
        let mut now = start;
        while now < end {
            if stop.load(Ordering::Relaxed) {
                return None;
            }
            self.noise.prepare_step(&mut workspace.machine, &mut workspace.noise);
            let next_jump = workspace.noise.next_jump();
            let steps = self.steps_at_once(workspace.noise.window, end.min(next_jump) - now);

            // A step with a jump is taken alone. The fine path needs the jump's effect for this very step.
            if next_jump == now {
                workspace.noise.take_jumps();
                self.apply_jumps(workspace, &self.kernels.fine_jumps, now);
            }
            if let Some(fine) = &self.kernels.fine {
                // A stride is a power of two, and its kernel gets the number of the stride.
                let number = now >> steps.trailing_zeros();
                workspace.run(fine.version(now == start).taking(steps), number);
            }
            // The levels were compared with the start of the fine step, and the jump comes after that.
            if next_jump == now {
                self.let_levels_jump(workspace);
            }

            now += steps;
            workspace.noise.window += steps as usize;
        }
        Some(())
    }

    /// A stride, if there is `room` for it before the next node or jump, and one starts here. Otherwise 1.
    ///
    /// The noise is drawn in whole strides, so its `window` tells where in a stride the present lies.
    #[inline]
    fn steps_at_once(&self, window: usize, room: u64) -> u64 {
        let stride = self.kernels.pace.stride;
        let fits = stride <= room && window as u64 & (stride - 1) == 0;
        if fits { stride } else { 1 }
    }

    fn let_levels_jump(&self, workspace: &mut Workspace) {
        for (index, level) in self.kernels.levels.iter().enumerate() {
            self.apply_jumps(workspace, &level.jumps, workspace.clocks[index].step);
        }
    }

    /// Runs the `kernels` of a path that is in this `step` of its own, for each jump of the fine step at hand.
    fn apply_jumps(&self, workspace: &mut Workspace, kernels: &[JumpKernel], step: u64) {
        let window = workspace.noise.window;
        self.noise.show_jumps(&mut workspace.machine, &workspace.noise, |machine, process| {
            for kernel in kernels.iter().filter(|kernel| kernel.process == process) {
                machine.run_at(kernel.entry, step, window);
            }
        });
    }

    /// Lets a level take in the chunk, or the step of its source, that has ended `now`.
    #[inline(always)]
    fn gather_from_finer(&self, workspace: &mut Workspace, index: usize, now: u64) {
        let level = &self.kernels.levels[index];
        let Some(gather) = &level.gather else { return };
        let is_source_done = level.nest.source.is_none_or(|source| workspace.clocks[source].last_node == now);
        if is_source_done {
            let opens = !workspace.clocks[index].has_gathered;
            workspace.run(*gather.version(opens), 0);
            workspace.clocks[index].has_gathered = true;
        }
    }

    /// Lets a level take the step that ends `now`, and open the next.
    #[inline(always)]
    fn step_level(&self, workspace: &mut Workspace, index: usize, now: u64) {
        let level = &self.kernels.levels[index];
        let step = workspace.clocks[index].step;
        workspace.run_all(&level.step, step);
        if now < self.noise.steps {
            workspace.run_all(&level.open, step + 1);
        }
        let next_node = now + level.nest.ratio;
        workspace.clocks[index] =
            LevelClock { step: step + 1, last_node: now, next_node, has_gathered: false };
    }
}

impl Workspace {
    #[inline(always)]
    fn run(&mut self, entry: Entry, step: u64) {
        self.machine.run_at(entry, step, self.noise.window);
    }

    #[inline(always)]
    fn run_all(&mut self, entries: &[Entry], step: u64) {
        for &entry in entries {
            self.run(entry, step);
        }
    }
}
