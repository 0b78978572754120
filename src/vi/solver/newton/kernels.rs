//! Newton's iteration, compiled.

use std::collections::HashMap;
use std::sync::Arc;

use super::iteration::{After, Before, FAR, iterate};
use crate::compile::{Builder, Entry, Function, Io, Isa, Program, Real, Slot, Term};
use crate::vi::problem::{Linearised, Problem};

/// Up to this many unknowns, the iteration is short enough to be compiled twice.
const FEW_UNKNOWNS: usize = 16;

/// The program, with the slots through which it is driven.
pub struct Kernels {
    /// The program.
    pub program: Arc<Program>,
    /// Linearises at the warm start, and for a small nonlinear map takes the first iteration too.
    pub begin: Entry,
    /// Takes one iteration.
    pub step: Entry,
    /// The problem's parameters.
    pub parameters: Vec<Slot>,
    /// The unknowns.
    pub z: Vec<Slot>,
    /// The warm start.
    pub previous: Vec<Slot>,
    /// Each lane's status.
    pub status: Slot,
    /// 1 to change the active set by one unknown at a time.
    pub is_cautious: Slot,
}

impl Kernels {
    /// Compiles the iteration, with the cautious rule only if it `may_cycle`.
    pub fn new(problem: &Problem, may_cycle: bool, isa: Isa) -> Self {
        let mut builder = Builder::new(isa);
        let parameters = builder.slots(problem.map.parameters);
        let z = builder.slots(problem.unknowns());
        let previous = builder.slots(problem.unknowns());
        let differs =
            |index: usize| problem.stays_inside(index) && problem.intervals[index].walls().count() > 0;
        let targets: Vec<Slot> =
            (0..z.len()).map(|index| if differs(index) { builder.slot() } else { z[index] }).collect();
        let status = builder.slot();
        let is_cautious = builder.slot();
        let carried = Carried::new(problem, &mut builder);
        let store_targets = |io: &mut Io, values: &[Real]| {
            (0..z.len())
                .filter(|&index| differs(index))
                .for_each(|index| io.store(targets[index], values[index]));
        };

        let begin = builder.entry(0, |io| {
            let start = io.load_all(&z);
            let parameters = io.load_all(&parameters);
            let at = problem.evaluate(&start, &parameters).at;
            io.store_all(&previous, &start);
            let mut reached = Before { at, targets: start, status: FAR.into(), is_cautious: Real::ZERO };
            // One iteration seldom solves a nonlinear map, so it is not worth judging.
            if !problem.map.is_affine && problem.unknowns() <= FEW_UNKNOWNS {
                let After { at, targets, .. } = iterate(problem, &parameters, reached);
                reached = Before { at, targets, status: FAR.into(), is_cautious: Real::ZERO };
            }
            carried.store(io, &reached.at);
            io.store_all(&z, &reached.at.z);
            store_targets(io, &reached.targets);
            io.store(status, FAR.into());
        });
        let step = builder.entry(0, |io| {
            let point = io.load_all(&z);
            let before = Before {
                at: carried.load(io, point),
                targets: io.load_all(&targets),
                status: io.load(status),
                is_cautious: if may_cycle { io.load(is_cautious) } else { Real::ZERO },
            };
            let after = iterate(problem, &io.load_all(&parameters), before);
            carried.store(io, &after.at);
            io.store_all(&z, &after.at.z);
            store_targets(io, &after.targets);
            io.store(status, after.status);
        });
        Self { program: builder.finish(), begin, step, parameters, z, previous, status, is_cautious }
    }
}

/// Where one number of the linear model stays between two iterations.
#[derive(Clone, Copy)]
enum Home {
    Constant(f64),
    Own(Slot),
    /// It equals an earlier number.
    Shared(Slot),
}

/// The linear model, as it is handed from one iteration to the next.
struct Carried {
    homes: Vec<Home>,
    columns: Vec<Vec<usize>>,
}

/// G, the steps and the Jacobian's entries.
fn numbers(at: &Linearised) -> impl Iterator<Item = Real> {
    at.g.iter().chain(&at.steps).copied().chain(at.rows.iter().flatten().map(|&(_, entry)| entry))
}

impl Carried {
    fn new(problem: &Problem, builder: &mut Builder) -> Self {
        let mut columns = Vec::new();
        let model = Function::record(problem.unknowns() + problem.map.parameters, |inputs| {
            let (z, parameters) = inputs.split_at(problem.unknowns());
            let at = problem.evaluate(z, parameters).at;
            columns = at.rows.iter().map(|row| row.iter().map(|&(column, _)| column).collect()).collect();
            numbers(&at).collect()
        });
        let mut slots: HashMap<usize, Slot> = HashMap::new();
        let home = |term: &Term| match *term {
            Term::Constant(bits) => Home::Constant(f64::from_bits(bits)),
            Term::Node(node) if slots.contains_key(&node) => Home::Shared(slots[&node]),
            Term::Node(node) => Home::Own(*slots.entry(node).or_insert(builder.slot())),
        };
        Self { homes: model.outputs().iter().map(home).collect(), columns }
    }

    fn store(&self, io: &mut Io, at: &Linearised) {
        for (home, value) in self.homes.iter().zip(numbers(at)) {
            if let Home::Own(slot) = *home {
                io.store(slot, value);
            }
        }
    }

    fn load(&self, io: &mut Io, z: Vec<Real>) -> Linearised {
        let mut values = self.homes.iter().map(|home| match *home {
            Home::Constant(value) => value.into(),
            Home::Own(slot) | Home::Shared(slot) => io.load(slot),
        });
        let g = values.by_ref().take(z.len()).collect();
        let steps = values.by_ref().take(z.len()).collect();
        let rows = self.columns.iter().map(|row| row.iter().copied().zip(&mut values).collect()).collect();
        Linearised { z, g, rows, steps }
    }
}
