//! One iteration of semismooth Newton, as arithmetic on the lanes.

use crate::compile::linear::Eliminated;
use crate::compile::{Op, Real};
use crate::vi::problem::{Evaluated, Face, LOOSE, Linearised, Problem, ROUND_OFF, if_within};
use crate::vi::set::Interval;

/// The status of a lane that has its answer. One that the lanes cannot settle has NaN.
pub const DONE: f64 = 0.0;
/// The status of a lane whose residual is small, but not yet round-off.
const NEAR: f64 = 1.0;
/// The status of any other lane.
pub const FAR: f64 = 2.0;

/// With a small L/C, this share of a row's size is accepted at once.
const BENIGN: f64 = 2e-14;
/// An unknown that a step shrinks to this share is set to zero, which it would never quite reach.
const CANCELLED: f64 = 1e-12;
/// A pivot below this share of its terms may belong to a singular matrix.
const LEAST_PIVOT: f64 = 1e-10;

/// Where an iteration starts.
pub struct Before {
    /// The linear model.
    pub at: Linearised,
    /// Where the last step led, before any bound stopped it.
    pub targets: Vec<Real>,
    /// The lane's status.
    pub status: Real,
    /// 1 if only one unknown may be held or freed, and 0 if all may.
    pub is_cautious: Real,
}

/// Where it ends.
pub struct After {
    /// The linear model at the new point.
    pub at: Linearised,
    /// The new point, before any bound stopped it.
    pub targets: Vec<Real>,
    /// The lane's status.
    pub status: Real,
}

/// One iteration. A lane that is done stays as it is, so that its neighbours cannot change its bits.
pub fn iterate(problem: &Problem, parameters: &[Real], mut before: Before) -> After {
    let mut is_free = problem.free_flags(&before.targets, &before.at.g);
    keep_first_change(problem, &before, &mut is_free);
    let is_damped = damp(problem, &mut before.at, &is_free);
    let face = problem.face(&before.at, is_free);
    let eliminated = face.equations(problem.newton_right(&face, &before.at)).eliminate();

    let may_be_steep = problem.map.may_be_steep();
    let mut targets = Vec::new();
    let mut z = Vec::new();
    for (index, interval) in problem.intervals.iter().enumerate() {
        let old = before.at.z[index];
        let change = eliminated.solution[index];
        let mut moved = stepped(old, change);
        if may_be_steep && problem.stays_inside(index) {
            moved = off_the_wall(*interval, moved, old, change);
        }
        let if_held = if problem.stays_inside(index) { old } else { interval.clamp(old) };
        let target = face.is_free[index].if_equal(0.0, if_held, moved);
        let target = before.status.if_equal(DONE, old, target);
        targets.push(target);
        z.push(if problem.stays_inside(index) { interval.clamp(target) } else { target });
    }

    let evaluated = problem.evaluate(&z, parameters);
    let mut status = judge(problem, &evaluated, before.status);
    if !problem.character.is_strong() {
        let settled = is_damped.if_equal(0.0, if_isolated(problem, &face, &eliminated, &evaluated), NEAR);
        status = status.if_equal(DONE, settled, status);
    }
    let total: Real = z.iter().chain(&evaluated.at.g[..1]).copied().sum();
    status = total.if_equal(total, status, f64::NAN);
    After {
        at: evaluated.at,
        targets,
        status: Real::from(DONE).if_less(before.status, status, before.status),
    }
}

/// An unknown after a step, which is zero if the two cancel.
pub fn stepped(old: Real, change: Real) -> Real {
    let moved = old + change;
    moved.abs().if_less(CANCELLED * old.abs(), 0.0, moved)
}

/// At an infinite slope, the step from a wall is too short to change the wall's last digit, unless that is at
/// zero. Such an unknown goes to the next number, where the slope is finite.
fn off_the_wall(interval: Interval, mut moved: Real, old: Real, change: Real) -> Real {
    for wall in interval.walls().filter(|wall| wall.position != 0.0) {
        let next = if wall.inward > 0.0 { wall.position.next_up() } else { wall.position.next_down() };
        let is_stuck = old.if_equal(wall.position, moved.if_equal(old, wall.inward * change, 0.0), 0.0);
        moved = Real::ZERO.if_less(is_stuck, next, moved);
    }
    moved
}

/// Murty's rule, which cannot cycle on a P-matrix: only the first unknown at fault changes sides.
fn keep_first_change(problem: &Problem, before: &Before, is_free: &mut [Real]) {
    if before.is_cautious.is_zero() {
        return;
    }
    let mut is_blocked = Real::ZERO;
    for ((is_free, interval), target) in is_free.iter_mut().zip(&problem.intervals).zip(&before.targets) {
        let was_free =
            interval.walls().fold(Real::ONE, |flag, wall| target.if_equal(wall.position, 0.0, flag));
        let wanted = *is_free;
        *is_free = is_blocked.if_equal(0.0, wanted, was_free);
        is_blocked = wanted.if_equal(was_free, is_blocked, before.is_cautious);
    }
}

/// Where components share a total, one whose slope vanishes would take all of it. So each slope is raised
/// until its own force moves the component by its own size or a part of their mean. Returns 1 where that changed a row.
fn damp(problem: &Problem, at: &mut Linearised, is_free: &[Real]) -> Real {
    let are_flows = problem.size() > 1 && problem.intervals.iter().all(|interval| interval.lower == 0.0);
    let shares_total = at.rows.len() > problem.size() || are_flows;
    let mut is_damped = Real::ZERO;
    if problem.map.is_affine || problem.character.is_benign || !shares_total {
        return is_damped;
    }
    let total: Real = at.z[..problem.size()].iter().map(|u| u.abs()).sum();
    // At a cold start from zero, only the constraints tell how large the total will be.
    let expected = if problem.unknowns() > problem.size() { problem.extent } else { f64::INFINITY };
    let reach = (0.25 / problem.size() as f64) * total.if_equal(0.0, expected, total);
    for (index, &is_free) in is_free.iter().enumerate().take(problem.size()) {
        let slope = at.slope(index);
        let least = at.g[index].abs() / Real::lane(Op::Max, &[reach, at.z[index].abs()]);
        is_damped = Real::lane(Op::Max, &[slope.abs().if_less(least, is_free, 0.0), is_damped]);
        at.set_slope(index, slope.abs().if_less(least, least, slope));
    }
    is_damped
}

/// The status at a new point. A small residual that a further step has not removed is round-off too.
fn judge(problem: &Problem, evaluated: &Evaluated, before: Real) -> Real {
    let misfits = problem.misfits(evaluated);
    if problem.character.is_benign && problem.size() > 1 {
        return if_within(&misfits, BENIGN, DONE.into(), FAR.into());
    }
    let near = if_within(&misfits, LOOSE, before.if_equal(NEAR, DONE, NEAR), FAR.into());
    // A step may cross a kink into a flat piece, which only the next step's matrix shows.
    if problem.character.wants_least_norm() && problem.map.has_kinks() {
        return near;
    }
    if_within(&misfits, ROUND_OFF, DONE.into(), near)
}

/// Done for a solution that is isolated, and NaN for any other.
///
/// A monotone map has a convex set of solutions, so one that is isolated is the only one. A singular
/// matrix can also send the point so far that any residual looks like round-off.
fn if_isolated(problem: &Problem, face: &Face, eliminated: &Eliminated, evaluated: &Evaluated) -> Real {
    // Under a symmetric Jacobian, regular rows of u fix u even if the multipliers are redundant.
    let rows = if problem.map.is_symmetric() && !problem.is_custom() { problem.size() } else { usize::MAX };
    let mut status = if_regular(face, eliminated, rows, DONE.into());
    if problem.character.wants_least_norm() {
        status = problem.unless_degenerate(evaluated, status, f64::NAN.into());
    }
    status
}

/// `then` where each free one of the first `rows` has a sound pivot, and NaN elsewhere.
pub fn if_regular(face: &Face, eliminated: &Eliminated, rows: usize, mut then: Real) -> Real {
    let pivots = eliminated.pivots.iter().zip(&eliminated.pivot_sizes);
    for (index, (pivot, &size)) in pivots.enumerate().take(rows) {
        let regular = (LEAST_PIVOT * size).if_less(pivot.abs(), then, f64::NAN);
        then = face.is_free.get(index).map_or(regular, |is_free| is_free.if_equal(0.0, then, regular));
    }
    then
}
