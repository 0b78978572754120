//! Mistakes in writing a hard constraint that show in the formulas.
//!
//! Such a model often runs without a failure: friction with the wrong sign has solutions, and so has a start
//! behind a wall.

use super::domain::sampled_draws;
use super::hard::{is_bounded, is_impact, reads};
use super::{Equations, Parts, System};
use crate::compile::{Function, Real, SparseRow};

/// The most sampled points at which a varying slope is examined.
const POINTS: usize = 32;
/// So many roundings of its own terms may put a start on the wrong side of a wall.
const ROUNDINGS: f64 = 16.0;

/// What is amiss with a component of u.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flaw {
    /// Raising it lowers its own map, by way of the drift.
    WrongSign,
    /// It is unbounded, and moves the states that its map reads only by way of other states.
    Indirect,
    /// Its map has a sign at the start that no value of it allows.
    StartOutside,
    /// A state's own bound is the same wall, and leaves it nothing to do.
    Idle,
}

/// A flaw, and the first component that has it.
#[derive(Clone, Copy, Debug)]
pub struct Flawed {
    /// What is amiss.
    pub flaw: Flaw,
    /// The index in u.
    pub component: usize,
}

/// Examines the rows of hard constraints that read no u at all.
pub(super) fn of(system: &System) -> Vec<Flawed> {
    let equations = &system.equations;
    let layout = equations.layout();
    let is_plain = |&row: &usize| {
        reads(&equations.map, row, layout.u()).is_empty()
            && !reads(&equations.map, row, layout.x()).is_empty()
    };
    let blocks = system.hard_constraints().iter().map(|constraint| &system.vi.blocks[constraint.block]);
    let rows: Vec<usize> = blocks.flat_map(|block| block.components.clone()).filter(is_plain).collect();
    if rows.is_empty() {
        return Vec::new();
    }
    let is_indirect = |&row: &usize| is_impact(equations, row) && !is_bounded(&equations.signature.set, row);
    let found = [
        (Flaw::WrongSign, with_wrong_sign(system, &rows)),
        (Flaw::Indirect, rows.iter().copied().find(is_indirect)),
        (Flaw::StartOutside, starting_outside(equations, &rows)),
        (Flaw::Idle, rows.iter().copied().find(|&row| is_idle(equations, row))),
    ];
    found.into_iter().filter_map(|(flaw, row)| Some(Flawed { flaw, component: row? })).collect()
}

/// The first of the `rows` whose response is negative somewhere, and positive nowhere.
fn with_wrong_sign(system: &System, rows: &[usize]) -> Option<usize> {
    let equations = &system.equations;
    let set = &equations.signature.set;
    // The sign of an equation's multiplier is a matter of taste.
    let is_free = |row: usize| set.is_interval(row) && set.bounds[row] == (f64::NEG_INFINITY, f64::INFINITY);
    let responses = Function::record(equations.layout().point_size(), |at| responses(equations, at, rows));
    let sampled: Vec<Vec<f64>> = match (0..rows.len()).map(|index| responses.constant(index)).collect() {
        Some(constants) => vec![constants],
        None => {
            let samples = system.samples();
            let stride = samples.len().div_ceil(POINTS).max(1);
            samples.iter().step_by(stride).map(|point| responses.evaluate(point)).collect()
        }
    };
    let is_wrong =
        |index: usize| sampled.iter().any(|at| at[index] < 0.0) && !sampled.iter().any(|at| at[index] > 0.0);
    rows.iter().enumerate().find(|&(index, &row)| is_wrong(index) && !is_free(row)).map(|(_, &row)| row)
}

/// How each of the `rows` of F answers its own u: F_x·f_u, or F_x·f_x·f_u for a force on a velocity.
fn responses(equations: &Equations, at: &[Real], rows: &[usize]) -> Vec<Real> {
    let layout = equations.layout();
    let map_by_x = equations.map.jacobian(at, layout.x());
    let drift_by_x = equations.drift.jacobian(at, layout.x());
    let drift_by_u = equations.drift.jacobian(at, layout.u());
    let response = |&row: &usize| {
        let direct = |state: usize| {
            let found = drift_by_u[state].iter().find(|&&(component, _)| component == row);
            found.map_or(Real::ZERO, |&(_, slope)| slope)
        };
        if is_impact(equations, row) {
            weighted(&map_by_x[row], |state| weighted(&drift_by_x[state], direct))
        } else {
            weighted(&map_by_x[row], direct)
        }
    };
    rows.iter().map(response).collect()
}

/// The sum of a row's entries, each times the `factor` of its column.
fn weighted(row: &SparseRow, factor: impl Fn(usize) -> Real) -> Real {
    let terms = row.iter().map(|&(column, slope)| (slope, factor(column)));
    terms
        .filter(|(_, factor)| !factor.is_zero())
        .fold(Real::ZERO, |sum, (slope, factor)| sum + slope * factor)
}

/// The first of the `rows` that is negative at a start without an upper bound, or positive without a lower one.
fn starting_outside(equations: &Equations, rows: &[usize]) -> Option<usize> {
    let layout = equations.layout();
    let set = &equations.signature.set;
    let w = vec![0.0; layout.motions];
    let u = equations.signature.guess_vector();
    let map = equations.map.select(rows.iter().copied());
    let round_off = Function::record(layout.point_size(), |at| map.round_off(at, layout.x()));
    sampled_draws(equations).into_iter().find_map(|random| {
        let x = equations.initial.evaluate(&random);
        let start = Parts { t: 0.0, w: &w, random: &random, x: &x, u: &u }.pack();
        let gaps = map.evaluate(&start);
        let sizes = round_off.evaluate(&start);
        let is_outside = |&index: &usize| {
            let (lower, upper) = set.bounds[rows[index]];
            let end = if gaps[index] < 0.0 { upper } else { lower };
            let is_clear = gaps[index].abs() > ROUNDINGS * f64::EPSILON * sizes[index];
            is_clear && end.is_infinite() && set.is_interval(rows[index])
        };
        (0..rows.len()).find(is_outside).map(|index| rows[index])
    })
}

/// Whether the `row` is a wall for one state, at one of that state's own bounds.
fn is_idle(equations: &Equations, row: usize) -> bool {
    let layout = equations.layout();
    let Some(domain) = &equations.domain else { return false };
    let states: Vec<usize> = reads(&equations.map, row, layout.x()).into_iter().collect();
    let &[state] = &states[..] else { return false };
    let map = equations.map.select([row]);
    if map.inputs().count() > 1 || is_bounded(&equations.signature.set, row) {
        return false;
    }
    let (lower, upper) = domain.bounds[state];
    let vanishes_at = |bound: f64| map.evaluate(&vec![bound; layout.point_size()]) == [0.0];
    [lower, upper].into_iter().any(|bound| bound.is_finite() && vanishes_at(bound))
}
