//! Elementary functions in machine operations, without branches and within a few ulp.
//!
//! Each reduces its argument to a short interval, and sums a series there.

mod basic;
mod erf;
mod exponential;
mod logarithm;
mod patch;
#[cfg(test)]
mod tests;
mod trigonometric;

pub use basic::{SIGN, abs, bits, fma, nearest_whole, shift};
pub use logarithm::{log_of_normal, power};
pub use patch::patched;
pub use trigonometric::{atan2, sin_cos_of_small};

use crate::compile::expr::{Elementary, Real};

/// One of the functions of one argument.
pub fn elementary(function: Elementary, x: Real) -> Real {
    match function {
        Elementary::Abs => abs(x),
        Elementary::Sign => basic::sign(x),
        Elementary::Floor => basic::floor(x),
        Elementary::Exp => exponential::exp(x),
        Elementary::Expm1 => exponential::expm1(x),
        Elementary::Exprel => exponential::exprel(x),
        Elementary::Sinh => exponential::sinh(x),
        Elementary::Cosh => exponential::cosh(x),
        Elementary::Tanh => exponential::tanh(x),
        Elementary::Log => logarithm::log(x),
        Elementary::Log1p => logarithm::log1p(x),
        Elementary::Cbrt => logarithm::cbrt(x),
        Elementary::Erf => erf::erf(x),
        Elementary::Sin => trigonometric::sin(x),
        Elementary::Cos => trigonometric::cos(x),
        Elementary::Tan => trigonometric::tan(x),
        Elementary::Asin => trigonometric::asin(x),
        Elementary::Acos => trigonometric::acos(x),
        Elementary::Atan => atan2(x, Real::ONE),
    }
}
