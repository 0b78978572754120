//! Sums of products in as few machine operations as keep their exact cancellations.

use crate::compile::backend::Op;
use crate::compile::expr::{Primitive, Real};

/// The machine operations through which a value may well come back unchanged, as in a clamp.
const NEAR: usize = 5;

/// A value with a constant factor.
#[derive(Clone, Copy)]
struct Multiple {
    factor: f64,
    of: Real,
}

impl Multiple {
    fn find(value: Real) -> Option<Self> {
        let [factor, of] = value.factors()?;
        Some(Self { factor: factor.value()?, of })
    }
}

/// `a + b` or `a - b`.
pub fn fuse(op: Op, a: Real, b: Real) -> Real {
    let opposite = if op == Op::Add { Op::Sub } else { Op::Add };
    match (Multiple::find(a), Multiple::find(b)) {
        (_, Some(Multiple { factor: -1.0, of })) => fuse(opposite, a, of),
        (Some(Multiple { factor: -1.0, of }), _) if op == Op::Add => fuse(Op::Sub, b, of),
        (Some(Multiple { factor: -1.0, of }), Some(_)) => fuse(Op::Sub, -b, of),
        (Some(left), Some(right)) if differ_by_power_of_two(left.factor, right.factor) => {
            with_common_factor(op, left, right)
        }
        _ => fuse_one_product(op, a, b),
    }
}

/// p·x ± q·y as p·(x ± (q/p)·y), whose outer product may fuse with the next sum. The inner one is exact.
fn with_common_factor(op: Op, left: Multiple, right: Multiple) -> Real {
    let common = left.factor.abs().max(right.factor.abs()).copysign(left.factor);
    let a = (left.factor / common) * left.of;
    let b = (right.factor / common) * right.of;
    common * fuse(op, a, b)
}

/// Two products of variables are left alone, or x·x - y·y would be nonzero at x = y. So is a product p beside
/// a near function of itself, or |p| - p could come out negative.
fn fuse_one_product(op: Op, a: Real, b: Real) -> Real {
    let is_of_variables = |value: Real| value.factors().is_some() && Multiple::find(value).is_none();
    let may_fuse = |product: Real, other: Real| !is_of_variables(other) && !other.comes_from(product, NEAR);
    if let Some([p, q]) = a.factors().filter(|_| may_fuse(a, b)) {
        return Real::lane(if op == Op::Add { Op::MulAdd } else { Op::MulSub }, &[p, q, b]);
    }
    if let Some([p, q]) = b.factors().filter(|_| may_fuse(b, a)) {
        return Real::lane(if op == Op::Add { Op::MulAdd } else { Op::NegMulAdd }, &[p, q, a]);
    }
    Real::lane(op, &[a, b])
}

/// The same value. If it is -x, the operation that makes x changes the sign, where that costs nothing.
pub fn absorb_sign(value: Real) -> Real {
    let Some(Multiple { factor: -1.0, of }) = Multiple::find(value) else { return value };
    let Some((Primitive::Lane(op), [p, q, r, _])) = of.operation() else { return value };
    match op {
        Op::Sub => Real::lane(Op::Sub, &[q, p]),
        Op::MulAdd if p.value().is_some() => Real::lane(Op::MulSub, &[-p, q, r]),
        Op::MulSub => Real::lane(Op::NegMulAdd, &[p, q, r]),
        Op::NegMulAdd => Real::lane(Op::MulSub, &[p, q, r]),
        _ => value,
    }
}

/// Only their signs and exponents, the first twelve bits, may differ.
fn differ_by_power_of_two(p: f64, q: f64) -> bool {
    let are_normal = [p, q, p / q, q / p].into_iter().all(f64::is_normal);
    are_normal && p.to_bits() << 12 == q.to_bits() << 12
}
