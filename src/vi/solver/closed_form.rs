//! F(u) = M u + q on a box of one or two components, without iteration or branch.

use nalgebra::DMatrix;

use crate::compile::{Op, Real};

/// The solution for a strongly monotone M.
pub fn solve(m: &DMatrix<f64>, q: &[Real], bounds: &[(f64, f64)]) -> Vec<Real> {
    let clamp = |value: Real, i: usize| value.clamp(bounds[i].0, bounds[i].1);
    if q.len() == 1 {
        return vec![clamp(-q[0] / m[(0, 0)], 0)];
    }
    // Put the other component's own solution, a clamp, into row i. That makes the row the median of
    // three increasing lines, for the other at its lower bound, free, and at its upper bound. So its
    // root is the median of their roots.
    let median = |i: usize, other: usize| {
        let (own, coupling) = (m[(i, i)], m[(i, other)]);
        let unit = m.amax();
        let determinant = (m / unit).determinant() * unit;
        let mut root =
            (coupling / unit / determinant) * q[other] - (m[(other, other)] / unit / determinant) * q[i];
        let (lower, upper) = bounds[other];
        let limits = if coupling > 0.0 {
            [(Op::Max, upper), (Op::Min, lower)]
        } else {
            [(Op::Max, lower), (Op::Min, upper)]
        };
        for (op, bound) in limits.into_iter().filter(|(_, bound)| bound.is_finite() && coupling != 0.0) {
            root = Real::lane(op, &[-q[i] / own - coupling * bound / own, root]);
        }
        clamp(root, i)
    };
    let first = median(0, 1);
    // Substituting is cheaper, but magnifies the round-off of the first component by this ratio.
    if m[(1, 0)].abs() <= 4.0 * m[(1, 1)] {
        return vec![first, clamp(-(q[1] + m[(1, 0)] * first) / m[(1, 1)], 1)];
    }
    vec![first, median(1, 0)]
}
