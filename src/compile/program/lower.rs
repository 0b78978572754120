//! Rewrites a function in machine operations alone.

use smallvec::SmallVec;

use super::close_calls::CloseCalls;
use super::fusion::{absorb_sign, fuse};
use super::math;
use crate::compile::backend::Op;
use crate::compile::expr::{Function, Primitive, Real};

/// Expands the elementary functions, and fuses products with sums.
///
/// Each choice depends on an operation's own arguments, never on their other uses. So a formula is
/// rounded the same way in every kernel that it appears in.
pub fn lower(function: &Function, inputs: usize) -> Function {
    let mut close_calls = CloseCalls::of(function);
    Function::record(inputs, |_| {
        let outputs = function.rewrite(|index, primitive, arguments| {
            close_calls.settle(index, arguments, |arguments| expand(primitive, arguments))
        });
        outputs.into_iter().map(absorb_sign).collect()
    })
}

fn expand(primitive: Primitive, arguments: &[Real]) -> Real {
    match primitive {
        Primitive::Lane(op @ (Op::Add | Op::Sub)) => fuse(op, arguments[0], arguments[1]),
        Primitive::Lane(Op::Mul) if arguments[0].value().is_some() => arguments[0] * arguments[1],
        _ => {
            let arguments: SmallVec<[Real; 4]> = arguments.iter().copied().map(absorb_sign).collect();
            expand_other(primitive, &arguments)
        }
    }
}

/// An operation that has no use for a sign in front of its arguments.
fn expand_other(primitive: Primitive, arguments: &[Real]) -> Real {
    let a = arguments[0];
    match primitive {
        Primitive::Written(Op::Copy) => a,
        Primitive::Written(Op::Div) => divide(a, arguments[1]),
        Primitive::Lane(_) | Primitive::Written(_) => Real::apply(primitive, arguments),
        Primitive::AbsorbingProduct => absorbing_product(a, arguments[1]),
        Primitive::Elementary(function) => math::elementary(function, a),
        Primitive::Power => math::power(a, arguments[1]),
        Primitive::Atan2 => math::atan2(a, arguments[1]),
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
