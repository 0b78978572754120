//! The operators on [`Real`], and the simplifications that are made while they are recorded.

use std::ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Sub, SubAssign};

use super::graph::{Node, Rounding, rounding};
use super::primitive::Primitive;
use super::real::Real;
use crate::compile::backend::Op;

impl Real {
    /// One machine operation.
    pub(crate) fn lane(op: Op, arguments: &[Self]) -> Self {
        Self::apply(Primitive::Lane(op), arguments)
    }

    /// Records a primitive, or computes it at once if all its arguments are constants.
    pub(crate) fn apply(primitive: Primitive, arguments: &[Self]) -> Self {
        let mut padded = [Self::ZERO; 4];
        padded[..arguments.len()].copy_from_slice(arguments);
        if let [Some(a), Some(b), Some(c), Some(d)] = padded.map(Self::value) {
            return primitive.apply([a, b, c, d]).into();
        }
        let mut terms = Self::terms(padded);
        if let Some(simpler) = simplify(primitive, padded) {
            return simpler;
        }
        // Only the constant is moved. The order of two nodes depends on what else was recorded,
        // and must not decide which product is fused with a sum.
        if primitive.op().is_some_and(Op::commutes) && terms[1].node().is_none() {
            terms.swap(0, 1);
        }
        Self::record(Node::Apply(primitive, terms))
    }

    /// `self * other`, but 0 where either is 0, even if the other is infinite or NaN.
    pub(crate) fn absorbing_product(self, other: Self) -> Self {
        Self::apply(Primitive::AbsorbingProduct, &[self, other])
    }
}

/// `a op b`, with the rounding of the graph being recorded.
fn operate(op: Op, a: Real, b: Real) -> Real {
    match rounding() {
        Rounding::Free => Real::apply(Primitive::Lane(op), &[a, b]),
        Rounding::AsWritten => Real::apply(Primitive::Written(op), &[a, b]),
    }
}

fn simplify(primitive: Primitive, arguments: [Real; 4]) -> Option<Real> {
    let [a, b, ..] = arguments;
    match primitive {
        Primitive::Lane(op) => simplify_exactly(op, arguments).or_else(|| simplify_to_round_off(op, a, b)),
        Primitive::Written(op) => simplify_exactly(op, arguments),
        Primitive::AbsorbingProduct => {
            let is_finite_constant = |factor: Real| factor.value().is_some_and(f64::is_finite);
            (is_finite_constant(a) || is_finite_constant(b)).then(|| a * b)
        }
        Primitive::Elementary(_) | Primitive::Power | Primitive::Atan2 => None,
    }
}

/// Identities that change no finite number. Zeros vanish, so sparse models stay sparse.
fn simplify_exactly(op: Op, [a, b, c, d]: [Real; 4]) -> Option<Real> {
    match (op, a.value(), b.value()) {
        (Op::Add, Some(0.0), _) | (Op::Mul, Some(1.0), _) => Some(b),
        (Op::Add | Op::Sub, _, Some(0.0)) | (Op::Mul | Op::Div, _, Some(1.0)) => Some(a),
        (Op::Mul | Op::Div, Some(0.0), _) | (Op::Mul, _, Some(0.0)) => Some(Real::ZERO),
        (Op::Min, Some(f64::INFINITY), _) | (Op::Max, Some(f64::NEG_INFINITY), _) => Some(b),
        (Op::Select(comparison), Some(a), Some(b)) => Some(if comparison.holds(a, b) { c } else { d }),
        (Op::Select(_), ..) if c.is(d) => Some(c),
        _ => None,
    }
}

/// Identities that may change the last bit, or the sign of a zero.
fn simplify_to_round_off(op: Op, a: Real, b: Real) -> Option<Real> {
    let product = |factor: f64, rest: Real| Real::lane(Op::Mul, &[factor.into(), rest]);
    match (op, a.value(), b.value()) {
        (Op::Sub, Some(0.0), _) => Some(product(-1.0, b)),
        (Op::Mul, None, Some(factor)) => Some(product(factor, a)),
        (Op::Mul, Some(outer), _) => {
            let [inner, rest] = b.factors()?;
            let merged = outer * inner.value()?;
            merged.is_normal().then(|| product(merged, rest))
        }
        (Op::Div, _, Some(divisor)) if divisor.recip().is_normal() => Some(product(divisor.recip(), a)),
        _ => None,
    }
}

macro_rules! operators {
    ($($op:ident $method:ident $assign:ident $assign_method:ident,)*) => {$(
        impl<T: Into<Real>> $op<T> for Real {
            type Output = Real;
            fn $method(self, other: T) -> Real {
                operate(Op::$op, self, other.into())
            }
        }

        impl $op<Real> for f64 {
            type Output = Real;
            fn $method(self, other: Real) -> Real {
                operate(Op::$op, self.into(), other)
            }
        }

        impl<T: Into<Real>> $assign<T> for Real {
            fn $assign_method(&mut self, other: T) {
                *self = operate(Op::$op, *self, other.into());
            }
        }
    )*};
}

operators! {
    Add add AddAssign add_assign,
    Sub sub SubAssign sub_assign,
    Mul mul MulAssign mul_assign,
    Div div DivAssign div_assign,
}

impl Neg for Real {
    type Output = Self;
    fn neg(self) -> Self {
        -1.0 * self
    }
}

impl std::iter::Sum for Real {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(Self::ZERO, Add::add)
    }
}

/// The inner product.
pub fn dot(a: &[Real], b: &[Real]) -> Real {
    a.iter().zip(b).map(|(&a, &b)| a * b).sum()
}

/// Numbers as constants. Arithmetic on constants is done at once, so one formula serves lanes and scalars.
pub fn values(numbers: &[f64]) -> Vec<Real> {
    numbers.iter().map(|&number| number.into()).collect()
}
