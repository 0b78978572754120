//! A walk over a function's nodes that keeps a value for each.

use std::collections::HashMap;

use crate::compile::{Function, Node, Real, Term};

/// The values of the nodes that have been visited, in the current recording.
#[derive(Default)]
pub struct Replay {
    values: Vec<Real>,
    /// The outputs of each call, by its node.
    calls: HashMap<usize, Vec<Real>>,
}

impl Replay {
    /// The value of every node of `function` at `inputs`.
    pub fn of(function: &Function, inputs: &[Real]) -> Self {
        let mut replay = Self::default();
        for node in function.nodes() {
            replay.visit(node, inputs);
        }
        replay
    }

    /// Computes the next node.
    fn visit(&mut self, node: &Node, inputs: &[Real]) {
        let arguments = self.values(node.arguments());
        let value = match node {
            Node::Input(index) => inputs[*index],
            Node::Apply(primitive, _) => Real::apply(*primitive, &arguments),
            Node::Call(routine, _) => {
                self.calls.insert(self.values.len(), Real::call(routine, &arguments));
                Real::ZERO
            }
            Node::Output(call, index) => call.node().map_or(Real::ZERO, |call| self.calls[&call][*index]),
        };
        self.values.push(value);
    }

    /// The outputs of the call at this node.
    pub fn outputs(&self, node: usize) -> &[Real] {
        &self.calls[&node]
    }

    /// The value of a visited node or a constant.
    pub fn value(&self, term: Term) -> Real {
        match term {
            Term::Constant(bits) => Real::from_bits(bits),
            Term::Node(index) => self.values[index],
        }
    }

    /// The values of several.
    pub fn values(&self, terms: &[Term]) -> Vec<Real> {
        terms.iter().map(|&term| self.value(term)).collect()
    }
}

/// How many nodes and outputs read each node.
pub fn readers(function: &Function) -> Vec<usize> {
    let mut readers = vec![0; function.nodes().len()];
    let arguments = function.nodes().iter().flat_map(Node::arguments);
    for index in arguments.chain(function.outputs()).filter_map(|term| term.node()) {
        readers[index] += 1;
    }
    readers
}
