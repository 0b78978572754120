//! Projections on the half-line and on the second-order cone, exact or smoothed.

use crate::compile::{Real, dot};

/// A projected point, and the rows of the projection's derivative there.
pub type Projected = (Vec<Real>, Vec<Vec<Real>>);

/// max(t, 0) and its slope. For `smoothing` μ > 0 it is the positive root p of p·(p - t) = μ².
pub fn positive_part(t: Real, smoothing: f64) -> (Real, Real) {
    if smoothing == 0.0 {
        return (t.max(0.0), t.if_less(0.0, 0.0, 1.0));
    }
    let root = (t * t + 4.0 * smoothing * smoothing).sqrt();
    let part = t.if_less(0.0, 2.0 * smoothing * smoothing / (root - t), 0.5 * (root + t));
    (part, part / root)
}

/// The projection on {(s, v): |v| ≤ s}.
///
/// With e = v/|v|, a point is a combination of (1, -e)/2 and (1, e)/2 with the weights s - |v| and
/// s + |v|. The projection keeps the positive part of each weight.
pub fn project(point: &[Real], smoothing: f64) -> Projected {
    let (head, tail) = (point[0], &point[1..]);
    let length = dot(tail, tail).sqrt();
    let (low, low_slope) = positive_part(head - length, smoothing);
    let (high, high_slope) = positive_part(head + length, smoothing);
    let inverse = length.if_equal(0.0, 0.0, 1.0 / length);
    let direction: Vec<Real> = tail.iter().map(|&v| v * inverse).collect();
    // The factor by which the tail shrinks is a difference quotient, or near the axis its limit.
    let shrink = (1e-8 * head.abs()).if_less(length, 0.5 * (high - low) * inverse, high_slope);
    let (mean, gap) = (0.5 * (high_slope + low_slope), 0.5 * (high_slope - low_slope));

    let projected = std::iter::once(0.5 * (high + low)).chain(tail.iter().map(|&v| shrink * v));
    let entry = |row: usize, column: usize| match (row.min(column), row.max(column)) {
        (0, 0) => mean,
        (0, k) => gap * direction[k - 1],
        (j, k) => {
            (mean - shrink) * direction[j - 1] * direction[k - 1] + if j == k { shrink } else { Real::ZERO }
        }
    };
    let derivative = (0..point.len()).map(|row| (0..point.len()).map(|column| entry(row, column)).collect());
    (projected.collect(), derivative.collect())
}
