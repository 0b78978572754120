//! The number type that models and schemes compute with.

use std::marker::PhantomData;
use std::ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Sub, SubAssign};

use super::graph::{Elementary, Node, Primitive, Term, with_graph};
use super::routine::SharedRoutine;
use crate::compile::backend::{Comparison, Op};

pub(super) const ESCAPED: &str =
    "a `Real` was used outside the call that it was passed to; keep `f64`s instead";

/// A real number whose value may differ from path to path and from step to step.
///
/// Use it like an `f64`, with which it mixes freely. The engine calls your code once, records the
/// arithmetic, and compiles it for all lanes. So a `Real` has no `<`: branch with [`min`](Self::min),
/// [`max`](Self::max), [`clamp`](Self::clamp) or [`if_less`](Self::if_less).
///
/// # Panics
///
/// If it is kept beyond the call that received it, and used later.
#[derive(Clone, Copy, Debug)]
pub struct Real {
    term: Term,
    graph: u32,
    /// A graph belongs to one thread.
    thread: PhantomData<*const ()>,
}

impl From<f64> for Real {
    fn from(value: f64) -> Self {
        Self::from_bits(value.to_bits())
    }
}

macro_rules! elementary {
    ($($(#[$doc:meta])* $name:ident => $function:ident,)*) => {$(
        $(#[$doc])*
        pub fn $name(self) -> Self {
            Self::apply(Primitive::Elementary(Elementary::$function), &[self])
        }
    )*};
}

impl Real {
    /// Zero.
    pub const ZERO: Self = Self::from_bits(0);
    /// One.
    pub const ONE: Self = Self::from_bits(1f64.to_bits());

    /// The value, if it is the same on every path and step.
    pub fn value(self) -> Option<f64> {
        if let Term::Constant(bits) = self.term { Some(f64::from_bits(bits)) } else { None }
    }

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
        /// The natural logarithm.
        ln => Log,
        /// The absolute value.
        abs => Abs,
        /// -1, 0 or 1.
        sign => Sign,
    }

    /// The square root.
    pub fn sqrt(self) -> Self {
        Self::lane(Op::Sqrt, &[self])
    }

    /// A whole power, by repeated squaring.
    pub fn powi(self, exponent: i32) -> Self {
        let (mut power, mut square, mut rest) = (Self::ONE, self, exponent.unsigned_abs());
        while rest > 0 {
            if rest % 2 == 1 {
                power *= square;
            }
            (square, rest) = (square * square, rest / 2);
        }
        if exponent < 0 { 1.0 / power } else { power }
    }

    /// Any power.
    pub fn powf(self, exponent: impl Into<Self>) -> Self {
        let exponent = exponent.into();
        match exponent.value().filter(|p| self.value().is_none() && p.abs() <= 8.0) {
            Some(p) if p.fract() == 0.0 => self.powi(p as i32),
            Some(p) if p.fract() == 0.5 => self.powi(p as i32) * self.sqrt(),
            _ => Self::apply(Primitive::Power, &[self, exponent]),
        }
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

    /// The machine's minimum and maximum let only the second argument's NaN through.
    fn extreme(self, op: Op, other: Self) -> Self {
        match (self.value(), other.value()) {
            (Some(bound), _) if !bound.is_nan() => Self::lane(op, &[self, other]),
            (_, Some(bound)) if !bound.is_nan() => Self::lane(op, &[other, self]),
            _ => self.if_equal(self, Self::lane(op, &[self, other]), self),
        }
    }

    pub(crate) const fn from_bits(bits: u64) -> Self {
        Self { term: Term::Constant(bits), graph: 0, thread: PhantomData }
    }

    pub(crate) fn is_zero(self) -> bool {
        self.value() == Some(0.0)
    }

    /// Whether both are the same node or the same constant.
    pub(crate) fn is(self, other: Self) -> bool {
        self.term == other.term
    }

    /// The input with this number of the graph being recorded.
    pub(crate) fn input(index: usize) -> Self {
        Self::record(Node::Input(index))
    }

    pub(crate) fn lane(op: Op, arguments: &[Self]) -> Self {
        Self::apply(Primitive::Lane(op), arguments)
    }

    pub(crate) fn apply(primitive: Primitive, arguments: &[Self]) -> Self {
        let padded: [Self; 4] = std::array::from_fn(|i| arguments.get(i).copied().unwrap_or(Self::ZERO));
        if let [Some(a), Some(b), Some(c), Some(d)] = padded.map(Self::value) {
            return primitive.apply([a, b, c, d]).into();
        }
        let mut terms = padded.map(Self::term);
        if let Primitive::Lane(op) = primitive {
            if let Some(simpler) = simplify(op, padded) {
                return simpler;
            }
            // Only the constant is moved. The order of two nodes depends on what else was recorded,
            // and must not decide which product is fused with a sum.
            if op.commutes() && terms[1].node().is_none() {
                terms.swap(0, 1);
            }
        }
        Self::record(Node::Apply(primitive, terms))
    }

    /// The outputs of `routine`.
    pub(crate) fn call(routine: &SharedRoutine, arguments: &[Self]) -> Vec<Self> {
        let call = Self::record(Node::Call(routine.clone(), arguments.iter().map(|a| a.term()).collect()));
        (0..routine.outputs()).map(|index| Self::record(Node::Output(call.term, index))).collect()
    }

    /// The two factors, if this is a product. A constant factor comes first.
    pub(crate) fn factors(self) -> Option<[Self; 2]> {
        let index = self.term().node()?;
        with_graph(|graph| match graph.nodes[index] {
            Node::Apply(Primitive::Lane(Op::Mul), [a, b, ..]) => {
                Some([a, b].map(|term| Self { term, ..self }))
            }
            _ => None,
        })
    }

    /// Whether this is `source`, or is computed from it in at most `depth` operations.
    pub(crate) fn comes_from(self, source: Self, depth: usize) -> bool {
        fn reaches(nodes: &[Node], from: Term, source: Term, depth: usize) -> bool {
            // Nodes come after their arguments, so an earlier one cannot lead to the source.
            let earlier = from.node().filter(|_| from > source && depth > 0).map(|index| &nodes[index]);
            from == source
                || matches!(earlier, Some(Node::Apply(_, terms)) if terms.iter().any(|&term| reaches(nodes, term, source, depth - 1)))
        }
        with_graph(|graph| reaches(&graph.nodes, self.term, source.term, depth))
    }

    pub(super) fn term(self) -> Term {
        assert!(self.value().is_some() || with_graph(|graph| graph.id == self.graph), "{ESCAPED}");
        self.term
    }

    pub(super) fn record(node: Node) -> Self {
        with_graph(|graph| Self {
            term: Term::Node(graph.intern(node)),
            graph: graph.id,
            thread: PhantomData,
        })
    }
}

/// Identities that hold up to round-off for finite numbers. Zeros vanish, so sparse models stay sparse.
fn simplify(op: Op, [a, b, c, d]: [Real; 4]) -> Option<Real> {
    match (op, a.value(), b.value()) {
        (Op::Add, Some(0.0), _) | (Op::Mul, Some(1.0), _) => Some(b),
        (Op::Min, Some(f64::INFINITY), _) | (Op::Max, Some(f64::NEG_INFINITY), _) => Some(b),
        (Op::Add | Op::Sub, _, Some(0.0)) => Some(a),
        (Op::Sub, Some(0.0), _) => Some(-b),
        (Op::Mul | Op::Div, Some(0.0), _) => Some(Real::ZERO),
        (Op::Mul, None, Some(_)) => Some(b * a),
        (Op::Mul, Some(outer), _) => {
            let [inner, rest] = b.factors()?;
            Some(outer * inner.value()?).filter(|product| product.is_normal()).map(|product| product * rest)
        }
        (Op::Div, _, Some(divisor)) if divisor.recip().is_normal() => Some(divisor.recip() * a),
        (Op::Select(_), Some(a), Some(b)) => Some(if op.apply(a, b, 1.0, 0.0) == 1.0 { c } else { d }),
        (Op::Select(_), ..) if c.is(d) => Some(c),
        _ => None,
    }
}

macro_rules! arithmetic {
    ($($op:ident $method:ident $assign:ident $assign_method:ident,)*) => {$(
        impl<T: Into<Real>> $op<T> for Real {
            type Output = Real;
            fn $method(self, other: T) -> Real {
                Real::lane(Op::$op, &[self, other.into()])
            }
        }

        impl $op<Real> for f64 {
            type Output = Real;
            fn $method(self, other: Real) -> Real {
                Real::lane(Op::$op, &[self.into(), other])
            }
        }

        impl<T: Into<Real>> $assign<T> for Real {
            fn $assign_method(&mut self, other: T) {
                *self = Real::lane(Op::$op, &[*self, other.into()]);
            }
        }
    )*};
}

arithmetic! {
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
