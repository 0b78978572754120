//! Principal pivoting for F(u) = M u + q on a box, with a large, dense, monotone M.
//!
//! Each lane keeps a tableau for its active set. While that set holds, a solve is one product, and a
//! change of it is a rank-one update. The answers are then checked against M itself on all lanes at once,
//! and corrected from their residuals. If M is merely monotone, the tableau is that of M + εI, and the
//! corrections lead from its solution to the one of least norm.

mod basis;
mod check;
mod packed;

use std::sync::Arc;

use basis::{Basis, Vectors};
use check::Check;
use nalgebra::DMatrix;
use packed::{PackedMatrix, get, set};

use super::fallback::Fallback;
use crate::compile::{CHUNK_WIDTH, Call, Chunk, Isa, LANES, Machine, PerIsa, Real, Routine, Runner, Slot};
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

/// Some lanes, one to a bit.
#[derive(Clone, Copy)]
struct LaneSet {
    bits: u64,
}

impl LaneSet {
    #[inline(always)]
    fn of(live: usize, is_member: impl Fn(usize) -> bool) -> Self {
        let all = (0..LANES).fold(0, |bits, lane| bits | u64::from(is_member(lane)) << lane);
        Self { bits: all & ((1 << live) - 1) }
    }

    #[inline(always)]
    fn has(self, lane: usize) -> bool {
        self.bits >> lane & 1 == 1
    }
}

struct Pivoting {
    shared: Arc<Tableau>,
    check: Arc<Check>,
    machine: Machine,
    bases: Vec<Basis>,
    /// The F and the u of one lane after another.
    forces: Vec<Chunk>,
    points: Vec<Chunk>,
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
        let mut open = LaneSet::of(live, |_| true);
        for round in 0..=CORRECTIONS {
            self.attempt(open, round);
            open = self.refused(live, round);
            // A lane that is not finite is past correction.
            let first = &self.machine[self.check.force[0]];
            if open.bits & LaneSet::of(live, |lane| first[lane].is_finite()).bits == 0 {
                break;
            }
        }
        self.check.u.iter().enumerate().for_each(|(index, &slot)| *call.output(index) = self.machine[slot]);
        if open.bits != 0 {
            self.finish_by_fallback(call, open);
        }
    }

    /// Solves the `lanes` in round 0, and corrects their answers in any other.
    #[inline(always)]
    fn attempt(&mut self, lanes: LaneSet, round: usize) {
        let Tableau { problem, matrix, always_corrects, .. } = &*self.shared;
        let bands = self.inputs.len();
        let source: &[Slot] = if round == 0 { &self.check.q } else { &self.check.force };
        for (index, &slot) in source.iter().enumerate() {
            let forces = self.forces.chunks_exact_mut(bands);
            forces.zip(self.machine[slot].iter()).for_each(|(force, &value)| set(force, index, value));
        }
        // Round-off builds up over many updates, so a lane that needs more rounds than usual starts afresh.
        let rebuilds = round == if *always_corrects { CORRECTIONS / 2 } else { 1 };
        let vectors = self.forces.chunks_exact(bands).zip(self.points.chunks_exact_mut(bands));
        for (lane, (basis, (force, u))) in self.bases.iter_mut().zip(vectors).enumerate() {
            if !lanes.has(lane) {
                continue;
            }
            if basis.is_empty() {
                basis.rebuild(matrix, &problem.intervals, &problem.start, &mut self.inputs);
            } else if rebuilds && get(force, 0).is_finite() {
                let point: Vec<f64> = (0..problem.size()).map(|index| get(u, index)).collect();
                basis.rebuild(matrix, &problem.intervals, &point, &mut self.inputs);
            }
            let is_correction = round > 0;
            let vectors =
                Vectors { u, force, is_correction, inputs: &mut self.inputs, targets: &mut self.targets };
            basis.settle(&problem.intervals, vectors);
        }
        for (index, &slot) in self.check.u.iter().enumerate() {
            let points = self.points.chunks_exact(bands);
            self.machine[slot].iter_mut().zip(points).for_each(|(value, u)| *value = get(u, index));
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
            if refused.bits == 0 {
                break;
            }
        }
        refused
    }

    fn finish_by_fallback(&mut self, call: &mut Call, lanes: LaneSet) {
        let Tableau { problem, matrix, .. } = &*self.shared;
        let points = self.points.chunks_exact(self.inputs.len());
        for (lane, point) in points.enumerate().filter(|&(lane, _)| lanes.has(lane)) {
            let last: Vec<f64> = (0..problem.size()).map(|index| get(point, index)).collect();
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
        let check = self.check.get(isa, || Arc::new(Check::new(&self.problem, isa))).clone();
        let vectors =
            |count: usize| vec![Chunk::default(); count * self.problem.size().div_ceil(CHUNK_WIDTH)];
        Box::new(Pivoting {
            machine: Machine::new(&check.program),
            bases: Vec::new(),
            forces: vectors(LANES),
            points: vectors(LANES),
            inputs: vectors(1),
            targets: vectors(1),
            fallback: Fallback::default(),
            shared: self,
            check,
            isa,
        })
    }

    fn tangent(&self, q: &[Real], u: &[Real], change: &[Real]) -> Vec<Real> {
        self.problem.tangent(u, q, change)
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
