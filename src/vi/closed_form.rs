//! F(u) = M u + q on a box of one or two components, without iteration or branch.

use std::sync::Arc;

use nalgebra::DMatrix;

use super::problem::{Problem, TARGET};
use super::rescue::Rescue;
use crate::expr::{Call, Real, Routine, Runner, SharedRoutine};
use crate::simd::{Isa, Op};

/// The solution for a strongly monotone M.
pub fn solve(m: &DMatrix<f64>, q: &[Real], bounds: &[(f64, f64)]) -> Vec<Real> {
    let clamp = |value: Real, i: usize| value.clamp(bounds[i].0, bounds[i].1);
    if q.len() == 1 {
        return vec![clamp(-q[0] / m[(0, 0)], 0)];
    }
    // Put the other component's own solution, a clamp, into row i. That makes the row the median of
    // three increasing lines, for the other at its lower bound, free, and at its upper bound. So its
    // root is the median of their roots.
    let median = |i: usize, other: usize| {
        let (own, coupling) = (m[(i, i)], m[(i, other)]);
        let unit = m.amax();
        let determinant = (m / unit).determinant() * unit;
        let mut root =
            (coupling / unit / determinant) * q[other] - (m[(other, other)] / unit / determinant) * q[i];
        let (lower, upper) = bounds[other];
        let limits = if coupling > 0.0 {
            [(Op::Max, upper), (Op::Min, lower)]
        } else {
            [(Op::Max, lower), (Op::Min, upper)]
        };
        for (op, bound) in limits.into_iter().filter(|(_, bound)| bound.is_finite() && coupling != 0.0) {
            root = Real::lane(op, &[-q[i] / own - coupling * bound / own, root]);
        }
        clamp(root, i)
    };
    let first = median(0, 1);
    // Substituting is cheaper, but magnifies the round-off of the first component by this ratio.
    if m[(1, 0)].abs() <= 4.0 * m[(1, 1)] {
        return vec![first, clamp(-(q[1] + m[(1, 0)] * first) / m[(1, 1)], 1)];
    }
    vec![first, median(1, 0)]
}

/// The solution of least norm for an M that is only monotone.
///
/// The solution u(ε) for M + εI tends to it, and 2u(ε) - u(2ε) is within O(ε²). Lanes on which that
/// fails the residual test go to the general solver.
pub fn least_norm(m: &DMatrix<f64>, q: &[Real], problem: &Arc<Problem>) -> Vec<Real> {
    let shift =
        DMatrix::identity(q.len(), q.len()) * 2f64.powi(-24) * if m.amax() > 0.0 { m.amax() } else { 1.0 };
    let [near, far] = [1.0, 2.0].map(|times| solve(&(m + &shift * times), q, &problem.bounds));
    let mut trial: Vec<Real> = (0..q.len())
        .map(|i| (2.0 * near[i] - far[i]).clamp(problem.bounds[i].0, problem.bounds[i].1))
        .collect();
    let excess = problem.excess(&problem.linearise(&trial, q), Real::ONE, TARGET);
    trial[0] = excess.if_at_most(0.0, trial[0], f64::NAN);
    Real::call(&SharedRoutine::new(Repair(problem.clone())), &[q, &trial].concat())
}

/// Takes q and a trial solution, and solves again the lanes whose trial starts with NaN.
struct Repair(Arc<Problem>);

impl Routine for Repair {
    fn outputs(&self) -> usize {
        self.0.size
    }

    fn runner(self: Arc<Self>, _: Isa) -> Box<dyn Runner> {
        Box::new(Repairing(self.0.clone(), Rescue::default()))
    }

    fn tangent(&self, arguments: &[Real], u: &[Real], change: &[Real]) -> Vec<Real> {
        self.0.tangent(u, &arguments[..u.len()], &change[..u.len()])
    }
}

struct Repairing(Arc<Problem>, Rescue);

impl Runner for Repairing {
    fn run(&mut self, call: &mut Call) {
        let Self(problem, rescue) = self;
        (0..problem.size).for_each(|index| *call.output(index) = *call.argument(problem.size + index));
        for lane in 0..call.live {
            if call.argument(problem.size)[lane].is_nan() {
                rescue.solve(problem, call, lane, &problem.start);
            }
        }
    }

    fn reset(&mut self) {
        self.1 = Rescue::default();
    }
}
