//! The iteration y ← Φ(y), where the graph of Φ proves how many rounds reach the root.

use nalgebra::DMatrix;

use crate::compile::{Closure, Function, Real};
use crate::vi::Interval;

/// The error that may be left, as a part of what the step can move each state by.
const TOLERANCE: f64 = 1e-13;
/// Beyond this many rounds, Newton's method is faster.
const MOST_ROUNDS: usize = 12;
/// Beyond this many unknowns, the bounds are not worked out.
const MOST_UNKNOWNS: usize = 16;

/// The root, as straight-line arithmetic, if a few rounds are sure to reach it.
pub fn solve(right_side: &Closure, start: &[Real], bounds: &[Interval]) -> Option<Vec<Real>> {
    let mut y = start.to_vec();
    for _ in 0..rounds_needed(&right_side.function, right_side.unknowns.clone())? {
        let inside = |(y, bounds): (Real, &Interval)| y.if_finite(bounds.clamp(y), y);
        y = right_side.call(&y).into_iter().zip(bounds).map(inside).collect();
    }
    Some(y)
}

/// Let B bound the slopes of Φ, and let the first round move y by d. Round k + 1 then moves it by at most
/// Bᵏ·|d|. The rounds suffice once Bᵏ is negligible against I + B + … + Bᵏ⁻¹ in every entry, which does not
/// depend on the units of the states.
fn rounds_needed(function: &Function, unknowns: std::ops::Range<usize>) -> Option<usize> {
    if !function.inputs().any(|input| unknowns.contains(&input)) {
        return Some(1);
    }
    let size = unknowns.len();
    if size > MOST_UNKNOWNS {
        return None;
    }
    let rows = function.slope_bounds(unknowns)?;
    let slopes = DMatrix::from_fn(size, size, |row, column| rows[row][column]);
    let mut power = DMatrix::identity(size, size);
    let mut sum = DMatrix::zeros(size, size);
    (1..=MOST_ROUNDS).find(|_| {
        sum += &power;
        power *= &slopes;
        power.iter().zip(&sum).all(|(&rest, &moved)| rest.is_finite() && rest <= TOLERANCE * moved)
    })
}
