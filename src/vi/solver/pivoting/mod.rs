//! Principal pivoting for F(u) = M u + q on a box, with a large, dense, monotone M.
//!
//! Each lane keeps a tableau for its active set. While that set holds, a solve is one product, and a
//! change of it is a rank-one update. The answers are then checked against M itself on all lanes at once,
//! and corrected from their residuals. If M is merely monotone, the tableau is that of M + εI, and the
//! corrections lead from its solution to the one of least norm.

mod basis;
mod check;

use std::sync::Arc;

pub use basis::{Basis, Vectors};
use check::Check;
use nalgebra::DMatrix;

use super::fallback::Fallback;
use super::lane_set::LaneSet;
use super::packed::{PackedMatrix, gather, get, scatter};
use crate::compile::{CHUNK_WIDTH, Call, Chunk, Isa, Machine, PerIsa, Real, Routine, Runner};
use crate::vi::problem::Problem;

/// The most corrections of one answer.
const CORRECTIONS: usize = 10;
/// From this L/C on, even an answer that passes the check is corrected once.
const LARGE_CONDITION: f64 = 1e4;

/// The routine. Its arguments are q, and its outputs u.
pub struct Tableau {
    problem: Arc<Problem>,
    matrix: PackedMatrix,
    always_corrects: bool,
    check: PerIsa<Arc<Check>>,
}

impl Tableau {
    /// A solver for a `problem` whose parameters are q. It pivots on `matrix`, which has this L/C.
    pub fn new(problem: Arc<Problem>, matrix: &DMatrix<f64>, condition: f64) -> Self {
        let always_corrects = condition > LARGE_CONDITION;
        Self { problem, matrix: PackedMatrix::new(matrix), always_corrects, check: PerIsa::default() }
    }
}

struct Pivoting {
    shared: Arc<Tableau>,
    check: Arc<Check>,
    machine: Machine,
    bases: Vec<Basis>,
    /// The F and the u of the lane at hand.
    force: Vec<Chunk>,
    point: Vec<Chunk>,
    inputs: Vec<Chunk>,
    targets: Vec<Chunk>,
    fallback: Fallback,
    isa: Isa,
}

impl Pivoting {
    #[inline(always)]
    fn solve(&mut self, call: &mut Call) {
        let live = call.live;
        self.bases.resize_with(live.max(self.bases.len()), Basis::default);
        self.check.q.iter().enumerate().for_each(|(index, &slot)| self.machine[slot] = *call.argument(index));
        let open = self.solve_and_correct(live);
        self.check.u.iter().enumerate().for_each(|(index, &slot)| *call.output(index) = self.machine[slot]);
        if !open.is_empty() {
            self.finish_by_fallback(call, open);
        }
    }

    /// Works on the `live` lanes, and returns those whose answers are still refused.
    #[inline(always)]
    fn solve_and_correct(&mut self, live: usize) -> LaneSet {
        let mut open = LaneSet::of(live, |_| true);
        for round in 0..=CORRECTIONS {
            self.attempt(open, round);
            open = self.refused(live, round);
            // A lane that is not finite is past correction.
            let first = &self.machine[self.check.force[0]];
            if !open.any_of(|lane| first[lane].is_finite()) {
                break;
            }
        }
        open
    }

    /// Solves the `lanes` in round 0, and corrects their answers in any other.
    #[inline(always)]
    fn attempt(&mut self, lanes: LaneSet, round: usize) {
        let Tableau { problem, matrix, always_corrects, .. } = &*self.shared;
        let Self { machine, force, point, inputs, targets, .. } = self;
        let is_correction = round > 0;
        // Round-off builds up over many updates, so a lane that needs more rounds than usual starts afresh.
        let rebuilds = round == if *always_corrects { CORRECTIONS / 2 } else { 1 };
        for lane in lanes {
            gather(force, machine, if is_correction { &self.check.force } else { &self.check.q }, lane);
            if is_correction {
                gather(point, machine, &self.check.u, lane);
            }
            let basis = &mut self.bases[lane];
            if basis.is_empty() {
                basis.rebuild(matrix, &problem.intervals, &problem.start, inputs);
            } else if rebuilds && get(force, 0).is_finite() {
                let u: Vec<f64> = (0..problem.size()).map(|index| get(point, index)).collect();
                basis.rebuild(matrix, &problem.intervals, &u, inputs);
            }
            basis.settle(&problem.intervals, Vectors { u: point, force, is_correction, inputs, targets });
            scatter(point, machine, &self.check.u, lane);
        }
    }

    /// The lanes whose answers need a correction.
    #[inline(always)]
    fn refused(&mut self, live: usize, round: usize) -> LaneSet {
        let mut refused = LaneSet::of(live, |_| true);
        for entry in self.check.quick.into_iter().chain([self.check.full]) {
            self.machine.run(entry);
            if round > 0 || !self.shared.always_corrects {
                let flags = &self.machine[self.check.is_refused];
                refused = LaneSet::of(live, |lane| flags[lane] != 0.0);
            }
            if refused.is_empty() {
                break;
            }
        }
        refused
    }

    fn finish_by_fallback(&mut self, call: &mut Call, lanes: LaneSet) {
        let Tableau { problem, matrix, .. } = &*self.shared;
        for lane in lanes {
            let last: Vec<f64> = self.check.u.iter().map(|&slot| self.machine[slot][lane]).collect();
            let start = if last.iter().all(|u| u.is_finite()) { &last } else { &problem.start };
            match self.fallback.solve(problem, call, lane, start) {
                Some(u) => self.bases[lane].rebuild(matrix, &problem.intervals, &u, &mut self.inputs),
                None => self.bases[lane].clear(),
            }
        }
    }
}

impl Routine for Tableau {
    fn outputs(&self) -> usize {
        self.problem.size()
    }

    fn runner(self: Arc<Self>, isa: Isa) -> Box<dyn Runner> {
        let compile = || Arc::new(Check::new(&self.problem, isa));
        let check = self.check.get(isa, compile).clone();
        let vector = vec![Chunk::default(); self.problem.size().div_ceil(CHUNK_WIDTH)];
        let mut pivoting = Box::new(Pivoting {
            machine: Machine::new(&check.program),
            bases: Vec::new(),
            force: vector.clone(),
            point: vector.clone(),
            inputs: vector.clone(),
            targets: vector,
            fallback: Fallback::default(),
            shared: self,
            check,
            isa,
        });
        pivoting.reset();
        pivoting
    }

    fn tangent(&self, arguments: &[Real], u: &[Real], change: &[Real]) -> Vec<Real> {
        self.problem.tangent(u, arguments, change)
    }
}

impl Runner for Pivoting {
    fn run(&mut self, call: &mut Call) {
        self.isa.vectorised(
            #[inline(always)]
            || self.solve(call),
        );
    }

    fn reset(&mut self) {
        self.fallback.reset();
        self.bases.iter_mut().for_each(Basis::clear);
    }
}
