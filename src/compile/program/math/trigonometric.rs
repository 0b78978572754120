//! The circular functions and their inverses.

use std::f64::consts::{FRAC_2_PI, FRAC_PI_2, FRAC_PI_4, SQRT_2};

use super::basic::{ROUNDER, SIGN, abs, alternating, bits, factorial, fma, series, shift, with_sign_of};
use super::patch::patched_primitive;
use crate::compile::backend::Op;
use crate::compile::expr::{Elementary, Primitive, Real};

/// π/2 in three parts. All are positive, which keeps the sign of a zero.
const HALF_PI: [f64; 3] = [FRAC_PI_2, 6.123_233_995_736_765e-17, 1.082_856_673_921_914e-32];
/// Beyond this, the three parts no longer reduce every argument accurately.
const LARGEST_ANGLE: f64 = 1e9;

/// The sine and cosine of an angle within ±π/4.
pub fn sin_cos_of_small(angle: Real) -> (Real, Real) {
    let square = angle * angle;
    let sin = angle * series(square, 8, |k| alternating(k) / factorial(2 * k + 1));
    let cos = series(square, 9, |k| alternating(k) / factorial(2 * k));
    (sin, cos)
}

/// sin(x + quarter_turns·π/2).
fn shifted_sine(x: Real, quarter_turns: u64) -> Real {
    let rounded = fma(x, FRAC_2_PI, ROUNDER);
    let turns = rounded - ROUNDER;
    let angle = HALF_PI.iter().fold(x, |angle, part| fma(turns, -part, angle));
    let (sin, cos) = sin_cos_of_small(angle);
    // The lowest bit of the quadrant chooses the function, and the next one the sign.
    let quadrant = bits(Op::IntAdd, rounded, Real::from_bits(quarter_turns));
    let negative_if_odd = bits(Op::Or, shift(Op::ShiftLeft(63), quadrant), Real::ONE);
    let sign = bits(Op::And, shift(Op::ShiftLeft(62), quadrant), SIGN);
    bits(Op::Xor, negative_if_odd.if_less(0.0, cos, sin), sign)
}

fn scalar_if_large(function: Elementary, x: Real, fast: Real) -> Real {
    patched_primitive(Primitive::Elementary(function), &[x], abs(x).if_less(LARGEST_ANGLE, fast, f64::NAN))
}

/// sin x
pub fn sin(x: Real) -> Real {
    scalar_if_large(Elementary::Sin, x, shifted_sine(x, 0))
}

/// cos x
pub fn cos(x: Real) -> Real {
    scalar_if_large(Elementary::Cos, x, shifted_sine(x, 1))
}

/// tan x
pub fn tan(x: Real) -> Real {
    scalar_if_large(Elementary::Tan, x, shifted_sine(x, 0) / shifted_sine(x, 1))
}

/// The angle of the point (x, y).
pub fn atan2(y: Real, x: Real) -> Real {
    const TAN_PI_8: f64 = SQRT_2 - 1.0;
    let height = abs(y);
    let width = abs(x);
    let shorter = height.min(width);
    // Two zeros lie on the axis, and two infinities on the diagonal.
    let slope = height.if_equal(width, shorter.if_equal(0.0, 0.0, 1.0), shorter / height.max(width));

    // The angle is eighths·π/4 + atan(small), with |small| ≤ tan(π/8).
    let mut small = slope.if_less(TAN_PI_8, slope, (slope - 1.0) / (slope + 1.0));
    let mut eighths = slope.if_less(TAN_PI_8, 0.0, 1.0);
    // Mirror the first octant in the diagonal, and then the first quadrant in the y axis.
    small = width.if_less(height, -small, small);
    eighths = width.if_less(height, 2.0 - eighths, eighths);
    let side = with_sign_of(x, Real::ONE);
    small *= side;
    eighths = side.if_less(0.0, 4.0 - eighths, eighths);

    let square = small * small;
    let higher_terms = small * square * series(square, 20, |k| -alternating(k) / f64::from(2 * k + 3));
    let rest = small + fma(eighths, 0.5 * HALF_PI[1], higher_terms);
    with_sign_of(y, fma(eighths, FRAC_PI_4, rest))
}

/// √(1 - x²)
fn other_leg(x: Real) -> Real {
    Real::lane(Op::NegMulAdd, &[x, x, Real::ONE]).sqrt()
}

/// asin x
pub fn asin(x: Real) -> Real {
    atan2(x, other_leg(x))
}

/// acos x
pub fn acos(x: Real) -> Real {
    atan2(other_leg(x), x)
}
