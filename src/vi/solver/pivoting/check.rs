//! The compiled test of the tableau's answers against F itself.

use std::sync::Arc;

use crate::compile::{Builder, Entry, Isa, Program, Real, Slot};
use crate::vi::problem::{LOOSE, Misfit, Problem, if_within};

/// The program, with its slots.
pub struct Check {
    /// The program.
    pub program: Arc<Program>,
    /// Tests against two terms of each row alone. That is stricter, and spares a second product with M.
    pub quick: Option<Entry>,
    /// Tests against all terms, and stores F.
    pub full: Entry,
    /// The offsets of F = M u + q.
    pub q: Vec<Slot>,
    /// The answer, which lies in the box.
    pub u: Vec<Slot>,
    /// F there.
    pub force: Vec<Slot>,
    /// 0 where u is accepted.
    pub is_refused: Slot,
}

impl Check {
    /// Compiles the tests for a `problem` whose parameters are q.
    pub fn new(problem: &Problem, isa: Isa) -> Self {
        let mut builder = Builder::new(isa);
        let [q, u, force] = [(); 3].map(|()| builder.slots(problem.size()));
        let is_refused = builder.slot();
        let mut compile = |is_full: bool| {
            builder.entry(0, |io| {
                let point = io.load_all(&u);
                let offsets = io.load_all(&q);
                let evaluated = problem.evaluate(&point, &offsets);
                let at = &evaluated.at;
                let misfit = |index: usize| {
                    let two_terms = offsets[index].abs() + at.slope(index) * point[index].abs();
                    let size = if is_full { evaluated.sizes[index] } else { two_terms };
                    Misfit::within_interval(problem.intervals[index], point[index], at.g[index], size)
                };
                let misfits: Vec<Misfit> = (0..point.len()).map(misfit).collect();
                io.store(is_refused, if_within(&misfits, LOOSE, Real::ZERO, Real::ONE));
                if is_full {
                    io.store_all(&force, &at.g);
                }
            })
        };
        let quick = problem.character.is_benign.then(|| compile(false));
        let full = compile(true);
        Self { program: builder.finish(), quick, full, q, u, force, is_refused }
    }
}
