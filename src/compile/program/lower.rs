//! Rewrites a function in machine operations alone.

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
    Function::record(inputs, |inputs| {
        function.call_with(inputs, |primitive, arguments| match (primitive, arguments) {
            (Primitive::Lane(op @ (Op::Add | Op::Sub)), &[a, b]) => fuse(op, a, b),
            (Primitive::Lane(_), _) => Real::apply(primitive, arguments),
            (Primitive::Elementary(function), _) => math::elementary(function, arguments[0]),
            (Primitive::Power, _) => math::power(arguments[0], arguments[1]),
        })
    })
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
