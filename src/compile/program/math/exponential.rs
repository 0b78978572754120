//! The exponential and the hyperbolic functions.

use std::f64::consts::{LN_2, LOG2_E};

use super::basic::{ROUNDER, abs, factorial, fma, series, shift, with_sign_of};
use crate::compile::backend::Op;
use crate::compile::expr::Real;

/// The first 32 bits of log 2, so that its product with an exponent is exact.
pub const LN_2_HIGH: f64 = f64::from_bits(LN_2.to_bits() & !0x1f_ffff);
/// The rest of log 2.
pub const LN_2_LOW: f64 = (LN_2 - LN_2_HIGH) + 2.319_046_813_846_299_6e-17;
/// Beyond this, e^-x is lost beside 1.
const SATURATED: f64 = 40.0;

/// e^x = 2^exponent·(1 + excess), with 1 + excess between 1/√2 and √2.
struct Exponential {
    exponent: Real,
    excess: Real,
}

impl Exponential {
    /// e^(x + tail), for a tail that is tiny beside 1.
    fn of(x: Real, tail: Real) -> Self {
        let exponent = fma(x, LOG2_E, ROUNDER) - ROUNDER;
        let rest = fma(exponent, -LN_2_LOW, fma(exponent, -LN_2_HIGH, x)) + tail;
        Self { exponent, excess: rest * series(rest, 13, |n| 1.0 / factorial(n + 1)) }
    }

    /// The value divided by `divisor`. The power of two is applied in two halves, so that overflow and
    /// gradual underflow happen in the last product.
    fn over(&self, divisor: Real) -> Real {
        let half = fma(self.exponent, 0.5, ROUNDER) - ROUNDER;
        let first = power_of_two(half);
        fma(self.excess, first, first) / divisor * power_of_two(self.exponent - half)
    }

    /// The value less 1, without cancellation. The exponent must be a normal one.
    fn minus_one(&self) -> Real {
        let scale = power_of_two(self.exponent);
        fma(self.excess, scale, scale - 1.0)
    }
}

/// 2^k for a whole k within the normal exponents.
fn power_of_two(k: Real) -> Real {
    shift(Op::ShiftLeft(52), k + (ROUNDER + 1023.0))
}

/// e^(x + tail), for a tail that is tiny beside 1.
pub fn exp_of_sum(x: Real, tail: Real) -> Real {
    Exponential::of(x.clamp(-746.0, 710.0), tail).over(Real::ONE)
}

/// e^x
pub fn exp(x: Real) -> Real {
    exp_of_sum(x, Real::ZERO)
}

/// (e^x - 1)/divisor, for a divisor that is not larger than x where x is large.
fn expm1_over(x: Real, divisor: impl Fn(Real) -> Real) -> Real {
    let limited = x.min(720.0);
    let exponential = Exponential::of(limited.max(-SATURATED), Real::ZERO);
    x.if_less(SATURATED, exponential.minus_one() / divisor(x), exponential.over(divisor(limited)))
}

/// e^x - 1
pub fn expm1(x: Real) -> Real {
    x.if_equal(0.0, x, expm1_over(x, |_| Real::ONE))
}

/// (e^x - 1)/x
pub fn exprel(x: Real) -> Real {
    x.if_equal(0.0, 1.0, expm1_over(x, |x| x))
}

/// sinh x = (m + m/(m + 1))/2 with m = e^x - 1, which has no cancellation for x ≥ 0.
pub fn sinh(x: Real) -> Real {
    let size = abs(x).min(720.0);
    let exponential = Exponential::of(size, Real::ZERO);
    let m = exponential.minus_one();
    with_sign_of(x, size.if_less(SATURATED, 0.5 * (m + m / (m + 1.0)), exponential.over(2.0.into())))
}

/// cosh x = h + 1/(4h) with h = e^x/2.
pub fn cosh(x: Real) -> Real {
    let half = Exponential::of(abs(x).min(720.0), Real::ZERO).over(2.0.into());
    half + 0.25 / half
}

/// tanh x = m/(m + 2) with m = e^(2x) - 1, which has no cancellation for x ≥ 0.
pub fn tanh(x: Real) -> Real {
    let m = Exponential::of(2.0 * abs(x).min(0.5 * SATURATED), Real::ZERO).minus_one();
    with_sign_of(x, m / (m + 2.0))
}
