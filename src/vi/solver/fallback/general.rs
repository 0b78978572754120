//! The solver for one lane of any monotone VI. Of many solutions it finds the one of least norm.

use nalgebra::DMatrix;

use super::normal_map::NormalMap;
use crate::compile::linear::regular_factors;
use crate::compile::{Fault, Real, SparseRow, values};
use crate::vi::constants::{Constants, Monotonicity};
use crate::vi::problem::{Problem, TOLERANCE};

/// The unknowns, accepted on their residual, or the reason why there are none.
pub fn solve(problem: &Problem, parameters: &[f64], start: &[f64]) -> Result<Vec<f64>, Fault> {
    let map = NormalMap::new(problem, parameters, start);
    let found = if problem.is_strong { map.solve(start).ok() } else { map.newton(start) };
    match found {
        Some(z) if problem.is_strong || is_isolated(problem, &map, parameters, &z) => Ok(z),
        _ => least_norm(problem, parameters, found, start),
    }
}

fn dense(rows: &[SparseRow], size: usize) -> DMatrix<f64> {
    let mut matrix = DMatrix::zeros(size, size);
    for (index, row) in rows.iter().enumerate().take(size) {
        for &(column, entry) in row.iter().filter(|&&(column, _)| column < size) {
            matrix[(index, column)] = entry.value().unwrap_or(f64::NAN);
        }
    }
    matrix
}

/// Whether no other solution lies near `z`. The solutions form a convex set, so then there is no other.
fn is_isolated(problem: &Problem, map: &NormalMap, parameters: &[f64], z: &[f64]) -> bool {
    let at = map.linearise(z);
    let is_regular = || regular_factors(dense(&problem.face(&at).matrix(&at), z.len())).is_some();
    let is_strong =
        || Constants::of(&dense(&at.rows, problem.size)).is_some_and(|c| c.class == Monotonicity::Strong);
    problem.nan_if_degenerate(&at, &values(parameters)).is_zero()
        && (problem.curved.is_empty() && is_regular() || is_strong())
}

/// Tikhonov's method: the solution u(ε) for F + εu tends to the solution of least norm, and runs away
/// if there is none. The extrapolation 2u(ε) - u(2ε) gets there before ε is so small that round-off rules.
fn least_norm(
    problem: &Problem,
    parameters: &[f64],
    found: Option<Vec<f64>>,
    start: &[f64],
) -> Result<Vec<f64>, Fault> {
    let map = NormalMap::new(problem, parameters, found.as_deref().unwrap_or(start));
    // A runaway point is large enough to make any residual look small, so the data limit its scale.
    let data = map.linearise(&problem.start).g.into_iter().filter_map(|g| g.abs().value());
    let cap = 1e3 * data.filter(|g| g.is_finite()).fold(map.unit(), f64::max);
    let solves = |z: &Vec<f64>| map.residual(z, 1.0, cap) <= TOLERANCE;
    let length = |z: &[f64]| z[..problem.size].iter().fold(0.0, |length, u| u.hypot(length));

    let (mut point, mut lengths) = (found.clone().unwrap_or(start.to_vec()), Vec::new());
    for shift in [1e-6, 1e-8, 1e-10, 1e-12] {
        let Ok(far) = map.shifted(2.0 * shift).solve(&point) else { break };
        let Ok(near) = map.shifted(shift).solve(&far) else { break };
        let limit =
            map.nearest(&near.iter().zip(far).map(|(near, far)| 2.0 * near - far).collect::<Vec<_>>());
        if solves(&limit) {
            return Ok(limit);
        }
        lengths.push(length(&near));
        point = near;
    }
    // Where the length grows as 1/ε to the end, the long search would be futile.
    let is_runaway = matches!(lengths[..], [_, _, before, latest] if latest > 50.0 * before);
    let search = || if is_runaway { Err(Some(point.clone())) } else { map.solve(start) };
    let last = match map.newton(&point).filter(solves).or(found.filter(solves)).map_or_else(search, Ok) {
        Ok(z) if solves(&z) => return Ok(z),
        Ok(z) | Err(Some(z)) => z,
        Err(None) => return Err(Fault::MapNotFinite),
    };
    let unscaled = |z: &[f64]| {
        let parts = problem.residuals(&map.linearise(z), Real::ONE).into_iter();
        parts.filter_map(|(residual, _)| residual.value()).fold(0.0, f64::max)
    };
    Err(match lengths[..] {
        [first, .., latest] if latest > 1.5 * first => Fault::NoSolution(unscaled(&point)),
        _ => Fault::Stalled(unscaled(&last)),
    })
}
