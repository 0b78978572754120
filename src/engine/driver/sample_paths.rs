//! One scheme on one grid, node by node: for sample paths, for tracing failures and for timing.

use std::ops::ControlFlow;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use crate::compile::{Builder, Io, Isa, LANES, Machine, Slot};
use crate::engine::increments::Increments;
use crate::engine::kernels::{JumpKernel, Kernels, LevelKernels};
use crate::engine::nesting::Nesting;
use crate::engine::stepping::{Block, SteppingLoop, Workspace};
use crate::engine::trajectory::{Node, Trajectory, clear};
use crate::error::Result;
use crate::model::{Parts, System};
use crate::noise::{Noise, NoiseLaw};
use crate::scheme::{Scheme, Stepper};
use crate::vi;

/// Shows the paths of one scheme at each node.
pub struct PathSimulator {
    stepping: SteppingLoop,
    /// The number of steps.
    pub steps: u64,
    /// Where a node is shown: its point, and then the count of each jump process so far.
    pub shown: Vec<Slot>,
    /// The blocks of the VI that a step solves together with its next state.
    blocks_within_step: Vec<vi::Block>,
    skipped_paths: u64,
}

/// The slots that show a node, and those that count the jumps.
struct Display {
    point: Vec<Slot>,
    counts: Vec<Slot>,
    /// The counts at the last node. A node is shown only after the jumps of the step that leaves it.
    counts_at_node: Vec<Slot>,
    counts_now: Vec<Slot>,
}

impl PathSimulator {
    /// Paths of so many `steps`, on noise drawn for `noise_steps`, a multiple of them.
    /// No `scheme` means the exact solution.
    pub fn new(
        system: &System,
        scheme: Option<&dyn Scheme>,
        steps: u64,
        noise_steps: u64,
        isa: Isa,
    ) -> Result<Self> {
        Self::with_law(system, &system.equations.noise, scheme, steps, noise_steps, isa)
    }

    /// The same, with noise of another `law` than the model's own.
    pub fn with_law(
        system: &System,
        law: &NoiseLaw,
        scheme: Option<&dyn Scheme>,
        steps: u64,
        noise_steps: u64,
        isa: Isa,
    ) -> Result<Self> {
        let equations = &system.equations;
        equations.signature.check_jumps_per_step(noise_steps)?;
        let stepper = Stepper::new(system, scheme, steps)?;
        let mut builder = Builder::new(isa);
        let noise = Noise::new(&mut builder, law, noise_steps, stepper.extras());
        let nesting = Nesting::new(&[noise_steps / steps]);
        let increments = Increments::new(&mut builder, &nesting, equations.layout().motions, &noise.extras);
        let path = Trajectory::on_level(&mut builder, &stepper, &noise, 0);
        let display = Display::new(&mut builder, system);

        let mut level = LevelKernels::new(nesting.levels[0]);
        level.jumps = path.jump_kernels(&mut builder);
        level.jumps.extend(display.counting_kernels(&mut builder, &noise));
        level.step.push(builder.entry(path.track, |io| {
            let taken = path.take_level_step(io, &increments, 0);
            display.show(io, &noise, &taken.start);
        }));
        let begin = builder.entry(path.track, |io| {
            path.begin(io);
            clear(io, &display.counts_at_node);
            clear(io, &display.counts_now);
        });
        let finish = builder.entry(path.track, |io| {
            let node = path.last_node(io);
            display.show(io, &noise, &node);
        });
        let kernels = Kernels {
            begin: vec![begin],
            fine: increments.kernel_alone(&mut builder, &noise),
            levels: vec![level],
            finish: vec![finish],
            ..Kernels::default()
        };
        let shown = [display.point, display.counts].concat();
        let blocks_within_step = stepper.blocks_within_step.clone().unwrap_or_default();
        let stepping = SteppingLoop::new(builder, noise, kernels);
        Ok(Self { stepping, steps, shown, blocks_within_step, skipped_paths: 0 })
    }

    /// Shows the paths that come after so many others on the same streams, as those of an estimate do.
    pub fn skipping(self, skipped_paths: u64) -> Self {
        Self { skipped_paths, ..self }
    }

    /// The memory for one thread.
    pub fn workspace(&self) -> Workspace {
        self.stepping.workspace()
    }

    /// Runs a block, and shows `visit` the number and the frame of each node. `None` if told to `stop`.
    pub fn run(
        &self,
        workspace: &mut Workspace,
        block: Block,
        stop: &AtomicBool,
        mut visit: impl FnMut(u64, &Machine) -> ControlFlow<()>,
    ) -> Option<()> {
        let mut node = 0;
        let mut flow = ControlFlow::Continue(());
        self.stepping.seed(workspace, block);
        for _ in 0..self.skipped_paths {
            self.stepping.run_seeded(workspace, block.live, stop, |_| ControlFlow::Continue(()))?;
        }
        self.stepping.run_seeded(workspace, block.live, stop, |machine| {
            flow = visit(node, machine);
            node += 1;
            flow
        })?;
        if flow.is_continue() {
            let _ = visit(node, &workspace.machine);
        }
        Some(())
    }

    /// Of the blocks that a step solves together with its next state, those that go a path at a time.
    pub fn slow_blocks(&self, seed: u64) -> Vec<vi::Block> {
        vi::slow_among(&self.blocks_within_step, self.steps as usize, || {
            let block = Block::single(seed, 0);
            self.run(&mut self.workspace(), block, &AtomicBool::new(false), |_, _| ControlFlow::Continue(()));
        })
    }

    /// Copies the node on show on one `lane` into `values`, as far as they reach.
    pub fn read(&self, machine: &Machine, lane: usize, values: &mut [f64]) {
        for (value, &slot) in values.iter_mut().zip(&self.shown) {
            *value = machine[slot][lane];
        }
    }

    /// The seconds that one path takes on one core, noise included: the median over the blocks that fit
    /// into the `budget`.
    pub fn seconds_per_path(&self, seed: u64, budget: Duration) -> f64 {
        let mut workspace = self.workspace();
        let mut timings = Vec::new();
        let started = Instant::now();
        while timings.is_empty() || started.elapsed() < budget {
            let block = Block::numbered(timings.len() as u64, seed, u64::MAX);
            timings.push(self.seconds_per_block(&mut workspace, block, 4 * budget) / LANES as f64);
        }
        timings.sort_by(f64::total_cmp);
        timings[timings.len() / 2]
    }

    /// Times one block. If it outlasts the `limit`, it is cut short and its time is scaled up.
    fn seconds_per_block(&self, workspace: &mut Workspace, block: Block, limit: Duration) -> f64 {
        let started = Instant::now();
        let mut nodes = 0;
        self.run(workspace, block, &AtomicBool::new(false), |node, _| {
            nodes = node + 1;
            // Reading the clock costs as much as a step, so it is read ever more rarely.
            let is_late = nodes >= 16 && nodes.is_power_of_two() && started.elapsed() > limit;
            if is_late { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        started.elapsed().as_secs_f64() * (self.steps + 1) as f64 / nodes as f64
    }
}

impl Display {
    fn new(builder: &mut Builder, system: &System) -> Self {
        let processes = system.equations.effects.len();
        Self {
            point: builder.slots(system.equations.layout().point_size()),
            counts: builder.slots(processes),
            counts_at_node: builder.slots(processes),
            counts_now: builder.slots(processes),
        }
    }

    fn counting_kernels(&self, builder: &mut Builder, noise: &Noise) -> Vec<JumpKernel> {
        let compile = |(process, &slot): (usize, &Slot)| {
            let entry = builder.entry(0, |io| {
                let count = io.load(slot) + noise.jump_happens(io);
                io.store(slot, count);
            });
            JumpKernel { process, entry }
        };
        self.counts_now.iter().enumerate().map(compile).collect()
    }

    fn show(&self, io: &mut Io, noise: &Noise, node: &Node) {
        let random = io.load_all(&noise.random);
        let point = Parts { t: node.t, w: &node.w, random: &random, x: &node.x, u: &node.u };
        io.store_all(&self.point, &point.pack());
        let at_node = io.load_all(&self.counts_at_node);
        let now = io.load_all(&self.counts_now);
        io.store_all(&self.counts, &at_node);
        io.store_all(&self.counts_at_node, &now);
    }
}
