//! The error function: its Taylor series below 1, and an interpolant of its tail above.

use std::f64::consts::{FRAC_2_SQRT_PI, PI};

use super::basic::{abs, alternating, factorial, fma, series, with_sign_of};
use super::exponential::exp;
use crate::compile::expr::Real;

/// From here on, erf x rounds to 1.
const SATURATED: f64 = 6.0;
/// The tail is interpolated in t = CENTRE - STRETCH/(x + SHIFT), which maps [1, 6] to [-1, 1].
const SHIFT: f64 = 4.0;
const CENTRE: f64 = 3.0;
const STRETCH: f64 = 20.0;
const CHEBYSHEV_TERMS: usize = 16;

/// erf x
pub fn erf(x: Real) -> Real {
    let size = abs(x).min(SATURATED);
    let square = size * size;
    let taylor = |k: u32| FRAC_2_SQRT_PI * alternating(k) / (factorial(k) * f64::from(2 * k + 1));
    let near_zero = size * series(square, 19, taylor);
    let tail = exp(-square) * chebyshev_sum(CENTRE - STRETCH / (size + SHIFT), &tail_coefficients());
    with_sign_of(x, size.if_less(1.0, near_zero, 1.0 - tail))
}

/// The Chebyshev coefficients of the polynomial in t that equals e^(x²)·erfc x at the Chebyshev nodes.
fn tail_coefficients() -> [f64; CHEBYSHEV_TERMS] {
    let nodes = CHEBYSHEV_TERMS as f64;
    let mut coefficients = [0.0; CHEBYSHEV_TERMS];
    for node in 0..CHEBYSHEV_TERMS {
        // cos(degree·angle), with the whole turns taken off before they are rounded.
        let cosine = |degree: usize| {
            let multiple = degree * (2 * node + 1) % (4 * CHEBYSHEV_TERMS);
            libm::cos(multiple as f64 * PI / (2.0 * nodes))
        };
        let x = STRETCH / (CENTRE - cosine(1)) - SHIFT;
        let value = libm::exp(x * x) * libm::erfc(x);
        for (degree, coefficient) in coefficients.iter_mut().enumerate() {
            *coefficient += 2.0 / nodes * value * cosine(degree);
        }
    }
    coefficients[0] /= 2.0;
    coefficients
}

/// Σ coefficients[k]·T_k(t), by Clenshaw's recurrence.
fn chebyshev_sum(t: Real, coefficients: &[f64]) -> Real {
    let mut current = Real::ZERO;
    let mut previous = Real::ZERO;
    for &coefficient in coefficients[1..].iter().rev() {
        let next = fma(t + t, current, coefficient - previous);
        previous = current;
        current = next;
    }
    fma(t, current, coefficients[0] - previous)
}
