//! Rewrites a function in machine operations alone.

use super::close_calls::CloseCalls;
use super::math;
use crate::compile::backend::Op;
use crate::compile::expr::{Function, Primitive, Real};

/// The machine operations through which a value may well come back unchanged, as in a clamp.
const NEAR: usize = 5;

/// Expands the elementary functions, and fuses products with sums.
///
/// Each choice depends on an operation's own arguments, never on their other uses. So a formula is
/// rounded the same way in every kernel that it appears in.
pub fn lower(function: &Function, inputs: usize) -> Function {
    let mut close_calls = CloseCalls::of(function);
    Function::record(inputs, |_| {
        function.rewrite(|index, primitive, arguments| {
            close_calls.settle(index, arguments, |arguments| expand(primitive, arguments))
        })
    })
}

fn expand(primitive: Primitive, arguments: &[Real]) -> Real {
    let a = arguments[0];
    match primitive {
        Primitive::Lane(op @ (Op::Add | Op::Sub)) => fuse(op, a, arguments[1]),
        Primitive::Lane(Op::Mul) if a.value() == Some(-1.0) => negate(arguments[1]),
        Primitive::Written(Op::Copy) => a,
        Primitive::Written(Op::Div) => divide(a, arguments[1]),
        Primitive::Lane(_) | Primitive::Written(_) => Real::apply(primitive, arguments),
        Primitive::AbsorbingProduct => absorbing_product(a, arguments[1]),
        Primitive::Elementary(function) => math::elementary(function, a),
        Primitive::Power => math::power(a, arguments[1]),
        Primitive::Atan2 => math::atan2(a, arguments[1]),
    }
}

/// Two products are left alone: fusing one of them would make x·x - y·y nonzero at x = y. So is a
/// product p beside a near function of itself, or |p| - p could come out negative.
fn fuse(op: Op, a: Real, b: Real) -> Real {
    match (op, a.factors(), b.factors()) {
        (_, Some(_), None) if b.comes_from(a, NEAR) => Real::lane(op, &[a, b]),
        (_, None, Some(_)) if a.comes_from(b, NEAR) => Real::lane(op, &[a, b]),
        (Op::Add, Some([p, q]), None) => Real::lane(Op::MulAdd, &[p, q, b]),
        (Op::Add, None, Some([p, q])) => Real::lane(Op::MulAdd, &[p, q, a]),
        (Op::Sub, Some([p, q]), None) => Real::lane(Op::MulSub, &[p, q, b]),
        (Op::Sub, None, Some([p, q])) => Real::lane(Op::NegMulAdd, &[p, q, a]),
        _ => Real::lane(op, &[a, b]),
    }
}

/// -x. A fused multiply-add changes its sign at no cost.
fn negate(x: Real) -> Real {
    match x.operation() {
        Some((Primitive::Lane(Op::MulAdd), [p, q, r, _])) if p.value().is_some() => {
            Real::lane(Op::MulSub, &[-p, q, r])
        }
        Some((Primitive::Lane(Op::MulSub), [p, q, r, _])) => Real::lane(Op::NegMulAdd, &[p, q, r]),
        Some((Primitive::Lane(Op::NegMulAdd), [p, q, r, _])) => Real::lane(Op::MulSub, &[p, q, r]),
        _ => -x,
    }
}

/// A quotient as written. Only by a power of two is it the same as a product.
fn divide(a: Real, b: Real) -> Real {
    let is_power_of_two = |x: f64| x.is_normal() && x.to_bits() << 12 == 0;
    match b.value() {
        Some(divisor) if is_power_of_two(divisor) => {
            Real::apply(Primitive::Written(Op::Mul), &[divisor.recip().into(), a])
        }
        _ => Real::apply(Primitive::Written(Op::Div), &[a, b]),
    }
}

fn absorbing_product(a: Real, b: Real) -> Real {
    a.if_equal(0.0, 0.0, b.if_equal(0.0, 0.0, a * b))
}
