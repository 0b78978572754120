//! The nodes of a graph, and the graph that this thread is recording.

use std::cell::RefCell;
use std::collections::hash_map::Entry;
use std::hash::BuildHasher;
use std::marker::PhantomData;
use std::sync::atomic::{AtomicU32, Ordering};

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::primitive::{Elementary, Primitive};
use super::real::{Real, Term};
use super::routine::SharedRoutine;
use crate::compile::backend::Op;

const ESCAPED: &str = "a `Real` was used outside the call that it was passed to; keep `f64`s instead";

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

    pub(super) fn renumbered(&self, renumber: impl Fn(Term) -> Term) -> Self {
        match self {
            Self::Input(_) => self.clone(),
            Self::Apply(primitive, arguments) => Self::Apply(*primitive, arguments.map(renumber)),
            Self::Call(routine, arguments) => {
                Self::Call(routine.clone(), arguments.iter().copied().map(renumber).collect())
            }
            Self::Output(call, index) => Self::Output(renumber(*call), *index),
        }
    }
}

/// How a graph records `+`, `-`, `*` and `/`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Rounding {
    /// As [`Primitive::Lane`].
    Free,
    /// As [`Primitive::Written`].
    AsWritten,
}

/// A graph under construction, in which equal nodes are one node.
pub(super) struct Graph {
    pub id: u32,
    pub nodes: Vec<Node>,
    rounding: Rounding,
    /// The first nodes are so many inputs, in order. They are not in `known`.
    declared_inputs: usize,
    /// The other nodes by their hashes. A node whose hash is taken has the next free number.
    known: FxHashMap<u32, u32>,
    /// Whether each node can be infinite for inputs of moderate size.
    is_unbounded: Vec<bool>,
}

impl Graph {
    /// The index of `node`, which is added if it is new.
    pub fn intern(&mut self, node: Node) -> usize {
        if let Node::Input(index) = node
            && index < self.declared_inputs
        {
            return index;
        }
        let mut key = FxBuildHasher.hash_one(&node) as u32;
        loop {
            match self.known.entry(key) {
                Entry::Occupied(known) if self.nodes[*known.get() as usize] == node => {
                    return *known.get() as usize;
                }
                Entry::Occupied(_) => key = key.wrapping_add(1),
                Entry::Vacant(free) => {
                    let index = self.nodes.len();
                    free.insert(u32::try_from(index).expect("memory runs out before the nodes' numbers do"));
                    self.is_unbounded.push(is_unbounded(&node, &self.is_unbounded));
                    self.nodes.push(node);
                    return index;
                }
            }
        }
    }

    /// A term of this graph as a number.
    pub fn real(&self, term: Term) -> Real {
        Real { term, graph: self.id, thread: PhantomData }
    }
}

/// Whether `node` is, or is computed from, a function with a pole or with exponential growth.
fn is_unbounded(node: &Node, earlier: &[bool]) -> bool {
    use Elementary::*;
    let Node::Apply(primitive, terms) = node else { return false };
    let any_of = |terms: &[Term]| terms.iter().any(|term| term.node().is_some_and(|index| earlier[index]));
    match primitive {
        Primitive::Elementary(Sin | Cos | Asin | Acos | Atan | Tanh | Erf | Sign) | Primitive::Atan2 => false,
        Primitive::Elementary(Tan | Sinh | Cosh | Exp | Expm1 | Exprel | Log | Log1p) => true,
        Primitive::Power => true,
        Primitive::Lane(Op::Select(_)) => any_of(&terms[2..]),
        _ if primitive.op() == Some(Op::Div) && terms[1].node().is_some() => true,
        _ => any_of(terms),
    }
}

thread_local! {
    static RECORDING: RefCell<Vec<Graph>> = const { RefCell::new(Vec::new()) };
}

/// Gives access to the innermost graph that this thread is recording.
pub(super) fn with_graph<T>(work: impl FnOnce(&mut Graph) -> T) -> T {
    RECORDING.with_borrow_mut(|stack| work(stack.last_mut().expect(ESCAPED)))
}

/// The rounding of the innermost graph.
pub(super) fn rounding() -> Rounding {
    RECORDING.with_borrow(|stack| stack.last().map_or(Rounding::Free, |graph| graph.rounding))
}

/// A new innermost graph, until this is dropped.
pub(super) struct Recording(());

impl Recording {
    /// Starts a graph that has so many `inputs`. More can be added later.
    pub fn start(inputs: usize, rounding: Rounding) -> Self {
        static NEXT_ID: AtomicU32 = AtomicU32::new(0);
        let graph = Graph {
            id: NEXT_ID.fetch_add(1, Ordering::Relaxed),
            nodes: (0..inputs).map(Node::Input).collect(),
            rounding,
            declared_inputs: inputs,
            known: FxHashMap::default(),
            is_unbounded: vec![false; inputs],
        };
        RECORDING.with_borrow_mut(|stack| stack.push(graph));
        Self(())
    }
}

impl Drop for Recording {
    fn drop(&mut self) {
        RECORDING.with_borrow_mut(Vec::pop);
    }
}

impl Real {
    /// The input with this number of the graph being recorded.
    pub(crate) fn input(index: usize) -> Self {
        Self::record(Node::Input(index))
    }

    /// The outputs of `routine`.
    pub(crate) fn call(routine: &SharedRoutine, arguments: &[Self]) -> Vec<Self> {
        let terms = arguments.iter().map(|argument| argument.term()).collect();
        let call = Self::record(Node::Call(routine.clone(), terms));
        (0..routine.outputs()).map(|index| Self::record(Node::Output(call.term, index))).collect()
    }

    /// The primitive that gave this number, and its arguments. `None` for constants, inputs and outputs.
    pub(crate) fn operation(self) -> Option<(Primitive, [Self; 4])> {
        let index = self.term().node()?;
        with_graph(|graph| match graph.nodes[index] {
            Node::Apply(primitive, terms) => Some((primitive, terms.map(|term| graph.real(term)))),
            _ => None,
        })
    }

    /// The two factors, if this is a product that may be merged. A constant factor comes first.
    pub(crate) fn factors(self) -> Option<[Self; 2]> {
        match self.operation()? {
            (Primitive::Lane(Op::Mul), [a, b, ..]) => Some([a, b]),
            _ => None,
        }
    }

    /// Whether this is `source`, or is computed from it in at most `depth` operations.
    pub(crate) fn comes_from(self, source: Self, depth: usize) -> bool {
        with_graph(|graph| reaches(&graph.nodes, self.term, source.term, depth))
    }

    /// Whether this can be infinite for inputs of moderate size.
    pub(crate) fn is_unbounded(self) -> bool {
        match self.term {
            Term::Constant(bits) => !f64::from_bits(bits).is_finite(),
            Term::Node(index) => with_graph(|graph| graph.is_unbounded[index]),
        }
    }

    /// The term, checked to be one of the graph being recorded.
    pub(super) fn term(self) -> Term {
        let is_constant = self.value().is_some();
        assert!(is_constant || with_graph(|graph| graph.id == self.graph), "{ESCAPED}");
        self.term
    }

    /// The terms of a primitive's arguments, checked likewise. At least one must be a node.
    pub(super) fn terms(arguments: [Self; 4]) -> [Term; 4] {
        let id = with_graph(|graph| graph.id);
        let is_at_home = |argument: &Self| argument.value().is_some() || argument.graph == id;
        assert!(arguments.iter().all(is_at_home), "{ESCAPED}");
        [arguments[0].term, arguments[1].term, arguments[2].term, arguments[3].term]
    }

    pub(super) fn record(node: Node) -> Self {
        with_graph(|graph| {
            let index = graph.intern(node);
            graph.real(Term::Node(index))
        })
    }
}

fn reaches(nodes: &[Node], from: Term, source: Term, depth: usize) -> bool {
    if from == source {
        return true;
    }
    // Nodes come after their arguments, so an earlier one cannot lead to the source.
    if depth == 0 || from < source {
        return false;
    }
    match from.node().map(|index| &nodes[index]) {
        Some(Node::Apply(_, terms)) => terms.iter().any(|&term| reaches(nodes, term, source, depth - 1)),
        _ => false,
    }
}
