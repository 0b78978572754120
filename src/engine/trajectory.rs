//! One scheme's path on one grid: where it lives in the frame, and how it steps, jumps and ends.

use super::increments::Increments;
use super::kernels::JumpKernel;
use crate::compile::{Builder, Io, Real, Slot, SparseRow};
use crate::model::{Coefficients, Parts, Readings};
use crate::noise::{Increment, Noise};
use crate::scheme::Stepper;

/// A path on the fine grid, or on a level.
pub struct Trajectory<'a> {
    stepper: &'a Stepper<'a>,
    noise: &'a Noise,
    /// Entries on this track share their solvers' warm starts.
    pub track: usize,
    /// x at its last node.
    pub x: Vec<Slot>,
    /// W at that node. A path on the fine grid needs none, since it is always at the present.
    w: Option<Vec<Slot>>,
    /// What the jumps since that node add to each state. It is empty in a model without jumps.
    jumps: Vec<Slot>,
    /// u of the last step. Only a scheme that finds u within the step keeps it, to repeat it at the horizon.
    last_u: Vec<Slot>,
    /// The running maxima, minima and integrals that the observables and measures use.
    functionals: Vec<Slot>,
}

/// A path at one of its nodes.
pub struct Node {
    /// The time.
    pub t: Real,
    /// W.
    pub w: Vec<Real>,
    /// The state.
    pub x: Vec<Real>,
    /// The solution of the VI.
    pub u: Vec<Real>,
    /// The observables and measures.
    pub readings: Readings,
}

/// A step that a path has taken.
pub struct TakenStep {
    /// The node that it left.
    pub start: Node,
    /// x at its end.
    pub next: Vec<Real>,
    /// The rows of g at its start.
    pub diffusion: Vec<SparseRow>,
    /// ΔW.
    pub dw: Vec<Real>,
    /// What its jumps added to each state.
    pub jumps: Vec<Real>,
}

/// What a path carries from step to step, within one kernel.
struct Carried {
    x: Vec<Real>,
    jumps: Vec<Real>,
    last_u: Vec<Real>,
    functionals: Vec<Real>,
}

impl<'a> Trajectory<'a> {
    /// A path that steps with the noise.
    pub fn on_fine_grid(builder: &mut Builder, stepper: &'a Stepper<'a>, noise: &'a Noise) -> Self {
        let equations = &stepper.system.equations;
        let layout = equations.layout();
        Self {
            stepper,
            noise,
            track: 0,
            x: builder.slots(layout.states),
            w: None,
            jumps: builder.slots(if equations.effects.is_empty() { 0 } else { layout.states }),
            last_u: builder.slots(if stepper.finds_u_within_step() { layout.components } else { 0 }),
            functionals: builder.slots(equations.observation.functionals().count()),
        }
    }

    /// A path on a level, with a `track` of its own. Track 0 is the fine grid's.
    pub fn on_level(builder: &mut Builder, stepper: &'a Stepper<'a>, noise: &'a Noise, track: usize) -> Self {
        let w = Some(builder.slots(stepper.system.equations.layout().motions));
        Self { track, w, ..Self::on_fine_grid(builder, stepper, noise) }
    }

    /// Puts the path at time zero.
    pub fn begin(&self, io: &mut Io) {
        let random = io.load_all(&self.noise.random);
        io.store_all(&self.x, &self.stepper.initial(&random));
        io.store_all(&self.functionals, &self.stepper.system.equations.observation.initial());
        clear(io, &self.jumps);
        clear(io, self.w.as_deref().unwrap_or_default());
    }

    /// Takes so many `steps` on the fine grid. The entry's number counts in runs of that many.
    pub fn take_fine_steps(&self, io: &mut Io, steps: usize) -> Vec<TakenStep> {
        let random = io.load_all(&self.noise.random);
        let mut carried = self.load(io);
        let mut taken = Vec::new();
        for ahead in 0..steps {
            let number = io.step() * steps as f64 + ahead as f64;
            let increment = self.noise.increment(io, ahead);
            taken.push(self.step(&mut carried, number, &increment, &random));
        }
        self.store(io, &carried);
        taken
    }

    /// Takes the step of a `level` that ends at the present.
    pub fn take_level_step(&self, io: &mut Io, increments: &Increments, level: usize) -> TakenStep {
        let mut carried = self.load(io);
        let taken = self.step_to_present(io, &mut carried, increments, level);
        self.store(io, &carried);
        taken
    }

    /// Moves the state in `follower` as far as this path's step would move its own, which stays.
    /// Picard's iteration is made of such moves, on the one level that it has.
    pub fn lead(&self, io: &mut Io, increments: &Increments, follower: &[Slot]) {
        let mut carried = self.load(io);
        let taken = self.step_to_present(io, &mut carried, increments, 0);
        clear(io, &self.jumps);
        for (state, &slot) in follower.iter().enumerate() {
            let moved = taken.next[state] + (io.load(slot) - taken.start.x[state]);
            io.store(slot, moved);
        }
    }

    /// The path at the horizon.
    pub fn last_node(&self, io: &mut Io) -> Node {
        let carried = self.load(io);
        let random = io.load_all(&self.noise.random);
        self.finish(carried, &self.noise.read(io, 0), &random)
    }

    /// The path from time zero to the horizon in one go, given W at each of its nodes. It has no jumps.
    pub fn whole_path(&self, io: &mut Io, w: &[Vec<Real>]) -> Node {
        let random = io.load_all(&self.noise.random);
        let mut carried = Carried {
            x: self.stepper.initial(&random),
            jumps: vec![Real::ZERO; self.x.len()],
            last_u: Vec::new(),
            functionals: self.stepper.system.equations.observation.initial(),
        };
        for (number, ends) in w.windows(2).enumerate() {
            let increment = Increment::between(ends[0].clone(), ends[1].clone(), self.stepper.h());
            self.step(&mut carried, Real::from(number as f64), &increment, &random);
        }
        self.finish(carried, &w[w.len() - 1], &random)
    }

    fn finish(&self, mut carried: Carried, w: &[Real], random: &[Real]) -> Node {
        let t = Real::from(self.stepper.system.equations.signature.horizon);
        let context = Parts::context(t, w, random, &carried.x);
        let u = match self.stepper.finds_u_within_step() {
            true => carried.last_u,
            false => self.stepper.at_node(context).u().to_vec(),
        };
        self.node(Parts { u: &u, ..context }, &mut carried.functionals)
    }

    /// The coefficients at the start of the step that the entry's number names.
    pub fn at_start_of_step(&self, io: &mut Io) -> Coefficients<'a> {
        let t = self.stepper.time(io.step());
        let w = self.w_at_node(io);
        let random = io.load_all(&self.noise.random);
        let x = io.load_all(&self.x);
        self.stepper.at_node(Parts::context(t, &w, &random, &x))
    }

    /// W at the path's last node.
    pub fn w_at_node(&self, io: &mut Io) -> Vec<Real> {
        match &self.w {
            Some(slots) => io.load_all(slots),
            None => self.noise.read(io, 0),
        }
    }

    /// What the jumps since that node add to each state.
    pub fn jumps_so_far(&self, io: &mut Io) -> Vec<Real> {
        let mut jumps = io.load_all(&self.jumps);
        jumps.resize(self.x.len(), Real::ZERO);
        jumps
    }

    /// Compiles what a jump of each process does: its effect, taken at the step's start, waits for the step.
    pub fn jump_kernels(&self, builder: &mut Builder) -> Vec<JumpKernel> {
        let mut kernels = Vec::new();
        for (process, effect) in self.stepper.system.equations.effects.iter().enumerate() {
            let entry = builder.entry(self.track, |io| {
                let mut inputs = self.at_start_of_step(io).point().to_vec();
                inputs.push(self.noise.jump_size(io));
                let happens = self.noise.jump_happens(io);
                for (&slot, effect) in self.jumps.iter().zip(effect.call(&inputs)) {
                    if !effect.is_zero() {
                        let sum = io.load(slot) + Real::ZERO.if_less(happens, effect, 0.0);
                        io.store(slot, sum);
                    }
                }
            });
            kernels.push(JumpKernel { process, entry });
        }
        kernels
    }

    fn step_to_present(
        &self,
        io: &mut Io,
        carried: &mut Carried,
        increments: &Increments,
        level: usize,
    ) -> TakenStep {
        let random = io.load_all(&self.noise.random);
        let start = self.w_at_node(io);
        let end = self.noise.read(io, 0);
        io.store_all(self.w.as_deref().unwrap_or_default(), &end);
        let mut increment = Increment::between(start, end, self.stepper.h());
        increments.complete(io, level, &mut increment);
        self.step(carried, io.step(), &increment, &random)
    }

    fn step(&self, carried: &mut Carried, number: Real, increment: &Increment, random: &[Real]) -> TakenStep {
        let outcome = self.stepper.step(number, increment, random, &carried.x, &carried.jumps);
        let context = Parts::context(self.stepper.time(number), &increment.start, random, &carried.x);
        let start = self.node(Parts { u: &outcome.u, ..context }, &mut carried.functionals);
        let jumps = std::mem::replace(&mut carried.jumps, vec![Real::ZERO; self.x.len()]);
        carried.x.clone_from(&outcome.next);
        carried.last_u = outcome.u;
        TakenStep { start, next: outcome.next, diffusion: outcome.diffusion, dw: increment.dw(), jumps }
    }

    /// The node at this `point`. It moves the `functionals` on.
    fn node(&self, point: Parts<Real>, functionals: &mut [Real]) -> Node {
        let observation = &self.stepper.system.equations.observation;
        let readings = observation.read(&point.pack(), self.stepper.h(), functionals);
        Node { t: point.t, w: point.w.to_vec(), x: point.x.to_vec(), u: point.u.to_vec(), readings }
    }

    fn load(&self, io: &mut Io) -> Carried {
        Carried {
            x: io.load_all(&self.x),
            jumps: self.jumps_so_far(io),
            last_u: io.load_all(&self.last_u),
            functionals: io.load_all(&self.functionals),
        }
    }

    fn store(&self, io: &mut Io, carried: &Carried) {
        io.store_all(&self.x, &carried.x);
        io.store_all(&self.jumps, &carried.jumps);
        io.store_all(&self.last_u, &carried.last_u);
        io.store_all(&self.functionals, &carried.functionals);
    }
}

/// Sets these slots to zero.
pub fn clear(io: &mut Io, slots: &[Slot]) {
    for &slot in slots {
        io.store(slot, Real::ZERO);
    }
}
