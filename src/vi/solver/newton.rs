//! Semismooth Newton on all lanes at once, warm-started. For an affine map it is the primal-dual
//! active-set method. Lanes that it does not settle go to the general solver.

use std::sync::Arc;

use super::fallback::Fallback;
use crate::compile::{
    Builder, Call, Entry, Io, Isa, Lanes, Machine, PerIsa, Program, Real, Routine, Runner, Slot, linear,
};
use crate::vi::problem::{Linearised, Problem, TARGET};

/// The iterations in which the residual is measured against u alone, however small u is.
const STRICT_ITERATIONS: usize = 4;

/// The routine. Its arguments are the problem's parameters, and its outputs the unknowns.
pub struct Newton {
    problem: Arc<Problem>,
    compiled: PerIsa<Arc<Compiled>>,
}

impl Newton {
    /// A solver for `problem`.
    pub fn new(problem: Arc<Problem>) -> Self {
        Self { problem, compiled: PerIsa::default() }
    }

    /// Whether the lanes can find the solution and tell that it is the only one.
    pub fn runs_on_lanes(problem: &Problem) -> bool {
        (problem.is_strong || problem.curved.is_empty())
            && linear::fits_lanes(problem.unknowns(), problem.elimination_cost())
    }
}

struct Slots {
    parameters: Vec<Slot>,
    z: Vec<Slot>,
    previous: Vec<Slot>,
    /// G and those entries of its Jacobian that are not constant.
    linearisation: Vec<Slot>,
    /// Positive while a lane iterates, zero once it has converged, and NaN if it cannot.
    excess: Slot,
    slack: Slot,
}

struct Compiled {
    program: Arc<Program>,
    slots: Slots,
    begin: Entry,
    step: Option<Entry>,
}

impl Compiled {
    fn new(problem: &Problem, isa: Isa) -> Self {
        let mut builder = Builder::new(isa);
        let on_lanes = Newton::runs_on_lanes(problem);
        let slots = Slots {
            parameters: builder.slots(problem.parameters),
            z: builder.slots(problem.unknowns()),
            previous: builder.slots(problem.unknowns()),
            linearisation: builder.slots(if on_lanes { problem.linearisation.outputs().len() } else { 0 }),
            excess: builder.slot(),
            slack: builder.slot(),
        };
        let begin = builder.entry(0, |io| {
            let z = io.load_all(&slots.z);
            io.store_all(&slots.previous, &z);
            io.store(slots.excess, Real::ONE);
            if on_lanes {
                slots.linearise(io, problem, &z);
            }
        });
        let step = on_lanes.then(|| builder.entry(0, |io| slots.step(io, problem)));
        Self { program: builder.finish(), slots, begin, step }
    }
}

impl Slots {
    fn linearise(&self, io: &mut Io, problem: &Problem, z: &[Real]) -> Linearised {
        let outputs = problem.linearisation.call(&[z, &io.load_all(&self.parameters)].concat());
        for (index, (&slot, &value)) in self.linearisation.iter().zip(&outputs).enumerate() {
            if problem.linearisation.constant(index).is_none() {
                io.store(slot, value);
            }
        }
        problem.arrange(z, &outputs)
    }

    /// One iteration. A converged lane stays as it is, so that its neighbours cannot change its bits.
    fn step(&self, io: &mut Io, problem: &Problem) {
        let stored =
            |(index, &slot)| problem.linearisation.constant(index).map_or_else(|| io.load(slot), Real::from);
        let outputs: Vec<Real> = self.linearisation.iter().enumerate().map(stored).collect();
        let at = problem.arrange(&io.load_all(&self.z), &outputs);
        let face = problem.face(&at);
        let matrix = face.matrix(&at);
        let (change, pivots) = linear::eliminate(&matrix, &face.right);

        let (before, slack) = (io.load(self.excess), io.load(self.slack));
        let moved = |index: usize| {
            let ((is_free, bound), (lower, upper)) = (face.held[index], problem.bounds[index]);
            let moved = is_free.if_equal(0.0, bound, at.z[index] + change[index]);
            // A nonlinear map may be undefined outside the box.
            let moved =
                if index < problem.size && !problem.is_affine { moved.clamp(lower, upper) } else { moved };
            before.if_at_most(0.0, at.z[index], moved)
        };
        let z: Vec<Real> = (0..problem.unknowns()).map(moved).collect();
        io.store_all(&self.z, &z);
        let at = self.linearise(io, problem, &z);
        let mut excess = problem.excess(&at, slack, TARGET);
        if !problem.is_strong {
            // The solutions form a convex set, so one that is isolated is the only one. It is isolated
            // if the matrix is regular and the point is not degenerate.
            for (row, pivot) in matrix.iter().zip(pivots) {
                let size: Real = row.iter().map(|(_, entry)| entry.abs()).sum();
                excess = (1e-10 * size).if_less(pivot.abs(), excess, f64::NAN);
            }
            let settled = problem.nan_if_degenerate(&at, &io.load_all(&self.parameters));
            excess = excess.if_at_most(0.0, settled, excess);
        }
        io.store(self.excess, Real::ZERO.if_less(before, excess, before));
    }
}

impl Routine for Newton {
    fn outputs(&self) -> usize {
        self.problem.unknowns()
    }

    fn runner(self: Arc<Self>, isa: Isa) -> Box<dyn Runner> {
        let compiled = self.compiled.get(isa, || Arc::new(Compiled::new(&self.problem, isa))).clone();
        let machine = Machine::new(&compiled.program);
        Box::new(Iterating {
            problem: self.problem.clone(),
            compiled,
            machine,
            fallback: Fallback::default(),
            isa,
        })
    }

    fn tangent(&self, parameters: &[Real], z: &[Real], change: &[Real]) -> Vec<Real> {
        self.problem.tangent(z, parameters, change)
    }
}

struct Iterating {
    problem: Arc<Problem>,
    compiled: Arc<Compiled>,
    machine: Machine,
    fallback: Fallback,
    isa: Isa,
}

impl Iterating {
    #[inline(always)]
    fn solve(&mut self, call: &mut Call) {
        let (machine, Compiled { slots, begin, step, .. }) = (&mut self.machine, &*self.compiled);
        let live = call.live;
        machine.set_live(live);
        slots.parameters.iter().enumerate().for_each(|(index, &slot)| machine[slot] = *call.argument(index));
        machine.run(*begin);
        if let Some(step) = *step {
            // An active set may grow by as little as one unknown in an iteration.
            for iteration in 0..10 + self.problem.unknowns() {
                machine[slots.slack] = Lanes::splat(f64::from(iteration >= STRICT_ITERATIONS));
                machine.run(step);
                if !machine[slots.excess][..live].iter().fold(false, |any, &excess| any | (excess > 0.0)) {
                    break;
                }
            }
        }
        slots.z.iter().enumerate().for_each(|(index, &slot)| *call.output(index) = machine[slot]);
        if machine[slots.excess][..live].iter().fold(true, |all, &excess| all & (excess == 0.0)) {
            return;
        }
        for lane in 0..live {
            if machine[slots.excess][lane] != 0.0 {
                let previous: Vec<f64> = slots.previous.iter().map(|&slot| machine[slot][lane]).collect();
                let z = self.fallback.solve(&self.problem, call, lane, &previous).unwrap_or(previous);
                // NaN stops a lost lane after one iteration.
                let lost = if self.fallback.is_alive(lane) { 0.0 } else { f64::NAN };
                slots.z.iter().zip(z).for_each(|(&slot, value)| machine[slot][lane] = value + lost);
            }
        }
    }
}

impl Runner for Iterating {
    fn run(&mut self, call: &mut Call) {
        self.isa.vectorised(
            #[inline(always)]
            || self.solve(call),
        );
    }

    fn reset(&mut self) {
        self.fallback = Fallback::default();
        for (&slot, &start) in self.compiled.slots.z.iter().zip(&self.problem.start) {
            self.machine[slot] = Lanes::splat(start);
        }
    }
}
