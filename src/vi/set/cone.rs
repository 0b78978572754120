//! Projections on the half-line and on the second-order cone, exact or smoothed.

use super::projected::Projected;
use crate::compile::{Real, dot};

/// max(t, 0), or a smooth stand-in.
pub struct PositivePart {
    /// Its value.
    pub value: Real,
    /// Its derivative.
    pub slope: Real,
}

/// For `smoothing` μ > 0 it is the positive root p of p·(p - t) = μ².
pub fn positive_part(t: Real, smoothing: f64) -> PositivePart {
    if smoothing == 0.0 {
        return PositivePart { value: t.max(0.0), slope: t.if_less(0.0, 0.0, 1.0) };
    }
    let root = (t * t + 4.0 * smoothing * smoothing).sqrt();
    let value = t.if_less(0.0, 2.0 * smoothing * smoothing / (root - t), 0.5 * (root + t));
    PositivePart { value, slope: value / root }
}

/// How far `point` is from the kinks of the projection, which are the surfaces of the cone and its mirror.
pub fn distance_from_kinks(point: &[Real]) -> Real {
    (point[0].abs() - dot(&point[1..], &point[1..]).sqrt()).abs()
}

/// `then` for a `point` in the interior of the cone, and `otherwise` for any other.
pub fn if_interior(point: &[Real], then: Real, otherwise: Real) -> Real {
    dot(&point[1..], &point[1..]).sqrt().if_less(point[0], then, otherwise)
}

/// The projection on {(s, v): |v| ≤ s}.
///
/// With e = v/|v|, a point is a combination of (1, -e)/2 and (1, e)/2 with the weights s - |v| and
/// s + |v|. The projection keeps the positive part of each weight.
pub fn project(point: &[Real], smoothing: f64) -> Projected {
    let head = point[0];
    let tail = &point[1..];
    let length = dot(tail, tail).sqrt();
    let low = positive_part(head - length, smoothing);
    let high = positive_part(head + length, smoothing);
    let inverse = length.if_equal(0.0, 0.0, 1.0 / length);
    // The factor by which the tail shrinks is a difference quotient, or its limit where that would cancel.
    let quotient = 0.5 * (high.value - low.value) * inverse;
    let shrink = if smoothing == 0.0 {
        low.slope.if_equal(high.slope, high.slope, quotient)
    } else {
        (1e-8 * (head.abs() + smoothing)).if_less(length, quotient, high.slope)
    };
    let mean = 0.5 * (high.slope + low.slope);
    let gap = 0.5 * (high.slope - low.slope);

    // The rows share one sum: the change of |v|.
    let radial = point.len();
    let mut projected = Projected {
        point: vec![0.5 * (high.value + low.value)],
        derivative: vec![vec![(0, mean), (radial, gap)]],
        sums: vec![Vec::new()],
    };
    for (index, &entry) in point.iter().enumerate().skip(1) {
        let direction = entry * inverse;
        projected.point.push(shrink * entry);
        let row = vec![(0, gap * direction), (index, shrink), (radial, (mean - shrink) * direction)];
        projected.derivative.push(row);
        projected.sums[0].push((index, direction));
    }
    projected
}
