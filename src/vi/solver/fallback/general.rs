//! The solver for one lane of any VI. Of many solutions of a monotone one, it finds that of least norm.

use super::bracket::{Found, Scalar};
use super::instance::{Instance, number};
use super::normal_map::NormalMap;
use super::proximal::{self, Ending};
use super::scales::Scales;
use super::search;
use crate::compile::{Fault, Real};
use crate::vi::problem::Problem;

/// Newton's matrix counts as regular if each pivot keeps this share of its terms.
const LEAST_REGULARITY: f64 = 1e-10;

/// The unknowns, or the reason why there are none.
pub fn solve(problem: &Problem, parameters: &[f64], start: &[f64]) -> Result<Vec<f64>, Fault> {
    let instance = Instance::new(problem, parameters);
    let is_usable = start.iter().all(|value| value.is_finite());
    let start = if is_usable { start } else { &problem.start };
    let start: Vec<f64> =
        start.iter().zip(&problem.intervals).map(|(&z, interval)| interval.nearest(z)).collect();
    if problem.unknowns() == 1 && !problem.is_custom() {
        return solve_scalar(instance, start[0]).map(|u| vec![u]);
    }
    let z = any_solution(instance, &start)?;
    if problem.character.wants_least_norm() && !is_isolated(instance, &z) {
        return Ok(proximal::shortest(instance, &z).unwrap_or(z));
    }
    Ok(z)
}

fn solve_scalar(instance: Instance, start: f64) -> Result<f64, Fault> {
    let Problem { map, character, intervals, .. } = instance.problem;
    let mut inputs = [&[start], instance.parameters].concat();
    let evaluate = |u: f64| {
        inputs[0] = u;
        map.single_rows()[0].evaluate(&inputs)[0]
    };
    let mut scalar = Scalar { map: evaluate, interval: intervals[0], may_jump: map.has_kinks() };
    let fault = match scalar.solve(start) {
        Found::Solution(u) => return Ok(if character.wants_least_norm() { scalar.shortest(u) } else { u }),
        Found::Break(u) if instance.accepts(&[u]) => return Ok(u),
        Found::Break(u) => Fault::Stalled(instance.residual(&[u])),
        // An affine map is monotone one way or the other, so its closed form has seen the other end.
        Found::Runaway(u) if character.is_monotone() || map.is_affine => {
            return Err(Fault::NoSolution(instance.residual(&[u])));
        }
        Found::Runaway(u) => Fault::Stalled(instance.residual(&[u])),
        Found::Edge(_) | Found::Undefined => Fault::MapNotFinite,
    };
    // A map that is not monotone may have a root uphill.
    let uphill = (!character.is_monotone()).then(|| search::thorough(instance, &[start]).ok()).flatten();
    uphill.map(|z| z[0]).ok_or(fault)
}

fn any_solution(instance: Instance, start: &[f64]) -> Result<Vec<f64>, Fault> {
    let problem = instance.problem;
    let is_sound = |z: &[f64]| is_sound(instance, z);
    if let Some(z) = search::quick(instance, start).ok().filter(|z| is_sound(z)) {
        return Ok(z);
    }
    let thorough = || search::thorough(instance, start).ok().filter(|z| is_sound(z));
    // For an affine map that is only monotone, the proximal steps are as quick, and may find a proof.
    let is_proximal_first = problem.map.is_affine && problem.character.wants_least_norm();
    if let Some(z) = (!is_proximal_first).then(thorough).flatten() {
        return Ok(z);
    }
    match proximal::solve(instance, &Scales::at(&instance, &problem.start), &problem.start, is_sound) {
        Ending::Solved(z) => Ok(z),
        Ending::Disproved(z) => Err(Fault::NoSolution(instance.residual(&z))),
        Ending::Open => is_proximal_first.then(thorough).flatten().ok_or_else(|| failure(instance, start)),
    }
}

fn failure(instance: Instance, start: &[f64]) -> Fault {
    let best = search::quick(instance, start).unwrap_or_else(|stuck| stuck.z);
    let is_finite = instance.evaluate(&best).at.g.iter().all(|&g| number(g).is_finite());
    if is_finite { Fault::Stalled(instance.residual(&best)) } else { Fault::MapNotFinite }
}

/// Whether an accepted point is a solution, and not merely so far along a flat direction that round-off
/// hides its residual.
fn is_sound(instance: Instance, z: &[f64]) -> bool {
    let problem = instance.problem;
    if problem.character.is_strong() {
        return true;
    }
    let forces = Scales::at(&instance, &problem.start).forces;
    let misfits = problem.misfits(&instance.evaluate(z));
    let is_near = misfits.iter().zip(&forces).all(|(misfit, force)| {
        number(misfit.residual) <= 1e-10 * force && number(misfit.size) <= 1e8 * force
    });
    is_near || NormalMap::new(instance, z).regularity() > LEAST_REGULARITY
}

/// Whether no other solution lies near `z`. The solutions form a convex set, so then there is no other.
fn is_isolated(instance: Instance, z: &[f64]) -> bool {
    let is_degenerate = instance.problem.unless_degenerate(&instance.evaluate(z), Real::ZERO, Real::ONE);
    // The derivative of the user's own projection is too rough to tell.
    !instance.problem.is_custom()
        && is_degenerate.is_zero()
        && NormalMap::new(instance, z).regularity() > LEAST_REGULARITY
}
