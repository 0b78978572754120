//! Semismooth Newton on all lanes at once, warm-started. For an affine map it is the primal-dual
//! active-set method. Lanes that it does not settle go to the general solver.

mod iteration;
mod kernels;

use std::ops::Range;
use std::sync::Arc;

use iteration::DONE;
pub use iteration::{if_regular, stepped};
use kernels::Kernels;

use super::fallback::Fallback;
use crate::compile::{Call, Isa, LANES, Lanes, Machine, PerIsa, Real, Routine, Runner};
use crate::vi::problem::Problem;

/// Up to this many unknowns, it is affordable to change the active set by one at a time.
const LARGEST_CAUTIOUS: usize = 512;

/// The routine. Its arguments are the problem's parameters, and its outputs the unknowns.
pub struct Newton {
    problem: Arc<Problem>,
    /// Whether a lane without an answer merely gets NaN, and leaves the verdict to a later solver.
    is_tentative: bool,
    /// The iterations that change the active set by one unknown at a time.
    cautious: Range<usize>,
    most_iterations: usize,
    kernels: PerIsa<Arc<Kernels>>,
}

impl Newton {
    /// A solver for `problem`.
    pub fn new(problem: Arc<Problem>) -> Self {
        let unknowns = problem.unknowns();
        // An active set may grow by as little as one unknown in an iteration.
        let bold = unknowns + if problem.map.is_affine { 8 } else { 24 };
        let may_cycle = !problem.character.is_benign && (2..=LARGEST_CAUTIOUS).contains(&unknowns);
        let cautious = if may_cycle { bold..bold + 3 * unknowns } else { bold..bold };
        Self {
            problem,
            is_tentative: false,
            most_iterations: cautious.end,
            cautious,
            kernels: PerIsa::default(),
        }
    }

    /// A solver whose failure does not fail the path.
    pub fn tentative(problem: Arc<Problem>) -> Self {
        Self { is_tentative: true, ..Self::new(problem) }
    }
}

impl Routine for Newton {
    fn outputs(&self) -> usize {
        self.problem.unknowns()
    }

    fn runner(self: Arc<Self>, isa: Isa) -> Box<dyn Runner> {
        let compile = || Arc::new(Kernels::new(&self.problem, !self.cautious.is_empty(), isa));
        let kernels = self.kernels.get(isa, compile).clone();
        let machine = Machine::new(&kernels.program);
        Box::new(Iterating { shared: self, kernels, machine, fallback: Fallback::default(), isa })
    }

    fn tangent(&self, parameters: &[Real], z: &[Real], change: &[Real]) -> Vec<Real> {
        // The later solver differentiates its own answer.
        if self.is_tentative {
            vec![Real::ZERO; z.len()]
        } else {
            self.problem.tangent(z, parameters, change)
        }
    }
}

struct Iterating {
    shared: Arc<Newton>,
    kernels: Arc<Kernels>,
    machine: Machine,
    fallback: Fallback,
    isa: Isa,
}

impl Iterating {
    #[inline(always)]
    fn solve(&mut self, call: &mut Call) {
        let machine = &mut self.machine;
        let kernels = &*self.kernels;
        let live = call.live;
        machine.set_live(live);
        kernels
            .parameters
            .iter()
            .enumerate()
            .for_each(|(index, &slot)| machine[slot] = *call.argument(index));
        machine.run(kernels.begin);
        for iteration in 0..self.shared.most_iterations {
            machine[kernels.is_cautious] = Lanes::splat(f64::from(self.shared.cautious.contains(&iteration)));
            machine.run(kernels.step);
            if !machine[kernels.status][..live].iter().fold(false, |any, &status| any | (status > DONE)) {
                break;
            }
        }
        kernels.z.iter().enumerate().for_each(|(index, &slot)| *call.output(index) = machine[slot]);
        if machine[kernels.status][..live].iter().fold(false, |any, &status| any | (status != DONE)) {
            self.finish_by_fallback(call);
        }
    }

    fn finish_by_fallback(&mut self, call: &mut Call) {
        let Self { shared, kernels, machine, fallback, .. } = self;
        let faults = *call.faults;
        for lane in 0..call.live {
            if machine[kernels.status][lane] != DONE {
                let previous: Vec<f64> = kernels.previous.iter().map(|&slot| machine[slot][lane]).collect();
                let z = fallback.solve(&shared.problem, call, lane, &previous).unwrap_or(previous);
                // NaN stops a lost lane after one iteration.
                let lost = if fallback.is_alive(lane) { 0.0 } else { f64::NAN };
                kernels.z.iter().zip(z).for_each(|(&slot, value)| machine[slot][lane] = value + lost);
            }
        }
        if shared.is_tentative {
            *call.faults = faults;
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
        self.fallback.reset();
        self.machine.reset(LANES);
        for (&slot, &start) in self.kernels.z.iter().zip(&self.shared.problem.start) {
            self.machine[slot] = Lanes::splat(start);
        }
    }
}
