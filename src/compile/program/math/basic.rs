//! Signs, rounding, bits and polynomials.

use crate::compile::backend::Op;
use crate::compile::expr::Real;

/// The sign bit.
pub const SIGN: Real = Real::from_bits(1 << 63);
/// Adding 1.5·2^52 rounds a number to an integer, and leaves that in the lowest bits.
pub const ROUNDER: f64 = 6_755_399_441_055_744.0;
/// 2^52. From here on, every number is whole.
const ALL_WHOLE: f64 = 4_503_599_627_370_496.0;

/// `a * b + c`, rounded once.
pub fn fma(a: impl Into<Real>, b: impl Into<Real>, c: impl Into<Real>) -> Real {
    Real::lane(Op::MulAdd, &[a.into(), b.into(), c.into()])
}

/// What the rounding of `product = a * b` has lost.
pub fn product_error(a: Real, b: Real, product: Real) -> Real {
    Real::lane(Op::MulSub, &[a, b, product])
}

/// An operation on the bits of two numbers.
pub fn bits(op: Op, a: Real, b: Real) -> Real {
    Real::lane(op, &[a, b])
}

/// A shift or a rotation.
pub fn shift(op: Op, a: Real) -> Real {
    Real::lane(op, &[a])
}

/// The sum of `coefficient(k) · x^k` for k below `terms`, by Horner's rule.
pub fn series(x: Real, terms: u32, coefficient: impl Fn(u32) -> f64) -> Real {
    let highest = Real::from(coefficient(terms - 1));
    (0..terms - 1).rev().fold(highest, |sum, k| fma(sum, x, coefficient(k)))
}

/// n!
pub fn factorial(n: u32) -> f64 {
    (1..=n).map(f64::from).product()
}

/// (-1)^k
pub fn alternating(k: u32) -> f64 {
    if k.is_multiple_of(2) { 1.0 } else { -1.0 }
}

/// The absolute value.
pub fn abs(x: Real) -> Real {
    bits(Op::And, x, Real::from_bits(u64::MAX >> 1))
}

/// A `size` that is not negative, with the sign of `x`.
pub fn with_sign_of(x: Real, size: Real) -> Real {
    bits(Op::Or, size, bits(Op::And, x, SIGN))
}

/// -1, 0 or 1.
pub fn sign(x: Real) -> Real {
    x.if_less(0.0, -1.0, Real::ZERO.if_less(x, 1.0, x))
}

/// The nearest whole number.
pub fn nearest_whole(x: Real) -> Real {
    let size = abs(x);
    size.if_less(ALL_WHOLE, with_sign_of(x, (size + ALL_WHOLE) - ALL_WHOLE), x)
}

/// The largest whole number that is not larger.
pub fn floor(x: Real) -> Real {
    let nearest = nearest_whole(x);
    x.if_less(nearest, nearest - 1.0, nearest)
}
