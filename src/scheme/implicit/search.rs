//! The search as a routine that a recording can call: first `plain`, and then `guarded` on the lanes that need it.
//! Lanes that have leapt over a root start again from beside it.

use std::sync::Arc;

use super::equation::Equation;
use super::first_root::Scan;
use super::guarded::{Guarded, GuardedSearch, Open};
use super::newton::{SEARCHING, is_any_searching};
use super::plain::PlainNewton;
use crate::compile::{Call, Isa, LANES, Lanes, Machine, PerIsa, Real, Routine, Runner, Slot};

/// A lane that the plain method has not settled by then starts again, with the safeguards.
const MOST_PLAIN_ITERATIONS: usize = 7;
/// How often the way to a root that was leapt over is narrowed, before the search starts again from there.
const NARROWINGS: usize = 5;

/// The routine. Its arguments are the equation's parameters, the start, and the size of each row's known
/// terms. Its outputs are the root.
pub struct Search {
    plain: PerIsa<Option<PlainNewton>>,
    guarded: Arc<GuardedSearch>,
    scan: PerIsa<Option<Scan>>,
}

impl Search {
    /// A search for the root of `equation`, which is a named `stage` or a whole step.
    pub fn new(equation: Equation, stage: Option<&str>) -> Self {
        Self {
            plain: PerIsa::default(),
            guarded: Arc::new(GuardedSearch::new(equation, stage)),
            scan: PerIsa::default(),
        }
    }

    fn equation(&self) -> &Equation {
        &self.guarded.equation
    }

    fn scan(&self, isa: Isa) -> Option<&Scan> {
        self.scan.get(isa, || Scan::new(self.equation(), isa)).as_ref()
    }

    fn plain(&self, isa: Isa) -> Option<&PlainNewton> {
        self.plain.get(isa, || PlainNewton::new(self.equation(), isa)).as_ref()
    }
}

impl Routine for Search {
    fn outputs(&self) -> usize {
        self.equation().unknowns.len()
    }

    fn runner(self: Arc<Self>, isa: Isa) -> Box<dyn Runner> {
        let plain_machine = self.plain(isa).map(|plain| Machine::new(&plain.program));
        let scan_machine = self.scan(isa).map(|scan| Machine::new(&scan.program));
        Box::new(Searching { search: self, plain_machine, scan_machine, guarded: None, isa })
    }

    /// At a root, (I - Φ_y)·dy = Φ_p·dp.
    fn tangent(&self, arguments: &[Real], root: &[Real], change: &[Real]) -> Vec<Real> {
        let parameters = ..self.equation().unknowns.start;
        let point = [&arguments[parameters], root].concat();
        let direction = [&change[parameters], &vec![Real::ZERO; root.len()]].concat();
        let forcing = self.equation().right_side.derivative(&point, &direction);
        self.equation().linearise(&point).response(&forcing)
    }
}

struct Searching {
    search: Arc<Search>,
    plain_machine: Option<Machine>,
    scan_machine: Option<Machine>,
    /// It is set up when the plain method first fails.
    guarded: Option<Guarded>,
    isa: Isa,
}

impl Searching {
    #[inline(always)]
    fn solve(&mut self, call: &mut Call) {
        let start = &call.arguments[self.search.equation().unknowns.clone()];
        let open = self.try_plainly(call);
        self.solve_guarded(call, &open, start);
        let has_leapt = self.return_to_first_root(call);
        self.solve_guarded(call, &has_leapt, call.outputs);
    }

    /// Solves the `open` lanes from the point in the slots `start`.
    #[inline(always)]
    fn solve_guarded(&mut self, call: &mut Call, open: &Open, start: &[Slot]) {
        if open[..call.live].contains(&true) {
            let guarded = self.guarded.get_or_insert_with(|| Guarded::new(&self.search.guarded, self.isa));
            self.isa.vectorised(
                #[inline(always)]
                || guarded.solve(call, open, start),
            );
        }
    }

    /// On the lanes that have leapt over a root, moves the outputs back to beside it. Returns those lanes.
    #[inline(always)]
    fn return_to_first_root(&mut self, call: &mut Call) -> Open {
        let (Some(scan), Some(machine)) = (self.search.scan(self.isa), &mut self.scan_machine) else {
            return [false; LANES];
        };
        let unknowns = &self.search.equation().unknowns;
        for (index, &slot) in scan.parameters.iter().enumerate() {
            machine[slot] = *call.argument(index);
        }
        for way in &scan.ways {
            machine[way.from] = *call.argument(unknowns.start + way.row);
            machine[way.known_size] = *call.argument(unknowns.end + way.row);
            machine[way.to] = *call.output(way.row);
        }
        machine.set_live(call.live);
        machine.run(scan.narrow);
        let has_leapt: Open = machine[scan.has_leapt].map(|flag| flag == 1.0);
        if has_leapt[..call.live].contains(&true) {
            (1..NARROWINGS).for_each(|_| machine.run(scan.narrow));
            for way in &scan.ways {
                for lane in (0..call.live).filter(|&lane| has_leapt[lane]) {
                    call.output(way.row)[lane] = machine[way.to][lane];
                }
            }
        }
        has_leapt
    }

    #[inline(always)]
    fn try_plainly(&mut self, call: &mut Call) -> Open {
        let (Some(plain), Some(machine)) = (self.search.plain(self.isa), &mut self.plain_machine) else {
            return [true; LANES];
        };
        let slots = &plain.slots;
        for (index, &slot) in slots.parameters.iter().chain(&slots.y).chain(&slots.known_sizes).enumerate() {
            machine[slot] = *call.argument(index);
        }
        machine[slots.misfit] = Lanes::splat(f64::INFINITY);
        machine[slots.status] = Lanes::splat(SEARCHING);
        machine.set_live(call.live);
        for _ in 0..MOST_PLAIN_ITERATIONS {
            machine.run(plain.iterate);
            if !is_any_searching(&machine[slots.status][..call.live]) {
                break;
            }
        }
        for (index, &slot) in slots.y.iter().enumerate() {
            *call.output(index) = machine[slot];
        }
        machine[slots.status].map(|status| status != 0.0)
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
        if let Some(guarded) = &mut self.guarded {
            guarded.reset();
        }
    }
}
