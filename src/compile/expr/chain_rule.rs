//! The derivative of each primitive.
//!
//! The textbook rules give 0·∞ or ∞/∞ at points where the function has a finite slope. Three things
//! prevent that: a zero factor absorbs an infinite one, an exponential is scaled down before it is
//! multiplied up, and at a kink the side with a finite slope is taken. What is recorded here can be
//! differentiated again, since no branch on a change's value drops the derivative of that change.

use std::f64::consts::FRAC_2_SQRT_PI;

use super::primitive::{Elementary, Primitive};
use super::real::Real;
use crate::compile::backend::{Comparison, Op};

/// How many sums and products deep a change is searched for an exponential or a kink.
const SEARCH_DEPTH: usize = 5;

/// The change of `y = primitive(a, b, c, d)`. At a kink it is one of the one-sided derivatives.
pub(super) fn chain_rule(primitive: Primitive, arguments: [Real; 4], changes: [Real; 4], y: Real) -> Real {
    let [a, b, ..] = arguments;
    let [da, db, ..] = changes;
    match primitive {
        Primitive::Lane(op) | Primitive::Written(op) => of_op(op, arguments, changes, y),
        Primitive::AbsorbingProduct => steeply(b, da) + steeply(a, db),
        Primitive::Elementary(function) => of_elementary(function, a, da, y),
        Primitive::Power => {
            let in_base = steeply(b.absorbing_product(a.powf(b - 1.0)), da);
            in_base + steeply(y.absorbing_product(a.ln()), db)
        }
        Primitive::Atan2 => {
            let length = Real::norm(&[a, b]);
            let across = times(b / length, da) - times(a / length, db);
            length.if_equal(0.0, 0.0, across / length)
        }
    }
}

/// The second derivative of `y = primitive(arguments)` along the `changes`, for the primitives in which
/// an infinite change can meet a vanishing factor.
pub(super) fn guarded_curvature(
    primitive: Primitive,
    arguments: &[Real],
    changes: &[Real],
    y: Real,
) -> Option<Real> {
    match (primitive.op(), arguments, changes) {
        (Some(Op::Mul), _, &[da, db]) => {
            let product = if da.is_unbounded() { da.absorbing_product(db) } else { times(da, db) };
            Some(2.0 * product)
        }
        (Some(Op::Div), &[a, b], &[da, db]) => {
            let dy = of_op(Op::Div, [a, b, Real::ZERO, Real::ZERO], [da, db, Real::ZERO, Real::ZERO], y);
            Some(-2.0 * dy.absorbing_product(divided(db, b)))
        }
        (_, &[a], &[da]) => match primitive {
            Primitive::Elementary(function @ (Elementary::Log | Elementary::Log1p)) => {
                Some(-of_elementary(function, a, da, y).powi(2))
            }
            _ => None,
        },
        _ => None,
    }
}

fn of_op(op: Op, [a, b, ..]: [Real; 4], [da, db, dc, dd]: [Real; 4], y: Real) -> Real {
    match op {
        Op::Copy => da,
        Op::Add => da + db,
        Op::Sub => da - db,
        Op::Mul if a.is(b) && da.is(db) => of_square(a, da),
        Op::Mul if is_square_of(b, a) && db.is(of_square(a, da)) => 3.0 * times(b, da),
        Op::Mul => {
            let in_first = if da.is_unbounded() { da.absorbing_product(b) } else { da * b };
            in_first + times(a, db)
        }
        Op::Div if b.value().is_none() && (has_exponential(da) || has_exponential(db)) => {
            let inverse = 1.0 / b;
            distributed(inverse, da, SEARCH_DEPTH)
                - y.absorbing_product(distributed(inverse, db, SEARCH_DEPTH))
        }
        Op::Div => (da - y.absorbing_product(db)) / b,
        Op::Sqrt => steeply(0.5 / y, da),
        Op::Min => branch(Comparison::Less, [a, b, da, db]),
        Op::Max => branch(Comparison::Less, [b, a, da, db]),
        Op::Select(comparison) => branch(comparison, [a, b, dc, dd]),
        Op::MulAdd => times(b, da) + times(a, db) + dc,
        Op::MulSub => times(b, da) + times(a, db) - dc,
        Op::NegMulAdd => dc - times(b, da) - times(a, db),
        _ => unreachable!("{op:?} arises only in code that is already being compiled"),
    }
}

fn of_square(a: Real, da: Real) -> Real {
    2.0 * times(a, da)
}

fn is_square_of(square: Real, a: Real) -> bool {
    square.factors().is_some_and(|factors| factors.iter().all(|factor| factor.is(a)))
}

fn of_elementary(function: Elementary, a: Real, da: Real, y: Real) -> Real {
    match function {
        Elementary::Sin => times(a.cos(), da),
        Elementary::Cos => times(-a.sin(), da),
        Elementary::Tan => (1.0 + y * y) * da,
        Elementary::Asin => steeply(1.0 / (1.0 - a * a).sqrt(), da),
        Elementary::Acos => steeply(-1.0 / (1.0 - a * a).sqrt(), da),
        Elementary::Atan => times(1.0 / (1.0 + a * a), da),
        Elementary::Sinh => a.cosh() * da,
        Elementary::Cosh => times(a.sinh(), da),
        Elementary::Tanh => times(1.0 - y * y, da),
        Elementary::Exp => times(y, da),
        Elementary::Expm1 => times(a.exp(), da),
        Elementary::Exprel => times(exprel_slope(a, y), da),
        Elementary::Log => divided(da, a),
        Elementary::Log1p => divided(da, 1.0 + a),
        Elementary::Cbrt => steeply(1.0 / (3.0 * y * y), da),
        Elementary::Erf => times(FRAC_2_SQRT_PI * (-a * a).exp(), da),
        Elementary::Abs => a.if_less(0.0, -da, da),
        Elementary::Sign | Elementary::Floor => Real::ZERO,
    }
}

/// The slope of `y` = (e^x - 1)/x. Its closed form cancels near 0, where a series serves.
fn exprel_slope(x: Real, y: Real) -> Real {
    const TERMS: u32 = 22;
    let coefficient = |k: u32| f64::from(k + 1) / (1..=k + 2).map(f64::from).product::<f64>();
    let series = (0..TERMS).rev().fold(Real::ZERO, |sum, k| sum * x + coefficient(k));
    let inverse = 1.0 / x;
    let closed_form = x.if_less(0.0, (x.exp() - y) * inverse, y * (1.0 - inverse) + inverse);
    x.abs().if_less(1.0, series, closed_form)
}

/// A finite slope times a change. Where the slope is 0 the change may be infinite, as in x·√x at 0.
fn times(slope: Real, change: Real) -> Real {
    if change.is_unbounded() { slope.absorbing_product(change) } else { slope * change }
}

/// A slope that may be infinite times a change, as in √max(x, 0) at x ≤ 0.
fn steeply(slope: Real, change: Real) -> Real {
    let plain = slope.absorbing_product(change);
    if !has_exponential(change) && !has_kink(change) {
        return plain;
    }
    finite_or(plain, distributed(slope, change, SEARCH_DEPTH))
}

fn divided(change: Real, divisor: Real) -> Real {
    if has_exponential(change) {
        return distributed(1.0 / divisor, change, SEARCH_DEPTH);
    }
    change / divisor
}

fn finite_or(first: Real, second: Real) -> Real {
    first.if_finite(first, second)
}

/// The change of the branch that the comparison of `a` with `b` takes.
fn branch(comparison: Comparison, [a, b, then, otherwise]: [Real; 4]) -> Real {
    let taken = Real::lane(Op::Select(comparison), &[a, b, then, otherwise]);
    let may_be_infinite = then.is_unbounded() || otherwise.is_unbounded();
    // A number is compared with itself to find NaN, which is no kink.
    if a.is(b) || !may_be_infinite {
        return taken;
    }
    // At a tie, both changes are one-sided slopes.
    let other_side = Real::lane(Op::Select(comparison), &[a, b, otherwise, then]);
    a.if_equal(b, finite_or(taken, other_side), taken)
}

/// `factor * change`, with the factor carried into the sums, products and branches of the change.
/// In 1/(1 + e^(kx)), k·e^(kx) overflows where e^(kx)/(1 + e^(kx))·k does not.
fn distributed(factor: Real, change: Real, depth: usize) -> Real {
    let is_special = |part: Real| contains(part, depth, &|p| is_exponential(p) || is_branch(p));
    let operation = change.operation().filter(|_| depth > 0 && is_special(change));
    let Some((primitive, [a, b, c, d])) = operation else { return factor.absorbing_product(change) };
    let inside = |part: Real| distributed(factor, part, depth - 1);
    match primitive.op() {
        Some(Op::Add) => inside(a) + inside(b),
        Some(Op::Sub) => inside(a) - inside(b),
        Some(Op::Mul) if contains(a, depth, &is_exponential) || !is_special(b) => {
            inside(a).absorbing_product(b)
        }
        Some(Op::Mul) => inside(b).absorbing_product(a),
        Some(Op::Select(comparison)) => branch(comparison, [a, b, inside(c), inside(d)]),
        _ => factor.absorbing_product(change),
    }
}

fn has_exponential(change: Real) -> bool {
    change.is_unbounded() && contains(change, SEARCH_DEPTH, &is_exponential)
}

fn has_kink(change: Real) -> bool {
    contains(change, SEARCH_DEPTH, &is_branch)
}

fn is_exponential(primitive: Primitive) -> bool {
    use Elementary::*;
    matches!(primitive, Primitive::Elementary(Exp | Expm1 | Exprel | Sinh | Cosh) | Primitive::Power)
}

fn is_branch(primitive: Primitive) -> bool {
    matches!(primitive, Primitive::Lane(Op::Select(_)))
}

/// Whether `number` is made, by at most `depth` sums, products and branches, of a `wanted` primitive.
fn contains(number: Real, depth: usize, wanted: &dyn Fn(Primitive) -> bool) -> bool {
    let Some((primitive, [a, b, c, d])) = number.operation() else { return false };
    if wanted(primitive) {
        return true;
    }
    let parts = match primitive.op() {
        Some(Op::Add | Op::Sub | Op::Mul) => [a, b],
        Some(Op::Copy) => [a, b],
        Some(Op::Select(_)) => [c, d],
        _ => return false,
    };
    depth > 0 && parts.into_iter().any(|part| contains(part, depth - 1, wanted))
}
