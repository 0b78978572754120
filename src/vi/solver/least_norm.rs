//! The solution of least norm for F(u) = M u + q, where M is monotone but not strongly.
//!
//! The solution u(ε) for M + εI tends to it (Tikhonov). Each method here removes the error in ε on all
//! lanes at once. Lanes that then fail the residual test go to the general solver.

use std::sync::Arc;

use nalgebra::DMatrix;

use super::closed_form;
use super::fallback::Fallback;
use super::newton::Newton;
use crate::compile::{Call, Isa, Real, Routine, Runner, SharedRoutine, linear};
use crate::vi::problem::{Linearised, Problem, TARGET};

/// For a box of one or two components: 2u(ε) - u(2ε) is within O(ε²).
pub fn by_extrapolation(m: &DMatrix<f64>, q: &[Real], problem: &Arc<Problem>) -> Vec<Real> {
    let shift =
        DMatrix::identity(q.len(), q.len()) * 2f64.powi(-24) * if m.amax() > 0.0 { m.amax() } else { 1.0 };
    let [near, far] = [1.0, 2.0].map(|times| closed_form::solve(&(m + &shift * times), q, &problem.bounds));
    checked(problem, q, near.into_iter().zip(far).map(|(near, far)| 2.0 * near - far).collect())
}

/// For any size. `shifted` is the problem for M + εI, with ε after q among its parameters.
///
/// Steps δ = -(J + εI)⁻¹ G on the face of u(ε) each shrink the error by about ε. They add nothing from
/// the null space of J, which for a monotone matrix is that of Jᵀ too, so the norm stays least.
pub fn by_refinement(m: &DMatrix<f64>, q: &[Real], problem: &Arc<Problem>, shifted: Problem) -> Vec<Real> {
    let size: Real = if m.amax() > 0.0 { m.amax().into() } else { q.iter().map(|q| q.abs()).sum() };
    let (parameters, shifted) = ([q, &[1e-6 * size.if_equal(0.0, 1.0, size)]].concat(), Arc::new(shifted));
    let mut z = Real::call(&SharedRoutine::new(Newton::new(shifted.clone())), &parameters);
    let at = shifted.linearise(&z, &parameters);
    let face = shifted.face(&at);
    let matrix = face.matrix(&at);
    for _ in 0..3 {
        let here = Linearised { g: problem.linearise(&z, q).g, z: z.clone(), rows: at.rows.clone() };
        let mut right: Vec<Real> =
            face.held.iter().zip(&here.g).map(|(&(is_free, _), &g)| -is_free * g).collect();
        let on_cones = shifted.face(&here).right;
        shifted
            .curved
            .iter()
            .flat_map(|cone| cone.range.clone())
            .for_each(|index| right[index] = on_cones[index]);
        z.iter_mut().zip(linear::eliminate(&matrix, &right).0).for_each(|(z, change)| *z += change);
    }
    checked(problem, q, z)
}

/// u from the `trial` unknowns where their residual is small, and from the general solver elsewhere.
fn checked(problem: &Arc<Problem>, q: &[Real], mut trial: Vec<Real>) -> Vec<Real> {
    trial.iter_mut().zip(&problem.bounds).for_each(|(z, &(lower, upper))| *z = z.clamp(lower, upper));
    let excess = problem.excess(&problem.linearise(&trial, q), Real::ONE, TARGET);
    trial[0] = excess.if_at_most(0.0, trial[0], f64::NAN);
    Real::call(&SharedRoutine::new(Repair(problem.clone())), &[q, &trial].concat())[..q.len()].to_vec()
}

/// Takes q and a trial solution, and solves again the lanes whose trial starts with NaN.
struct Repair(Arc<Problem>);

impl Routine for Repair {
    fn outputs(&self) -> usize {
        self.0.unknowns()
    }

    fn runner(self: Arc<Self>, _: Isa) -> Box<dyn Runner> {
        Box::new(Repairing(self.0.clone(), Fallback::default()))
    }

    fn tangent(&self, arguments: &[Real], z: &[Real], change: &[Real]) -> Vec<Real> {
        self.0.tangent(z, &arguments[..self.0.size], &change[..self.0.size])
    }
}

struct Repairing(Arc<Problem>, Fallback);

impl Runner for Repairing {
    fn run(&mut self, call: &mut Call) {
        let Self(problem, fallback) = self;
        (0..problem.unknowns()).for_each(|index| *call.output(index) = *call.argument(problem.size + index));
        for lane in 0..call.live {
            if call.argument(problem.size)[lane].is_nan() {
                fallback.solve(problem, call, lane, &problem.start);
            }
        }
    }

    fn reset(&mut self) {
        self.1 = Fallback::default();
    }
}
