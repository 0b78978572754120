//! The solution of least norm for a map that is monotone, but nowhere strongly.
//!
//! The solution u(ε) for F + εu tends to it (Tikhonov). Each method here removes the error in ε on all
//! lanes at once. Lanes whose answer is then refused go to the general solver.

use std::sync::Arc;

use super::closed_form::{self, Pair};
use super::newton::Newton;
use super::repair::repaired;
use crate::compile::{Function, Real, SharedRoutine};
use crate::vi::problem::{Character, LOOSE, Problem, if_within};
use crate::vi::set::Set;

/// ε over the map's slope. Round-off over ε moves u among the solutions, so it must not be much less.
pub const SHIFT: f64 = 1e-6;

/// For a constant matrix of two rows on a box: 2u(ε) - u(2ε) is within O(ε²).
pub fn by_extrapolation(problem: &Arc<Problem>, m: &Pair, slope: f64, parameters: &[Real]) -> Vec<Real> {
    let q = problem.map.offsets(parameters);
    let [near, far] = [1.0, 2.0].map(|times| {
        let mut shifted = *m;
        for (index, weight) in problem.character.weights.iter().enumerate() {
            shifted[index][index] += times * 2f64.powi(-24) * slope / weight;
        }
        closed_form::pair(&shifted, &q, &problem.intervals)
    });
    checked(problem, parameters, near.into_iter().zip(far).map(|(near, far)| 2.0 * near - far).collect())
}

/// For any map with this typical `slope`, and any set.
///
/// Steps δ = -(J + εI)⁻¹ G on the face of u(ε) each shrink the error by about ε. They add nothing from
/// the null space of J, which for a monotone matrix is that of Jᵀ too, so the norm stays least.
pub fn by_refinement(problem: &Arc<Problem>, set: &Set, slope: f64, parameters: &[Real]) -> Vec<Real> {
    let shifted = Arc::new(shifted(problem, set));
    let with_shift = [parameters, &[SHIFT * own_slope(problem, slope, parameters)]].concat();
    let mut z = Real::call(&SharedRoutine::new(Newton::tentative(shifted.clone())), &with_shift);
    let frozen = shifted.evaluate(&z, &with_shift).at;
    let face = shifted.face(&frozen, shifted.free_flags(&z, &frozen.g));
    for _ in 0..3 {
        let mut here = problem.evaluate(&z, parameters).at;
        here.steps.clone_from(&frozen.steps);
        let change = face.equations(problem.newton_right(&face, &here)).eliminate().solution;
        z.iter_mut().zip(change).for_each(|(z, change)| *z += change);
    }
    checked(problem, parameters, z)
}

/// The slope on each lane. For a map without u, it is the force over the size of K.
fn own_slope(problem: &Problem, typical: f64, parameters: &[Real]) -> Real {
    let Problem { map, character, extent, .. } = problem;
    let weighted = |values: Vec<Real>| -> Real {
        values.into_iter().zip(&character.weights).map(|(value, &weight)| weight * value.abs()).sum()
    };
    let mut slope = Real::from(typical);
    if map.is_affine && !map.has_constant_matrix() && map.sums().is_empty() {
        let rows = map.jacobian(&map.at_origin(parameters));
        let totals = rows.iter().map(|row| row.iter().map(|(_, entry)| entry.abs()).sum()).collect();
        slope = weighted(totals) / map.size as f64;
    }
    let force = weighted(map.offsets(parameters)) / if extent.is_finite() { *extent } else { 1.0 };
    slope.if_equal(0.0, Real::ZERO.if_less(force, force, 1.0), slope)
}

/// The problem for F + εu, with ε as its last parameter.
fn shifted(problem: &Problem, set: &Set) -> Problem {
    let Problem { map, character, start, .. } = problem;
    let inputs = map.size + map.parameters;
    let function = Function::record(inputs + 1, |all| {
        let values = map.function.call(all);
        (0..map.size)
            .map(|index| values[index] + all[inputs] / character.weights[index] * all[index])
            .collect()
    });
    let shifted = Arc::new(map.variant(function, map.parameters + 1));
    Problem::new(&shifted, set, &start[..map.size], Character::strong(character.weights.clone()))
}

/// u from the `trial` unknowns where they are accepted, and from the general solver elsewhere.
fn checked(problem: &Arc<Problem>, parameters: &[Real], mut trial: Vec<Real>) -> Vec<Real> {
    trial.iter_mut().zip(&problem.intervals).for_each(|(z, interval)| *z = interval.clamp(*z));
    let misfits = problem.misfits(&problem.evaluate(&trial, parameters));
    trial[0] = if_within(&misfits, LOOSE, trial[0], f64::NAN.into());
    repaired(problem, parameters, &trial)
}
