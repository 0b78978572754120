//! Principal pivoting for F(u) = M u + q on a box, with a large, dense, monotone M.
//!
//! Each lane keeps a tableau for its active set. While that set holds, a solve is one product, and a
//! change of it is a rank-one update. The answers are then checked against M itself on all lanes at once,
//! and corrected from their residuals. If M is merely monotone, the tableau is that of M + εI, and the
//! corrections lead from its solution to the one of least norm.

mod basis;
mod check;
mod packed;
mod prediction;

use std::num::NonZero;
use std::sync::Arc;

use basis::{Basis, Vectors};
use check::Check;
use nalgebra::DMatrix;
use packed::{PackedMatrix, gather, get, scatter};
use prediction::Drive;

use super::fallback::Fallback;
use crate::compile::{
    CHUNK_WIDTH, Call, Chunk, Combination, Isa, LANES, Machine, PerIsa, Real, Routine, Runner,
};
use crate::vi::problem::Problem;

/// The most corrections of one answer.
const CORRECTIONS: usize = 10;
/// From this L/C on, even an answer that passes the check is corrected once.
const LARGE_CONDITION: f64 = 1e4;

/// The routine. Its arguments are q and then its drivers, if it has any. Its outputs are u.
pub struct Tableau {
    problem: Arc<Problem>,
    matrix: PackedMatrix,
    always_corrects: bool,
    drive: Option<Drive>,
    check: PerIsa<Arc<Check>>,
}

impl Tableau {
    /// A solver for a `problem` whose parameters are q. It pivots on `matrix`, which has this L/C.
    /// `q` tells how a few drivers make up the parameters, if they do.
    pub fn new(
        problem: Arc<Problem>,
        matrix: &DMatrix<f64>,
        condition: f64,
        q: Option<&Combination>,
    ) -> Self {
        let always_corrects = condition > LARGE_CONDITION;
        let diagonal: Vec<f64> = (0..problem.size()).map(|index| matrix[(index, index)]).collect();
        let drive = q.filter(|_| !always_corrects).map(|q| Drive::new(q, &diagonal));
        Self { problem, matrix: PackedMatrix::new(matrix), always_corrects, drive, check: PerIsa::default() }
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
}

impl Iterator for LaneSet {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        let lane = NonZero::new(self.bits)?.trailing_zeros();
        self.bits ^= 1 << lane;
        Some(lane as usize)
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
        let mut open = LaneSet::of(live, |_| true);
        let mut changed = LaneSet { bits: 0 };
        if let Some(stale) = self.predict(call) {
            self.attempt(stale, 0);
            open = self.refused(live, 0);
            changed.bits = stale.bits | open.bits;
        }
        if open.bits != 0 {
            open = self.solve_and_correct(open, live);
        }
        self.check.u.iter().enumerate().for_each(|(index, &slot)| *call.output(index) = self.machine[slot]);
        if open.bits != 0 {
            self.finish_by_fallback(call, open);
        }
        if let (Some(prediction), Some(drive)) = (&self.check.prediction, &self.shared.drive) {
            for lane in changed {
                let scratch = [&mut self.inputs[..], &mut self.targets[..]];
                prediction.learn(&mut self.machine, lane, &self.bases[lane], drive, scratch);
            }
        }
    }

    /// Answers the lanes whose active sets still hold, and returns the others. `None` without drivers.
    #[inline(always)]
    fn predict(&mut self, call: &Call) -> Option<LaneSet> {
        let prediction = self.check.prediction.as_ref()?;
        for (index, &slot) in (self.check.q.len()..).zip(&prediction.drivers) {
            self.machine[slot] = *call.argument(index);
        }
        self.machine.run(prediction.entry);
        let is_stale = &self.machine[prediction.is_stale];
        Some(LaneSet::of(call.live, |lane| is_stale[lane] != 0.0))
    }

    /// Works on the `open` lanes, and returns those whose answers are still refused.
    #[inline(always)]
    fn solve_and_correct(&mut self, mut open: LaneSet, live: usize) -> LaneSet {
        for round in 0..=CORRECTIONS {
            self.attempt(open, round);
            open = self.refused(live, round);
            // A lane that is not finite is past correction.
            let first = &self.machine[self.check.force[0]];
            if open.bits & LaneSet::of(live, |lane| first[lane].is_finite()).bits == 0 {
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
            if refused.bits == 0 {
                break;
            }
        }
        refused
    }

    fn finish_by_fallback(&mut self, call: &mut Call, lanes: LaneSet) {
        let Tableau { problem, matrix, .. } = &*self.shared;
        call.arguments = &call.arguments[..problem.size()];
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
        let compile = || Arc::new(Check::new(&self.problem, self.drive.as_ref(), isa));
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
        self.problem.tangent(u, &arguments[..u.len()], &change[..u.len()])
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
        if let Some(prediction) = &self.check.prediction {
            prediction.forget(&mut self.machine);
        }
    }
}
