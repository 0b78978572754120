//! A finished graph with inputs and outputs.

use super::Real;
use super::graph::{Node, Primitive, Recording, Term, with_graph};

/// A recorded computation, which can be shared between threads and replayed into other recordings.
#[derive(Clone, Debug, Default)]
pub struct Function {
    pub(super) nodes: Vec<Node>,
    pub(super) outputs: Vec<Term>,
}

impl Function {
    /// Records what `body` computes from `inputs` numbers.
    pub fn record(inputs: usize, body: impl FnOnce(&[Real]) -> Vec<Real>) -> Self {
        let _recording = Recording::start();
        let inputs: Vec<Real> = (0..inputs).map(Real::input).collect();
        let outputs: Vec<Term> = body(&inputs).into_iter().map(Real::term).collect();
        with_graph(|graph| Self::needed_for(&graph.nodes, &outputs))
    }

    /// The function with only the nodes that `outputs` depend on.
    pub(super) fn needed_for(nodes: &[Node], outputs: &[Term]) -> Self {
        let mut needed = vec![false; nodes.len()];
        outputs.iter().filter_map(|term| term.node()).for_each(|index| needed[index] = true);
        for (index, node) in nodes.iter().enumerate().rev() {
            if needed[index] {
                node.parents().for_each(|parent| needed[parent] = true);
            }
        }
        let (mut kept, mut new_index) = (Vec::new(), vec![0; nodes.len()]);
        let renumber =
            |term: Term, new_index: &[usize]| term.node().map_or(term, |i| Term::Node(new_index[i]));
        for (index, node) in nodes.iter().enumerate().filter(|&(index, _)| needed[index]) {
            new_index[index] = kept.len();
            kept.push(node.renumbered(|term| renumber(term, &new_index)));
        }
        Self { nodes: kept, outputs: outputs.iter().map(|&term| renumber(term, &new_index)).collect() }
    }

    /// The function that computes only the outputs with these numbers.
    pub fn select(&self, outputs: impl IntoIterator<Item = usize>) -> Self {
        Self::needed_for(&self.nodes, &outputs.into_iter().map(|i| self.outputs[i]).collect::<Vec<_>>())
    }

    /// The nodes, each after its arguments.
    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    /// The outputs.
    pub fn outputs(&self) -> &[Term] {
        &self.outputs
    }

    /// The value of an output that depends on no input.
    pub fn constant(&self, output: usize) -> Option<f64> {
        if let Term::Constant(bits) = self.outputs[output] { Some(f64::from_bits(bits)) } else { None }
    }

    /// Replays the function on `inputs` into the current recording.
    pub fn call(&self, inputs: &[Real]) -> Vec<Real> {
        self.call_with(inputs, Real::apply)
    }

    /// Replays the function, with `apply` standing in for each primitive.
    pub fn call_with(&self, inputs: &[Real], apply: impl Fn(Primitive, &[Real]) -> Real) -> Vec<Real> {
        let replay = self.replay(inputs, apply);
        replay.terms(&self.outputs)
    }

    pub(super) fn replay(&self, inputs: &[Real], apply: impl Fn(Primitive, &[Real]) -> Real) -> Replay {
        let mut replay = Replay::default();
        for node in &self.nodes {
            match node {
                Node::Input(index) => replay.values.push(inputs[*index]),
                Node::Apply(primitive, terms) => {
                    replay
                        .values
                        .push(apply(*primitive, &terms.map(|t| replay.term(t))[..primitive.arity()]));
                }
                Node::Call(routine, terms) => replay.push_call(Real::call(routine, &replay.terms(terms))),
                Node::Output(call, index) => replay.values.push(replay.outputs_of(*call)[*index]),
            }
        }
        replay
    }

    /// The outputs for one set of plain numbers. Routines are not run: their outputs are NaN.
    pub fn evaluate(&self, inputs: &[f64]) -> Vec<f64> {
        let mut values = Vec::with_capacity(self.nodes.len());
        let read = |term: Term, values: &[f64]| match term {
            Term::Constant(bits) => f64::from_bits(bits),
            Term::Node(index) => values[index],
        };
        for node in &self.nodes {
            values.push(match node {
                Node::Input(index) => inputs[*index],
                Node::Apply(primitive, terms) => primitive.apply(terms.map(|term| read(term, &values))),
                Node::Call(..) | Node::Output(..) => f64::NAN,
            });
        }
        self.outputs.iter().map(|&term| read(term, &values)).collect()
    }
}

/// A number for each node of a function, and for each output of its calls.
#[derive(Default)]
pub(super) struct Replay {
    pub values: Vec<Real>,
    /// The index of each call's node, rising, with its outputs.
    calls: Vec<(usize, Vec<Real>)>,
}

impl Replay {
    pub fn term(&self, term: Term) -> Real {
        match term {
            Term::Constant(bits) => Real::from_bits(bits),
            Term::Node(index) => self.values[index],
        }
    }

    pub fn terms(&self, terms: &[Term]) -> Vec<Real> {
        terms.iter().map(|&term| self.term(term)).collect()
    }

    pub fn push_call(&mut self, outputs: Vec<Real>) {
        self.calls.push((self.values.len(), outputs));
        self.values.push(Real::ZERO);
    }

    pub fn outputs_of(&self, call: Term) -> &[Real] {
        &self.calls[self.calls.partition_point(|(index, _)| Term::Node(*index) < call)].1
    }
}
