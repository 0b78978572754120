//! Logarithms, powers and the cube root.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2};

use super::basic::{ROUNDER, abs, bits, fma, product_error, series, shift, with_sign_of};
use super::exponential::{LN_2_HIGH, LN_2_LOW, exp, exp_of_sum};
use super::patch::patched_primitive;
use crate::compile::backend::Op;
use crate::compile::expr::{Primitive, Real};

/// A subnormal number is multiplied by 2 to this power, which makes it normal.
const SUBNORMAL_SHIFT: u32 = 54;
/// Whole and half exponents up to this size become products and a root.
const SMALL_EXPONENT: f64 = 8.0;
/// Below this exponent, two parts of the logarithm make a power accurate.
const MODERATE_EXPONENT: f64 = 64.0;

const fn two_to_the(exponent: u32) -> f64 {
    f64::from_bits((1023 + exponent as u64) << 52)
}

/// A positive x as 2^exponent·(1 + f), with log(1 + f) = 2·atanh(s) = 2s + s·rest.
struct Logarithm {
    exponent: Real,
    f: Real,
    s: Real,
    rest: Real,
}

impl Logarithm {
    fn of_normal(x: Real) -> Self {
        // The exponent field then steps at √2, which puts 1 + f between 1/√2 and √2.
        let lowest = FRAC_1_SQRT_2.to_bits();
        let moved = bits(Op::IntAdd, x, Real::from_bits(1f64.to_bits() - lowest));
        let exponent = bits(Op::Or, shift(Op::ShiftRight(52), moved), ROUNDER.into()) - (ROUNDER + 1023.0);
        let fraction = bits(Op::And, moved, Real::from_bits((1 << 52) - 1));
        let f = bits(Op::IntAdd, fraction, Real::from_bits(lowest)) - 1.0;
        let s = f / (f + 2.0);
        let square = s * s;
        Self { exponent, f, s, rest: square * series(square, 10, |k| 2.0 / f64::from(2 * k + 3)) }
    }

    fn of(x: Real) -> Self {
        let if_subnormal = |yes: Real, no: Real| x.if_less(f64::MIN_POSITIVE, yes, no);
        let mut logarithm = Self::of_normal(if_subnormal(x * two_to_the(SUBNORMAL_SHIFT), x));
        logarithm.exponent -= if_subnormal(f64::from(SUBNORMAL_SHIFT).into(), Real::ZERO);
        logarithm
    }

    fn value(&self) -> Real {
        // 2s = f - s·f, and f is exact.
        fma(self.exponent, LN_2, fma(self.s, self.rest - self.f, self.f))
    }

    /// e^(y·log x). The exponential magnifies the error of its argument, so that is carried in two parts.
    fn raised_to(&self, y: Real) -> Real {
        let Self { exponent, f, s, rest } = *self;
        // Twice the rounding error of s, from the remainder of its division; 1/(f + 2) = (1 - s)/2.
        let correction = Real::lane(Op::NegMulAdd, &[s, f, fma(s, -2.0, f)]) * (1.0 - s);
        let large = fma(exponent, LN_2_HIGH, s + s);
        let lost = (s + s) - fma(exponent, -LN_2_HIGH, large);
        let small = fma(exponent, LN_2_LOW, fma(s, rest, correction)) + lost;
        let high = large + small;
        let low = small - (high - large);
        let product = y * high;
        exp_of_sum(product, fma(y, low, product_error(y, high, product)))
    }
}

/// `ordinary` for a finite and positive x, the given limits at 0 and at infinity, and NaN elsewhere.
fn on_half_line(x: Real, at_zero: f64, ordinary: Real, at_infinity: f64) -> Real {
    let positive = x.if_less(f64::INFINITY, ordinary, at_infinity);
    Real::ZERO.if_less(x, positive, x.if_equal(0.0, at_zero, f64::NAN))
}

/// The logarithm of a number that is known to be normal and positive.
pub fn log_of_normal(x: Real) -> Real {
    Logarithm::of_normal(x).value()
}

/// log x
pub fn log(x: Real) -> Real {
    on_half_line(x, f64::NEG_INFINITY, Logarithm::of(x).value(), f64::INFINITY)
}

/// log(1 + x): the logarithm of the rounded sum, corrected to first order for the rounding.
pub fn log1p(x: Real) -> Real {
    let sum = 1.0 + x;
    let corrected = log_of_normal(sum) + (x - (sum - 1.0)) / sum;
    on_half_line(sum, f64::NEG_INFINITY, x.if_equal(0.0, x, corrected), f64::INFINITY)
}

/// The cube root: e^(log(x)/3), and one Newton step with an exact residual.
pub fn cbrt(x: Real) -> Real {
    // The residual of a tiny number would underflow.
    let if_tiny = |yes: f64| abs(x).if_less(1e-200, yes, 1.0);
    let size = abs(x) * if_tiny(two_to_the(300));
    let rough = exp(log_of_normal(size) / 3.0);
    let square = rough * rough;
    let residual =
        Real::lane(Op::NegMulAdd, &[square, rough, size]) - product_error(rough, rough, square) * rough;
    let root = (rough + residual / (3.0 * square)) * if_tiny(two_to_the(100).recip());
    with_sign_of(x, on_half_line(size, 0.0, root, f64::INFINITY))
}

/// x^y
pub fn power(x: Real, y: Real) -> Real {
    match y.value() {
        Some(p) if p.abs() <= SMALL_EXPONENT && p.fract() == 0.0 => x.powi(p as i32),
        Some(p) if p.abs() <= SMALL_EXPONENT && p.abs().fract() == 0.5 => {
            let positive = x.powi(p.abs() as i32) * x.sqrt();
            if p > 0.0 { positive } else { 1.0 / positive }
        }
        Some(p) if p.abs() < MODERATE_EXPONENT && p.fract() != 0.0 => {
            let limit_at = |base: f64| libm::pow(base, p);
            on_half_line(x, limit_at(0.0), Logarithm::of(x).raised_to(y), limit_at(f64::INFINITY))
        }
        Some(p) if p.abs() < MODERATE_EXPONENT => {
            let limit_at = |base: f64| libm::pow(base, p);
            let size = abs(x);
            let even =
                on_half_line(size, limit_at(0.0), Logarithm::of(size).raised_to(y), limit_at(f64::INFINITY));
            if p % 2.0 == 0.0 { even } else { with_sign_of(x, even) }
        }
        _ => {
            let ordinary = on_half_line(x, f64::NAN, Logarithm::of(x).raised_to(y), f64::NAN);
            patched_primitive(
                Primitive::Power,
                &[x, y],
                abs(y).if_less(MODERATE_EXPONENT, ordinary, f64::NAN),
            )
        }
    }
}
