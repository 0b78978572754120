//! The nodes of a graph, and the graph that this thread is recording.

use std::cell::RefCell;
use std::collections::HashMap;
use std::sync::atomic::{AtomicU32, Ordering};

use super::routine::SharedRoutine;
use crate::compile::backend::Op;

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
        if let Self::Node(index) = self { Some(index) } else { None }
    }
}

/// A function of one number that no CPU has as an instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Elementary {
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Exp,
    Log,
    Abs,
    Sign,
}

/// What a node computes from its arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Primitive {
    /// One machine operation.
    Lane(Op),
    /// A function of the first argument.
    Elementary(Elementary),
    /// The first argument to the power of the second.
    Power,
}

impl Primitive {
    /// The number of arguments.
    pub fn arity(self) -> usize {
        match self {
            Self::Lane(op) => op.arity(),
            Self::Elementary(_) => 1,
            Self::Power => 2,
        }
    }

    /// The scalar result. `libm` gives the same bits on every system, which the system's library does not.
    pub fn apply(self, [a, b, c, d]: [f64; 4]) -> f64 {
        match self {
            Self::Lane(op) => op.apply(a, b, c, d),
            // C defines 1^NaN and NaN^0 as 1, which would hide a domain error.
            Self::Power if a.is_nan() || b.is_nan() => f64::NAN,
            Self::Power => libm::pow(a, b),
            Self::Elementary(function) => match function {
                Elementary::Sin => libm::sin(a),
                Elementary::Cos => libm::cos(a),
                Elementary::Tan => libm::tan(a),
                Elementary::Asin => libm::asin(a),
                Elementary::Acos => libm::acos(a),
                Elementary::Atan => libm::atan(a),
                Elementary::Sinh => libm::sinh(a),
                Elementary::Cosh => libm::cosh(a),
                Elementary::Tanh => libm::tanh(a),
                Elementary::Exp => libm::exp(a),
                Elementary::Log => libm::log(a),
                Elementary::Abs => a.abs(),
                Elementary::Sign if a == 0.0 => a,
                Elementary::Sign => a.signum(),
            },
        }
    }
}

/// One value of a graph. Its arguments come before it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    /// The input with this number.
    Input(usize),
    /// A primitive, with unused arguments set to zero.
    Apply(Primitive, [Term; 4]),
    /// Work that is not straight-line arithmetic. Its values are the `Output`s that point at it.
    Call(SharedRoutine, Vec<Term>),
    /// The output with this number of a `Call`.
    Output(Term, usize),
}

impl Node {
    /// The terms that this node reads.
    pub fn arguments(&self) -> &[Term] {
        match self {
            Self::Input(_) => &[],
            Self::Apply(primitive, arguments) => &arguments[..primitive.arity()],
            Self::Call(_, arguments) => arguments,
            Self::Output(call, _) => std::slice::from_ref(call),
        }
    }

    /// The indices of the nodes that this node reads.
    pub fn parents(&self) -> impl DoubleEndedIterator<Item = usize> {
        self.arguments().iter().filter_map(|term| term.node())
    }

    pub(super) fn renumbered(&self, term: impl Fn(Term) -> Term) -> Self {
        match self {
            Self::Input(_) => self.clone(),
            Self::Apply(primitive, arguments) => Self::Apply(*primitive, arguments.map(term)),
            Self::Call(routine, arguments) => {
                Self::Call(routine.clone(), arguments.iter().copied().map(term).collect())
            }
            Self::Output(call, index) => Self::Output(term(*call), *index),
        }
    }
}

/// A graph under construction, in which equal nodes are one node.
pub(super) struct Graph {
    pub id: u32,
    pub nodes: Vec<Node>,
    known: HashMap<Node, usize>,
}

impl Graph {
    pub fn intern(&mut self, node: Node) -> usize {
        *self.known.entry(node).or_insert_with_key(|node| {
            self.nodes.push(node.clone());
            self.nodes.len() - 1
        })
    }
}

thread_local! {
    static RECORDING: RefCell<Vec<Graph>> = const { RefCell::new(Vec::new()) };
}

/// Gives access to the innermost graph that this thread is recording.
pub(super) fn with_graph<T>(work: impl FnOnce(&mut Graph) -> T) -> T {
    RECORDING.with_borrow_mut(|stack| work(stack.last_mut().expect(super::real::ESCAPED)))
}

/// A new innermost graph, until this is dropped.
pub(super) struct Recording(());

impl Recording {
    pub fn start() -> Self {
        static NEXT_ID: AtomicU32 = AtomicU32::new(0);
        let graph =
            Graph { id: NEXT_ID.fetch_add(1, Ordering::Relaxed), nodes: Vec::new(), known: HashMap::new() };
        RECORDING.with_borrow_mut(|stack| stack.push(graph));
        Self(())
    }
}

impl Drop for Recording {
    fn drop(&mut self) {
        RECORDING.with_borrow_mut(Vec::pop);
    }
}
