//! The number type that models and schemes compute with.

use std::marker::PhantomData;

/// An argument of a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Term {
    /// A number, by its bits.
    Constant(u64),
    /// An earlier node.
    Node(usize),
}

impl Term {
    /// The node's index, unless this is a constant.
    pub fn node(self) -> Option<usize> {
        match self {
            Self::Constant(_) => None,
            Self::Node(index) => Some(index),
        }
    }

    /// The number, if this is a constant.
    pub fn value(self) -> Option<f64> {
        match self {
            Self::Constant(bits) => Some(f64::from_bits(bits)),
            Self::Node(_) => None,
        }
    }
}

/// A real number whose value may differ from path to path and from step to step.
///
/// Use it like an `f64`, with which it mixes freely. The engine calls your code once, records the
/// arithmetic, and compiles it for all lanes. So a `Real` has no `<`: branch with [`min`](Self::min),
/// [`max`](Self::max), [`clamp`](Self::clamp), or a comparison such as [`lt`](Self::lt).
///
/// # Panics
///
/// If it is kept beyond the call that received it, and used later.
#[derive(Clone, Copy, Debug)]
pub struct Real {
    pub(super) term: Term,
    /// The number of the graph that holds the node.
    pub(super) graph: u32,
    /// A graph belongs to one thread.
    pub(super) thread: PhantomData<*const ()>,
}

impl From<f64> for Real {
    fn from(value: f64) -> Self {
        Self::from_bits(value.to_bits())
    }
}

impl Real {
    /// Zero.
    pub const ZERO: Self = Self::from_bits(0);
    /// One.
    pub const ONE: Self = Self::from_bits(1f64.to_bits());

    /// The value, if it is the same on every path and step.
    pub fn value(self) -> Option<f64> {
        self.term.value()
    }

    pub(crate) const fn from_bits(bits: u64) -> Self {
        Self { term: Term::Constant(bits), graph: 0, thread: PhantomData }
    }

    /// Whether this is the constant zero.
    pub(crate) fn is_zero(self) -> bool {
        self.value() == Some(0.0)
    }

    /// Whether both are the same node or the same constant.
    pub(crate) fn is(self, other: Self) -> bool {
        self.term == other.term
    }
}
