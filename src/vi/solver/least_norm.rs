//! The solution of least norm for a map that is monotone, but nowhere strongly.
//!
//! The solution u(ε) for F + εu tends to it (Tikhonov). Each method here removes the error in ε on all
//! lanes at once. Lanes whose answer is then refused go to the general solver.

use std::sync::Arc;

use super::closed_form::{self, Pair};
use super::newton::{Newton, if_regular, stepped};
use super::repair::repaired;
use crate::compile::{Function, Real, SharedRoutine};
use crate::vi::problem::{Character, LOOSE, Problem, if_within};
use crate::vi::set::Set;

/// ε over the map's slope. Round-off over ε moves u among the solutions, so it must not be much less.
pub const SHIFT: f64 = 1e-6;

/// The most multiply-adds of an elimination that is repeated without ε, which every lane pays for.
const LARGEST_LIMIT_COST: usize = 2000;
/// A change below this share of u is less than what round-off over ε does to it.
const UNMOVED: f64 = 1e-10;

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
    let trial = near.into_iter().zip(far).map(|(near, far)| 2.0 * near - far).collect();
    repaired(problem, parameters, &judged(problem, parameters, trial))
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
    let mut trial = judged(problem, parameters, z.clone());
    let has_slopes = (0..problem.size()).any(|index| problem.map.pattern[index].contains(&index));
    let is_linear = problem.map.is_affine && problem.curved.is_empty();
    if is_linear && has_slopes && problem.order().cost() <= LARGEST_LIMIT_COST {
        let limit = limit_on_face(problem, &face.is_free, parameters, z);
        trial = either(trial, judged(problem, parameters, limit.clone()));
        trial = either(trial, judged(problem, parameters, on_next_face(problem, parameters, limit)));
    }
    repaired(problem, parameters, &trial)
}

/// The unknowns `first`, unless only the `second` were accepted.
fn either(first: Vec<Real>, second: Vec<Real>) -> Vec<Real> {
    let choose = |(&own, &other)| first[0].if_equal(first[0], own, second[0].if_equal(second[0], other, own));
    first.iter().zip(&second).map(choose).collect()
}

/// One change of the active set, for a `limit` that ε has put on the wrong side of a bound.
///
/// Its norm is still least if it has moved by round-off alone, or is the only solution. Elsewhere the first is NaN.
fn on_next_face(problem: &Problem, parameters: &[Real], limit: Vec<Real>) -> Vec<Real> {
    let is_free = problem.free_flags(&limit, &problem.evaluate(&limit, parameters).at.g);
    let mut z = limit_on_face(problem, &is_free, parameters, limit.clone());
    let u = &z[..problem.size()];
    let distance: Real = u.iter().zip(limit).map(|(&u, before)| (u - before).abs()).sum();
    let length: Real = u.iter().map(|u| u.abs()).sum();
    let if_isolated = problem.unless_degenerate(&problem.evaluate(&z, parameters), z[0], f64::NAN.into());
    z[0] = distance.if_at_most(UNMOVED * length, z[0], if_isolated);
    z
}

/// Where those steps would end, for an affine map that is regular on the face. Elsewhere the first is NaN.
///
/// They crawl along a slope that is not far above ε, as the h·F_x·f_u of a hard constraint's step.
fn limit_on_face(problem: &Problem, is_free: &[Real], parameters: &[Real], mut z: Vec<Real>) -> Vec<Real> {
    let face = problem.face(&problem.evaluate(&z, parameters).at, is_free.to_vec());
    // The second step removes the round-off of an elimination without pivoting.
    for _ in 0..2 {
        let here = problem.evaluate(&z, parameters).at;
        let eliminated = face.equations(problem.newton_right(&face, &here)).eliminate();
        for (index, (z, interval)) in z.iter_mut().zip(&problem.intervals).enumerate() {
            *z = is_free[index].if_equal(0.0, interval.clamp(*z), stepped(*z, eliminated.solution[index]));
        }
        z[0] = if_regular(&face, &eliminated, usize::MAX, z[0]);
    }
    z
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

/// The `trial` unknowns within their bounds. The first is NaN where they are refused, or it was NaN before.
fn judged(problem: &Problem, parameters: &[Real], mut trial: Vec<Real>) -> Vec<Real> {
    let first = trial[0];
    trial.iter_mut().zip(&problem.intervals).for_each(|(z, interval)| *z = interval.clamp(*z));
    let misfits = problem.misfits(&problem.evaluate(&trial, parameters));
    trial[0] = if_within(&misfits, LOOSE, first.if_equal(first, trial[0], first), f64::NAN.into());
    trial
}
