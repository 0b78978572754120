//! A damped Newton method on lanes for y = known + h·f(y).

use std::ops::Range;
use std::sync::Arc;

use crate::compile::{
    Builder, Call, Entry, Fault, Function, Io, Isa, Lanes, Machine, PerIsa, Program, Real, Routine, Runner,
    Slot, linear,
};

use super::Step;
use crate::compile::SharedRoutine;
use crate::model::Parts;

/// The implicit Euler step of a model without constraints on its state.
pub fn free_step(step: &Step) -> Vec<Real> {
    if step.x.is_empty() {
        return Vec::new();
    }
    let start = step.start();
    // The conversion from Stratonovich's calculus jumps at the kinks of u. It stays explicit, because
    // an equation with a jump may have no solution.
    let (noise, conversion) = (start.noise(step.dw), start.conversion());
    let known: Vec<Real> = (0..step.x.len()).map(|i| step.x[i] + noise[i] + step.h * conversion[i]).collect();
    let equations = &step.system.equations;
    let solver = ImplicitSolver::new(step.system.closed(&equations.drift), equations.layout().x(), step.h);
    Real::call(
        &SharedRoutine::new(solver),
        &[Parts::context(step.end_time, &step.increment.end, step.random, step.x).pack(), known].concat(),
    )
}

const MAX_ITERATIONS: usize = 300;
/// The residual, relative to the terms of the equation, at which one more Newton step ends the search.
const TOLERANCE: f64 = 1e-10;
/// A step this short is taken even uphill, which carries the search across a kink.
const SHORTEST: f64 = 1e-3;

/// The routine. Its arguments are those of f, with a first guess for y, and then the known part.
pub struct ImplicitSolver {
    drift: Function,
    unknown: Range<usize>,
    h: f64,
    compiled: PerIsa<Arc<Compiled>>,
}

struct Slots {
    /// The arguments, with the best y so far in place of the guess.
    arguments: Vec<Slot>,
    direction: Vec<Slot>,
    damping: Slot,
    residual: Slot,
    /// 1 while a lane iterates, 0 once it has converged, and NaN if it cannot start.
    status: Slot,
}

struct Compiled {
    program: Arc<Program>,
    slots: Slots,
    iterate: Entry,
}

impl ImplicitSolver {
    /// For a `drift` that has y at the end of its inputs, in the places `unknown`.
    pub fn new(drift: Function, unknown: Range<usize>, h: f64) -> Self {
        Self { drift, unknown, h, compiled: PerIsa::default() }
    }

    fn compile(&self, isa: Isa) -> Compiled {
        let mut builder = Builder::new(isa);
        let slots = Slots {
            arguments: builder.slots(self.unknown.end + self.unknown.len()),
            direction: builder.slots(self.unknown.len()),
            damping: builder.slot(),
            residual: builder.slot(),
            status: builder.slot(),
        };
        let iterate = builder.entry(0, |io| self.iterate(io, &slots));
        Compiled { program: builder.finish(), slots, iterate }
    }

    /// Tries the damped step. If that lowers the residual it is kept, and otherwise it is halved.
    fn iterate(&self, io: &mut Io, slots: &Slots) {
        let (arguments, direction) = (io.load_all(&slots.arguments), io.load_all(&slots.direction));
        let [damping, before, status] =
            [slots.damping, slots.residual, slots.status].map(|slot| io.load(slot));
        let (old, known) = (&arguments[self.unknown.clone()], &arguments[self.unknown.end..]);
        let y: Vec<Real> = old.iter().zip(&direction).map(|(&y, &change)| y + damping * change).collect();
        let inputs = [&arguments[..self.unknown.start], &y].concat();

        let increment: Vec<Real> = self.drift.call(&inputs).into_iter().map(|f| self.h * f).collect();
        let gap: Vec<Real> = (0..y.len()).map(|i| known[i] + increment[i] - y[i]).collect();
        let mut jacobian = self.drift.jacobian(&inputs, self.unknown.clone());
        // An infinite slope, as of a root at zero, is left out: that part of the step is then explicit.
        jacobian
            .iter_mut()
            .flatten()
            .for_each(|(_, slope)| *slope = slope.abs().if_less(f64::INFINITY, self.h * *slope, 0.0));
        let terms = |i: usize| {
            let cancelling: Real = jacobian[i].iter().map(|&(j, slope)| (slope * y[j]).abs()).sum();
            y[i].abs() + known[i].abs() + 1e-4 * cancelling
        };
        let sizes: Vec<Real> = (0..y.len()).map(terms).collect();
        let floor = 1e-4 * sizes.iter().copied().sum::<Real>() + f64::MIN_POSITIVE;
        let excess: Real =
            gap.iter().zip(sizes).map(|(gap, size)| (gap.abs() - TOLERANCE * (size + floor)).max(0.0)).sum();
        let newton = linear::solve(&linear::identity_minus(jacobian), &gap);

        let residual: Real = gap.iter().map(|gap| gap.abs()).sum();
        let bar = damping.if_less(SHORTEST, f64::INFINITY, excess.if_at_most(0.0, f64::INFINITY, before));
        let choose = |kept: Real, refused: Real, done: Real| {
            status.if_equal(1.0, residual.if_less(bar, kept, refused), done)
        };
        for (i, (&slot, &change)) in slots.direction.iter().zip(&newton).enumerate() {
            let polished = excess.if_at_most(0.0, y[i] + change, y[i]);
            io.store(slots.arguments[self.unknown.start + i], choose(polished, old[i], old[i]));
            io.store(slot, choose(change, direction[i], Real::ZERO));
        }
        io.store(slots.damping, choose(Real::ONE, 0.5 * damping, damping));
        io.store(slots.residual, choose(residual, before, before));
        let stuck = before.if_less(f64::INFINITY, 1.0, f64::NAN);
        io.store(slots.status, choose(excess.if_at_most(0.0, 0.0, 1.0), stuck, status));
    }
}

impl Routine for ImplicitSolver {
    fn outputs(&self) -> usize {
        self.unknown.len()
    }

    fn runner(self: Arc<Self>, isa: Isa) -> Box<dyn Runner> {
        let compiled = self.compiled.get(isa, || Arc::new(self.compile(isa))).clone();
        Box::new(Iterating {
            machine: Machine::new(&compiled.program),
            compiled,
            unknown: self.unknown.clone(),
        })
    }
}

struct Iterating {
    compiled: Arc<Compiled>,
    machine: Machine,
    unknown: Range<usize>,
}

impl Runner for Iterating {
    fn run(&mut self, call: &mut Call) {
        let (machine, Compiled { slots, iterate, .. }) = (&mut self.machine, &*self.compiled);
        machine.set_live(call.live);
        slots.arguments.iter().enumerate().for_each(|(index, &slot)| machine[slot] = *call.argument(index));
        slots.direction.iter().for_each(|&slot| machine[slot] = Lanes::default());
        for (slot, value) in [(slots.damping, 1.0), (slots.residual, f64::INFINITY), (slots.status, 1.0)] {
            machine[slot] = Lanes::splat(value);
        }
        for _ in 0..MAX_ITERATIONS {
            machine.run(*iterate);
            if !machine[slots.status][..call.live].contains(&1.0) {
                break;
            }
        }
        let solution = &slots.arguments[self.unknown.clone()];
        solution.iter().enumerate().for_each(|(index, &slot)| *call.output(index) = machine[slot]);
        for lane in (0..call.live).filter(|&lane| machine[slots.status][lane] != 0.0) {
            let residual = machine[slots.residual][lane];
            match machine.faults()[lane].or(residual.is_finite().then_some(Fault::Implicit(residual))) {
                Some(fault) => call.fail(lane, fault),
                None => call.answer(lane, std::iter::repeat(f64::NAN)),
            }
        }
    }

    fn reset(&mut self) {
        self.machine.reset(0);
    }
}
