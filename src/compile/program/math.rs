//! Elementary functions in machine operations, without branches and within a few ulp.
//!
//! Each reduces its argument to a short interval, and sums a Taylor series there.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_2_PI, FRAC_PI_2, LN_2, LOG2_E};

use super::patch::patched;
use crate::compile::backend::Op;
use crate::compile::expr::{Elementary, Primitive, Real};

/// The sign bit.
pub const SIGN: Real = Real::from_bits(1 << 63);
/// Adding 1.5·2^52 rounds a number to an integer, and leaves that in the lowest bits.
const ROUNDER: f64 = 6_755_399_441_055_744.0;
/// The first 32 bits of log 2, so that its product with an exponent is exact, and the rest.
const LN_2_HIGH: f64 = f64::from_bits(LN_2.to_bits() & !0x1f_ffff);
const LN_2_LOW: f64 = (LN_2 - LN_2_HIGH) + 2.319_046_813_846_299_6e-17;

/// `a * b + c`, rounded once.
pub fn fma(a: impl Into<Real>, b: impl Into<Real>, c: impl Into<Real>) -> Real {
    Real::lane(Op::MulAdd, &[a.into(), b.into(), c.into()])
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
fn series(x: Real, terms: u32, coefficient: impl Fn(u32) -> f64) -> Real {
    (0..terms - 1).rev().fold(coefficient(terms - 1).into(), |sum, k| fma(sum, x, coefficient(k)))
}

fn factorial(n: u32) -> f64 {
    (1..=n).map(f64::from).product()
}

/// One of the functions of one argument.
pub fn elementary(function: Elementary, x: Real) -> Real {
    let scalar_where_nan = |fast: Real| patched(Primitive::Elementary(function), &[x], fast);
    // Beyond this, three parts of π/2 no longer reduce every argument accurately.
    let periodic = |fast: Real| scalar_where_nan(abs(x).if_less(1e9, fast, f64::NAN));
    match function {
        Elementary::Abs => abs(x),
        Elementary::Sign => x.if_less(0.0, -1.0, Real::ZERO.if_less(x, 1.0, x)),
        Elementary::Exp => exp(x, Real::ZERO),
        Elementary::Log => log(x),
        Elementary::Tanh => tanh(x),
        Elementary::Sin => periodic(shifted_sine(x, 0)),
        Elementary::Cos => periodic(shifted_sine(x, 1)),
        Elementary::Tan => periodic(shifted_sine(x, 0) / shifted_sine(x, 1)),
        Elementary::Asin | Elementary::Acos | Elementary::Atan | Elementary::Sinh | Elementary::Cosh => {
            scalar_where_nan(f64::NAN.into())
        }
    }
}

fn abs(x: Real) -> Real {
    bits(Op::And, x, Real::from_bits(u64::MAX >> 1))
}

/// k and e^r - 1, where x + tail = k·log 2 + r and |r| ≤ log(2)/2.
fn reduce_exponential(x: Real, tail: Real) -> (Real, Real) {
    let k = fma(x, LOG2_E, ROUNDER) - ROUNDER;
    let r = fma(k, -LN_2_LOW, fma(k, -LN_2_HIGH, x)) + tail;
    (k, r * series(r, 13, |n| 1.0 / factorial(n + 1)))
}

/// 2^k for a whole k within the normal exponents.
fn power_of_two(k: Real) -> Real {
    shift(Op::ShiftLeft(52), k + (ROUNDER + 1023.0))
}

/// e^(x + tail), for a tail that is tiny beside 1.
fn exp(x: Real, tail: Real) -> Real {
    let (k, minus_one) = reduce_exponential(x.clamp(-746.0, 710.0), tail);
    // In two halves, so that overflow and gradual underflow happen in the last product.
    let half = fma(k, 0.5, ROUNDER) - ROUNDER;
    let first = power_of_two(half);
    fma(minus_one, first, first) * power_of_two(k - half)
}

/// tanh x = m / (m + 2) with m = e^(2x) - 1, which has no cancellation for x ≥ 0.
fn tanh(x: Real) -> Real {
    let (k, minus_one) = reduce_exponential(2.0 * abs(x).min(20.0), Real::ZERO);
    let scale = power_of_two(k);
    let m = fma(minus_one, scale, scale - 1.0);
    bits(Op::Or, m / (m + 2.0), bits(Op::And, x, SIGN))
}

/// A normal, positive x as 2^exponent·(1 + f), with log(1 + f) = 2·atanh(s) = 2s + s·rest.
struct Logarithm {
    exponent: Real,
    f: Real,
    s: Real,
    rest: Real,
}

impl Logarithm {
    fn of(x: Real) -> Self {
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
}

/// The logarithm of a number that is known to be normal and positive.
pub fn log_of_normal(x: Real) -> Real {
    let Logarithm { exponent, f, s, rest } = Logarithm::of(x);
    // 2s = f - s·f, and f is exact.
    fma(exponent, LN_2, fma(s, rest - f, f))
}

fn log(x: Real) -> Real {
    const SCALE: i32 = 54;
    let if_subnormal = |yes: Real, no: Real| x.if_less(f64::MIN_POSITIVE, yes, no);
    let scaled = log_of_normal(if_subnormal(x * 2f64.powi(SCALE), x));
    let finite = if_subnormal(scaled - f64::from(SCALE) * LN_2, scaled);
    Real::ZERO.if_less(x, x.if_less(f64::INFINITY, finite, x), x.if_equal(0.0, f64::NEG_INFINITY, f64::NAN))
}

/// x^y = e^(y·log x). The exponential magnifies the error of its argument, so that is carried in two parts.
pub fn power(x: Real, y: Real) -> Real {
    let Logarithm { exponent, f, s, rest } = Logarithm::of(x);
    // Twice the rounding error of s, from the remainder of its division; 1/(f + 2) = (1 - s)/2.
    let correction = Real::lane(Op::NegMulAdd, &[s, f, fma(s, -2.0, f)]) * (1.0 - s);
    let small = fma(exponent, LN_2_LOW, fma(s, rest, correction));
    let large = fma(exponent, LN_2_HIGH, s + s);
    let small = small + ((s + s) - fma(exponent, -LN_2_HIGH, large));
    let high = large + small;
    let low = small - (high - large);
    let product = y * high;
    let fast = exp(product, fma(y, low, Real::lane(Op::MulSub, &[y, high, product])));
    let covered = abs(y).if_less(64.0, x.if_less(f64::INFINITY, fast, f64::NAN), f64::NAN);
    patched(Primitive::Power, &[x, y], x.if_less(f64::MIN_POSITIVE, f64::NAN, covered))
}

/// The sine and cosine of an angle within ±π/4.
pub fn sin_cos_of_small(angle: Real) -> (Real, Real) {
    let square = angle * angle;
    let alternating = |first: u32| move |k: u32| (1.0 - 2.0 * f64::from(k % 2)) / factorial(2 * k + first);
    (angle * series(square, 8, alternating(1)), series(square, 9, alternating(0)))
}

/// sin(x + quarter_turns·π/2).
fn shifted_sine(x: Real, quarter_turns: u64) -> Real {
    // All three parts are positive, which keeps the sign of a zero.
    const HALF_PI: [f64; 3] = [FRAC_PI_2, 6.123_233_995_736_765e-17, 1.082_856_673_921_914e-32];
    let rounded = fma(x, FRAC_2_PI, ROUNDER);
    let k = rounded - ROUNDER;
    let (sin, cos) = sin_cos_of_small(HALF_PI.iter().fold(x, |angle, part| fma(k, -part, angle)));
    let quadrant = bits(Op::IntAdd, rounded, Real::from_bits(quarter_turns));
    let negative_if_odd = bits(Op::Or, shift(Op::ShiftLeft(63), quadrant), Real::ONE);
    bits(
        Op::Xor,
        negative_if_odd.if_less(0.0, cos, sin),
        bits(Op::And, shift(Op::ShiftLeft(62), quadrant), SIGN),
    )
}
