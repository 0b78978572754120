//! The loop around `newton`'s iteration.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, PoisonError};

use super::cycles::Cycles;
use super::equation::Equation;
use super::newton::{SEARCHING, Slots, is_any_searching};
use crate::compile::{Builder, Call, Entry, Fault, Isa, LANES, Lanes, Machine, PerIsa, Program, Slot};

/// Down an exponential, or towards the zero of a root, the search may need three for each binary order of size.
const MOST_ITERATIONS: usize = 3000;
/// A search that takes this long may be lost in round-off, so from here on that is worked out.
const ROUND_OFF_FROM: usize = 6;
/// A search that takes this long has a long way to go, so from here on angles may turn freely.
const FREE_TURNS_FROM: usize = 200;

/// For each lane, whether it has yet to be solved.
pub type Open = [bool; LANES];

/// The search with safeguards. It is compiled when it is first needed.
pub struct GuardedSearch {
    /// What it solves.
    pub equation: Equation,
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

impl GuardedSearch {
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

/// The search at work on one thread.
pub struct Guarded {
    search: Arc<GuardedSearch>,
    iteration: Arc<Iteration>,
    machine: Machine,
    round_off_machine: Option<Machine>,
    isa: Isa,
}

impl Guarded {
    /// Compiles the search, unless another thread has.
    pub fn new(search: &Arc<GuardedSearch>, isa: Isa) -> Self {
        let iteration = search.iteration.get(isa, || Arc::new(search.compile_iteration(isa))).clone();
        let mut machine = Machine::new(&iteration.program);
        machine.reset(0);
        Self { search: search.clone(), iteration, machine, round_off_machine: None, isa }
    }

    /// Forgets the last block of paths.
    pub fn reset(&mut self) {
        self.machine.reset(0);
    }

    /// Answers the `open` lanes, from the point in the call's slots `start`.
    #[inline(always)]
    pub fn solve(&mut self, call: &mut Call, open: &Open, start: &[Slot]) {
        let slots = &self.iteration.slots;
        let status = slots.status;
        let unknowns = &self.search.equation.unknowns;
        let sources =
            call.arguments[..unknowns.start].iter().chain(start).chain(&call.arguments[unknowns.end..]);
        for (&slot, &source) in slots.parameters.iter().chain(&slots.y).chain(&slots.known_sizes).zip(sources)
        {
            self.machine[slot] = call.frame[source];
        }
        self.machine.set_live(call.live);
        self.machine.run(self.iteration.begin);
        self.machine[status] = Lanes(open.map(|is_open| if is_open { SEARCHING } else { 0.0 }));
        let mut cycles = Cycles::default();
        for count in 1..=MOST_ITERATIONS {
            self.machine.run(self.iteration.iterate);
            if !is_any_searching(&self.machine[status][..call.live]) {
                break;
            }
            if count >= ROUND_OFF_FROM {
                self.bound_round_off(call.live);
            }
            if count == FREE_TURNS_FROM {
                self.machine[self.iteration.slots.turn_limit] = Lanes::splat(f64::INFINITY);
            }
            if count > FREE_TURNS_FROM
                && cycles.hold_all_lanes(&self.machine, &self.iteration.slots, call.live)
            {
                break;
            }
        }
        for (index, &slot) in self.iteration.slots.y.iter().enumerate() {
            let output = call.output(index);
            let root = &self.machine[slot];
            *output = Lanes(std::array::from_fn(|lane| if open[lane] { root[lane] } else { output[lane] }));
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
