//! The way out for a formula that serves most lanes, but not all.

use std::sync::Arc;

use super::fallback::Fallback;
use crate::compile::{Call, Isa, Real, Routine, Runner, SharedRoutine};
use crate::vi::problem::Problem;

/// u from the `trial` unknowns, and from the general solver on the lanes where their first is NaN.
pub fn repaired(problem: &Arc<Problem>, parameters: &[Real], trial: &[Real]) -> Vec<Real> {
    let routine = SharedRoutine::new(Repair { problem: problem.clone() });
    Real::call(&routine, &[parameters, trial].concat())[..problem.size()].to_vec()
}

struct Repair {
    problem: Arc<Problem>,
}

impl Routine for Repair {
    fn outputs(&self) -> usize {
        self.problem.unknowns()
    }

    fn runner(self: Arc<Self>, _: Isa) -> Box<dyn Runner> {
        Box::new(Repairing { problem: self.problem.clone(), fallback: Fallback::default() })
    }

    fn tangent(&self, arguments: &[Real], z: &[Real], change: &[Real]) -> Vec<Real> {
        let count = self.problem.map.parameters;
        self.problem.tangent(z, &arguments[..count], &change[..count])
    }
}

struct Repairing {
    problem: Arc<Problem>,
    fallback: Fallback,
}

impl Runner for Repairing {
    fn run(&mut self, call: &mut Call) {
        let first = self.problem.map.parameters;
        (0..self.problem.unknowns()).for_each(|index| *call.output(index) = *call.argument(first + index));
        for lane in 0..call.live {
            if call.argument(first)[lane].is_nan() {
                // A trial that was refused is still the best place to start.
                let mut start = call.lane(lane).split_off(first);
                for (value, &cold) in start.iter_mut().zip(&self.problem.start) {
                    *value = if value.is_finite() { *value } else { cold };
                }
                self.fallback.solve(&self.problem, call, lane, &start);
            }
        }
    }

    fn reset(&mut self) {
        self.fallback.reset();
    }
}
