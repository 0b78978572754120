//! The loop around `newton`'s iteration, as a routine that a recording can call.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, PoisonError};

use super::equation::Equation;
use super::newton::{SEARCHING, Slots};
use crate::compile::{
    Builder, Call, Entry, Fault, Isa, Lanes, Machine, PerIsa, Program, Real, Routine, Runner, Slot,
};

/// Down an exponential, or towards the zero of a root, the search may need three for each binary order of size.
const MOST_ITERATIONS: usize = 3000;
/// A search that takes this long may be lost in round-off, so from here on that is worked out.
const ROUND_OFF_FROM: usize = 6;
/// A search that takes this long has a long way to go, so from here on angles may turn freely.
const FREE_TURNS_FROM: usize = 200;

/// The routine. Its arguments are the equation's parameters, the start, and the size of each row's known
/// terms. Its outputs are the root.
pub struct Search {
    equation: Equation,
    /// The name of the stage, unless the equation is a whole step's.
    stage: Option<&'static str>,
    iteration: PerIsa<Arc<Iteration>>,
    round_off: PerIsa<RoundOff>,
}

/// The compiled iteration.
struct Iteration {
    program: Arc<Program>,
    slots: Slots,
    begin: Entry,
    iterate: Entry,
}

/// The compiled bound on the round-off of Φ. Most searches never need it.
struct RoundOff {
    program: Arc<Program>,
    inputs: Vec<Slot>,
    bounds: Vec<Slot>,
    evaluate: Entry,
}

impl Search {
    /// A search for the root of `equation`.
    pub fn new(equation: Equation, stage: Option<&str>) -> Self {
        Self {
            equation,
            stage: stage.map(interned),
            iteration: PerIsa::default(),
            round_off: PerIsa::default(),
        }
    }

    fn compile_iteration(&self, isa: Isa) -> Iteration {
        let mut builder = Builder::new(isa);
        let slots = Slots::new(&mut builder, &self.equation);
        let begin = builder.entry(0, |io| slots.begin(io));
        let iterate = builder.entry(0, |io| slots.iterate(io, &self.equation));
        Iteration { program: builder.finish(), slots, begin, iterate }
    }

    fn compile_round_off(&self, isa: Isa) -> RoundOff {
        let Equation { right_side, unknowns, .. } = &self.equation;
        let mut builder = Builder::new(isa);
        let inputs = builder.slots(unknowns.end);
        let bounds = builder.slots(unknowns.len());
        let evaluate = builder.entry(0, |io| {
            let point = io.load_all(&inputs);
            for (&slot, bound) in bounds.iter().zip(right_side.round_off(&point, unknowns.clone())) {
                io.store(slot, bound.if_less(f64::INFINITY, bound, 0.0));
            }
        });
        RoundOff { program: builder.finish(), inputs, bounds, evaluate }
    }

    fn fault(&self, residual: f64) -> Fault {
        self.stage.map_or(Fault::Implicit(residual), |name| Fault::Stage { name, residual })
    }
}

/// A lasting copy of a name, so that a [`Fault`] stays a plain value. Each name is kept once.
fn interned(name: &str) -> &'static str {
    static NAMES: Mutex<BTreeSet<&'static str>> = Mutex::new(BTreeSet::new());
    let mut names = NAMES.lock().unwrap_or_else(PoisonError::into_inner);
    let kept = names.get(name).copied().unwrap_or_else(|| String::leak(name.into()));
    names.insert(kept);
    kept
}

impl Routine for Search {
    fn outputs(&self) -> usize {
        self.equation.unknowns.len()
    }

    fn runner(self: Arc<Self>, isa: Isa) -> Box<dyn Runner> {
        let iteration = self.iteration.get(isa, || Arc::new(self.compile_iteration(isa))).clone();
        let machine = Machine::new(&iteration.program);
        Box::new(Searching { search: self, iteration, machine, round_off_machine: None, isa })
    }

    /// At a root, (I - Φ_y)·dy = Φ_p·dp.
    fn tangent(&self, arguments: &[Real], root: &[Real], change: &[Real]) -> Vec<Real> {
        let parameters = ..self.equation.unknowns.start;
        let point = [&arguments[parameters], root].concat();
        let direction = [&change[parameters], &vec![Real::ZERO; root.len()]].concat();
        let forcing = self.equation.right_side.derivative(&point, &direction);
        self.equation.linearise(&point).response(&forcing)
    }
}

struct Searching {
    search: Arc<Search>,
    iteration: Arc<Iteration>,
    machine: Machine,
    round_off_machine: Option<Machine>,
    isa: Isa,
}

impl Searching {
    #[inline(always)]
    fn solve(&mut self, call: &mut Call) {
        let slots = &self.iteration.slots;
        let status = slots.status;
        for (index, &slot) in slots.parameters.iter().chain(&slots.y).chain(&slots.known_sizes).enumerate() {
            self.machine[slot] = *call.argument(index);
        }
        self.machine.set_live(call.live);
        self.machine.run(self.iteration.begin);
        for count in 1..=MOST_ITERATIONS {
            self.machine.run(self.iteration.iterate);
            if !self.machine[status][..call.live].iter().fold(false, |any, &lane| any | (lane == SEARCHING)) {
                break;
            }
            if count >= ROUND_OFF_FROM {
                self.bound_round_off(call.live);
            }
            if count == FREE_TURNS_FROM {
                self.machine[self.iteration.slots.turn_limit] = Lanes::splat(f64::INFINITY);
            }
        }
        for (index, &slot) in self.iteration.slots.y.iter().enumerate() {
            *call.output(index) = self.machine[slot];
        }
        if self.machine[status][..call.live].iter().fold(false, |any, &lane| any | (lane != 0.0)) {
            self.fail_unsolved(call);
        }
    }

    /// Works out the round-off of Φ at the points that the lanes try next.
    #[inline(always)]
    fn bound_round_off(&mut self, live: usize) {
        let slots = &self.iteration.slots;
        let round_off = self.search.round_off.get(self.isa, || self.search.compile_round_off(self.isa));
        let machine = self.round_off_machine.get_or_insert_with(|| Machine::new(&round_off.program));
        // It runs only now and then, so its solvers must not remember other blocks of paths.
        machine.reset(live);
        let (parameters, trial) = round_off.inputs.split_at(slots.parameters.len());
        for (&input, &slot) in parameters.iter().zip(&slots.parameters) {
            machine[input] = self.machine[slot];
        }
        let damping = &self.machine[slots.damping];
        for (row, bounds) in self.search.equation.bounds.iter().enumerate() {
            let y = &self.machine[slots.y[row]];
            let direction = &self.machine[slots.direction[row]];
            let moved =
                |lane: usize| (y[lane] + damping[lane] * direction[lane]).clamp(bounds.lower, bounds.upper);
            machine[trial[row]] = Lanes(std::array::from_fn(moved));
        }
        machine.run(round_off.evaluate);
        for (&bound, &slot) in round_off.bounds.iter().zip(&slots.round_off) {
            self.machine[slot] = machine[bound];
        }
    }

    fn fail_unsolved(&self, call: &mut Call) {
        let slots = &self.iteration.slots;
        for lane in 0..call.live {
            let status = self.machine[slots.status][lane];
            if status == 0.0 {
                continue;
            }
            let residual = slots.residuals.iter().map(|&slot| self.machine[slot][lane]).fold(0.0, f64::max);
            let own_fault = (status == SEARCHING).then(|| self.search.fault(residual));
            // A lane that could not start has a formula to blame, which a replay finds.
            match self.machine.faults()[lane].or(own_fault) {
                Some(fault) => call.fail(lane, fault),
                None => call.answer(lane, std::iter::repeat(f64::NAN)),
            }
        }
    }
}

impl Runner for Searching {
    fn run(&mut self, call: &mut Call) {
        self.isa.vectorised(
            #[inline(always)]
            || self.solve(call),
        );
    }

    fn reset(&mut self) {
        self.machine.reset(0);
    }
}
