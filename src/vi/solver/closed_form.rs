//! F(u) = M u + q on a box of one or two components, without iteration or branch.
//!
//! M may differ from lane to lane. Where it does not, only sums, multiples, minima and maxima are left.

use crate::compile::{Op, Real};
use crate::vi::set::Interval;

/// A matrix of two rows.
pub type Pair = [[Real; 2]; 2];

/// A solution for one component with any `slope`. It is infinite where there is none.
pub fn scalar(slope: Real, q: Real, interval: Interval) -> Real {
    let Interval { lower, upper } = interval;
    let root = match slope.value() {
        Some(slope) => (-1.0 / slope) * q,
        None => -q / slope,
    };
    let without_force = q.if_equal(0.0, interval.nearest(0.0), f64::NAN);
    let flat = q.if_less(0.0, upper, Real::ZERO.if_less(q, lower, without_force));
    // A falling map pushes u away from a root outside the interval.
    let falling = root.if_less(lower, upper, Real::from(upper).if_less(root, lower, root));
    slope.if_equal(0.0, flat, slope.if_less(0.0, falling, interval.clamp(root)))
}

/// `then` where M is a P-matrix beyond round-off, and NaN elsewhere.
pub fn if_p_matrix(m: &Pair, then: Real) -> Real {
    let regular = loop_gain(m).if_less(1.0 - 1e-15, then, f64::NAN);
    Real::ZERO.if_less(m[0][0].min(m[1][1]), regular, f64::NAN)
}

/// The share of a change of one component that comes back to it through the other. It has no unit.
fn loop_gain(m: &Pair) -> Real {
    (m[0][1] / m[0][0]) * (m[1][0] / m[1][1])
}

/// The solution for two components and a P-matrix.
pub fn pair(m: &Pair, q: &[Real], intervals: &[Interval]) -> Vec<Real> {
    // Substituting is cheaper, but magnifies the round-off of each component by the loop's gain.
    if loop_gain(m).value().is_some_and(|gain| gain.abs() <= 4.0)
        && let Some(u) = by_substitution(m, q, intervals)
    {
        return u;
    }
    vec![component(m, q, intervals, 0), component(m, q, intervals, 1)]
}

/// The median of [`component`], taken before the first row is solved: the second component is put where it
/// would be with a free first one. `None` unless M is constant.
fn by_substitution(m: &Pair, q: &[Real], intervals: &[Interval]) -> Option<Vec<Real>> {
    // With the first component eliminated, the second row is slope·u + offset.
    let slope = (m[1][1] * (1.0 - loop_gain(m))).value()?;
    let offset = q[1] - (m[1][0] / m[0][0]) * q[0];
    // Clamping the offset leaves the division to the constant factor that follows.
    let Interval { lower, upper } = intervals[1];
    // A NaN may be lost here, which is cheaper, since it comes back with its own entry of q.
    let mut clamped = offset;
    for (op, limit) in [(Op::Max, -slope * upper), (Op::Min, -slope * lower)] {
        if limit.is_finite() {
            clamped = Real::lane(op, &[clamped, limit.into()]);
        }
    }
    let provisional = clamped / -slope;

    let first = intervals[0].clamp(q[0] / -m[0][0] - (m[0][1] / m[0][0]) * provisional);
    let second = intervals[1].clamp(q[1] / -m[1][1] - (m[1][0] / m[1][1]) * first);
    Some(vec![first, second])
}

/// Put the other component's own solution, a clamp, into this one's row. That makes the row the median
/// of three rising lines: for the other at its lower bound, free, and at its upper bound. So its root is
/// the median of their roots.
fn component(m: &Pair, q: &[Real], intervals: &[Interval], own: usize) -> Real {
    let other = 1 - own;
    let inverse = 1.0 / m[own][own];
    let coupling = m[own][other] / m[own][own];
    let gain = 1.0 / (1.0 - loop_gain(m));
    let mut root = (gain * coupling / m[other][other]) * q[other] - (gain * inverse) * q[own];
    for wall in intervals[other].walls().filter(|_| !coupling.is_zero()) {
        let on_wall = -inverse * q[own] - coupling * wall.position;
        let [least, largest] = [Op::Min, Op::Max].map(|op| Real::lane(op, &[on_wall, root]));
        root = (wall.inward * coupling).if_less(0.0, largest, least);
    }
    intervals[own].clamp(root)
}
