//! The functions of a [`Real`].

use super::graph::{Rounding, rounding};
use super::primitive::{Elementary, Primitive};
use super::real::Real;
use crate::compile::backend::{Comparison, Op};

/// Whole exponents up to this size become repeated products.
const SMALL_EXPONENT: f64 = 8.0;

macro_rules! elementary {
    ($($(#[$doc:meta])* $name:ident => $function:ident,)*) => {$(
        $(#[$doc])*
        pub fn $name(self) -> Self {
            Self::apply(Primitive::Elementary(Elementary::$function), &[self])
        }
    )*};
}

impl Real {
    elementary! {
        /// The sine.
        sin => Sin,
        /// The cosine.
        cos => Cos,
        /// The tangent.
        tan => Tan,
        /// The inverse sine.
        asin => Asin,
        /// The inverse cosine.
        acos => Acos,
        /// The inverse tangent.
        atan => Atan,
        /// The hyperbolic sine.
        sinh => Sinh,
        /// The hyperbolic cosine.
        cosh => Cosh,
        /// The hyperbolic tangent.
        tanh => Tanh,
        /// The exponential.
        exp => Exp,
        /// e^x - 1, accurate also near 0.
        exp_m1 => Expm1,
        /// (e^x - 1)/x, and 1 at 0.
        exprel => Exprel,
        /// The natural logarithm.
        ln => Log,
        /// ln(1 + x), accurate also near 0.
        ln_1p => Log1p,
        /// The cube root, also of a negative number.
        cbrt => Cbrt,
        /// The error function.
        erf => Erf,
        /// The absolute value.
        abs => Abs,
        /// -1, 0 or 1.
        sign => Sign,
        /// The largest whole number that is not larger.
        floor => Floor,
    }

    /// The square root.
    pub fn sqrt(self) -> Self {
        Self::lane(Op::Sqrt, &[self])
    }

    /// The angle of the point (`x`, `self`), from -π to π.
    pub fn atan2(self, x: impl Into<Self>) -> Self {
        Self::apply(Primitive::Atan2, &[self, x.into()])
    }

    /// A whole power, by repeated squaring.
    pub fn powi(self, exponent: i32) -> Self {
        let mut power = Self::ONE;
        let mut square = self;
        let mut rest = exponent.unsigned_abs();
        while rest > 0 {
            if rest % 2 == 1 {
                power *= square;
            }
            square *= square;
            rest /= 2;
        }
        if exponent < 0 { 1.0 / power } else { power }
    }

    /// Any power.
    pub fn powf(self, exponent: impl Into<Self>) -> Self {
        let exponent = exponent.into();
        let power = || Self::apply(Primitive::Power, &[self, exponent]);
        let (None, Some(p)) = (self.value(), exponent.value()) else { return power() };
        if p == 0.5 {
            return self.sqrt();
        }
        // Several products, each of them rounded, are not the power as it was written.
        let is_one_operation = (-1.0..=2.0).contains(&p);
        let may_multiply = is_one_operation || rounding() == Rounding::Free;
        if p.fract() == 0.0 && p.abs() <= SMALL_EXPONENT && may_multiply {
            return self.powi(p as i32);
        }
        power()
    }

    /// The Euclidean length of a vector. Its squares neither overflow nor underflow.
    pub fn norm(vector: &[Self]) -> Self {
        const LARGE: f64 = 1e140;
        const SMALL: f64 = 1e-140;
        // A power of two, so that scaling rounds nothing.
        const SCALE: f64 = f64::from_bits((1023 + 600) << 52);
        let largest = vector.iter().fold(Self::ZERO, |most, entry| Self::lane(Op::Max, &[most, entry.abs()]));
        if vector.len() < 2 {
            return largest;
        }
        let by_size = |if_small: f64, if_large: f64| {
            largest.if_less(SMALL, if_small, largest.if_less(LARGE, 1.0, if_large))
        };
        let scale = by_size(SCALE, SCALE.recip());
        let squares: Self = vector.iter().map(|&entry| (entry * scale).powi(2)).sum();
        // At the origin, the largest entry has a finite slope and the root has none.
        squares.if_equal(0.0, largest, squares.sqrt() * by_size(SCALE.recip(), SCALE))
    }

    /// The smaller of two numbers, and NaN if either is.
    pub fn min(self, other: impl Into<Self>) -> Self {
        self.extreme(Op::Min, other.into())
    }

    /// The larger of two numbers, and NaN if either is.
    pub fn max(self, other: impl Into<Self>) -> Self {
        self.extreme(Op::Max, other.into())
    }

    /// The nearest number between `lower` and `upper`.
    pub fn clamp(self, lower: impl Into<Self>, upper: impl Into<Self>) -> Self {
        self.max(lower).min(upper)
    }

    /// `then` where `self < other`, and `otherwise` elsewhere. Both are computed.
    pub fn if_less(self, other: impl Into<Self>, then: impl Into<Self>, otherwise: impl Into<Self>) -> Self {
        Self::lane(Op::Select(Comparison::Less), &[self, other.into(), then.into(), otherwise.into()])
    }

    /// `then` where `self` is finite, and `otherwise` where it is infinite or NaN.
    pub(crate) fn if_finite(self, then: impl Into<Self>, otherwise: impl Into<Self>) -> Self {
        self.abs().if_less(f64::INFINITY, then, otherwise)
    }

    pub(crate) fn if_at_most(
        self,
        other: impl Into<Self>,
        then: impl Into<Self>,
        otherwise: impl Into<Self>,
    ) -> Self {
        Self::lane(Op::Select(Comparison::AtMost), &[self, other.into(), then.into(), otherwise.into()])
    }

    pub(crate) fn if_equal(
        self,
        other: impl Into<Self>,
        then: impl Into<Self>,
        otherwise: impl Into<Self>,
    ) -> Self {
        Self::lane(Op::Select(Comparison::Equal), &[self, other.into(), then.into(), otherwise.into()])
    }

    /// `value`, but NaN where `self` is.
    pub(super) fn unless_nan(self, value: Self) -> Self {
        self.if_equal(self, value, self)
    }

    /// The machine's minimum and maximum let only the second argument's NaN through.
    fn extreme(self, op: Op, other: Self) -> Self {
        match (self.value(), other.value()) {
            (Some(bound), _) if !bound.is_nan() => Self::lane(op, &[self, other]),
            (_, Some(bound)) if !bound.is_nan() => Self::lane(op, &[other, self]),
            _ => self.unless_nan(Self::lane(op, &[self, other])),
        }
    }
}
