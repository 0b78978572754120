//! A finished graph with inputs and outputs.

use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::{Node, Recording, Rounding, with_graph};
use super::primitive::Primitive;
use super::real::{Real, Term};

/// A recorded computation, which can be shared between threads and replayed into other recordings.
#[derive(Clone, Debug, Default)]
pub struct Function {
    pub(super) nodes: Vec<Node>,
    pub(super) outputs: Vec<Term>,
}

impl Function {
    /// Records what `body` computes from `inputs` numbers.
    pub fn record(inputs: usize, body: impl FnOnce(&[Real]) -> Vec<Real>) -> Self {
        Self::record_with(Rounding::Free, inputs, body)
    }

    pub(super) fn record_with(
        rounding: Rounding,
        inputs: usize,
        body: impl FnOnce(&[Real]) -> Vec<Real>,
    ) -> Self {
        let _recording = Recording::start(inputs, rounding);
        let inputs: Vec<Real> = with_graph(|graph| (0..inputs).map(|i| graph.real(Term::Node(i))).collect());
        let outputs: Vec<Term> = body(&inputs).into_iter().map(Real::term).collect();
        with_graph(|graph| Self::needed_for(&graph.nodes, &outputs))
    }

    /// The function with only the nodes that `outputs` depend on.
    pub(super) fn needed_for(nodes: &[Node], outputs: &[Term]) -> Self {
        let mut is_needed = vec![false; nodes.len()];
        for output in outputs.iter().filter_map(|term| term.node()) {
            is_needed[output] = true;
        }
        for (index, node) in nodes.iter().enumerate().rev() {
            if is_needed[index] {
                node.parents().for_each(|parent| is_needed[parent] = true);
            }
        }
        let needed: Vec<usize> = (0..nodes.len()).filter(|&index| is_needed[index]).collect();
        let mut new_index = vec![0; nodes.len()];
        for (new, &old) in needed.iter().enumerate() {
            new_index[old] = new;
        }
        Self::renumbered(nodes, &needed, outputs, |old| new_index[old])
    }

    /// The function that computes only the outputs with these numbers. It costs the size of the result.
    pub fn select(&self, outputs: impl IntoIterator<Item = usize>) -> Self {
        let outputs: Vec<Term> = outputs.into_iter().map(|output| self.outputs[output]).collect();
        let needed = ancestors(&self.nodes, &outputs);
        Self::renumbered(&self.nodes, &needed, &outputs, |old| needed.partition_point(|&index| index < old))
    }

    fn renumbered(
        nodes: &[Node],
        kept: &[usize],
        outputs: &[Term],
        new_index: impl Fn(usize) -> usize,
    ) -> Self {
        let renumber = |term: Term| term.node().map_or(term, |old| Term::Node(new_index(old)));
        Self {
            nodes: kept.iter().map(|&index| nodes[index].renumbered(renumber)).collect(),
            outputs: outputs.iter().copied().map(renumber).collect(),
        }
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
        self.outputs[output].value()
    }

    /// Replays the function on `inputs` into the current recording.
    pub fn call(&self, inputs: &[Real]) -> Vec<Real> {
        self.replay(inputs, Real::apply).terms(&self.outputs)
    }

    /// Replays the function on the inputs of the current recording.
    /// `apply` stands in for each primitive, and is also given the index of its node.
    pub fn rewrite(&self, apply: impl FnMut(usize, Primitive, &[Real]) -> Real) -> Vec<Real> {
        self.replay_with(Real::input, apply).terms(&self.outputs)
    }

    /// The value of every node at `inputs`, with `apply` standing in for each primitive.
    pub(super) fn replay(&self, inputs: &[Real], apply: impl Fn(Primitive, &[Real]) -> Real) -> Replay {
        self.replay_with(|index| inputs[index], |_, primitive, arguments| apply(primitive, arguments))
    }

    fn replay_with(
        &self,
        input: impl Fn(usize) -> Real,
        mut apply: impl FnMut(usize, Primitive, &[Real]) -> Real,
    ) -> Replay {
        let mut replay = Replay::default();
        for (index, node) in self.nodes.iter().enumerate() {
            match node {
                Node::Input(number) => replay.values.push(input(*number)),
                Node::Apply(primitive, terms) => {
                    let arguments = terms.map(|term| replay.term(term));
                    replay.values.push(apply(index, *primitive, &arguments[..primitive.arity()]));
                }
                Node::Call(routine, terms) => replay.push_call(Real::call(routine, &replay.terms(terms))),
                Node::Output(call, output) => replay.values.push(replay.outputs_of(*call)[*output]),
            }
        }
        replay
    }

    /// The outputs for one set of plain numbers. Routines are not run: their outputs are NaN.
    pub fn evaluate(&self, inputs: &[f64]) -> Vec<f64> {
        let read = |term: Term, values: &[f64]| match term {
            Term::Constant(bits) => f64::from_bits(bits),
            Term::Node(index) => values[index],
        };
        let mut values = Vec::with_capacity(self.nodes.len());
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

/// The nodes that `outputs` depend on, rising. No other node is looked at.
fn ancestors(nodes: &[Node], outputs: &[Term]) -> Vec<usize> {
    let mut seen = FxHashSet::default();
    let mut found = Vec::new();
    let mut pending: Vec<usize> = outputs.iter().filter_map(|term| term.node()).collect();
    while let Some(index) = pending.pop() {
        if seen.insert(index) {
            found.push(index);
            pending.extend(nodes[index].parents());
        }
    }
    found.sort_unstable();
    found
}

/// A number for each node of a function, and for each output of its calls.
#[derive(Default)]
pub(super) struct Replay {
    pub values: Vec<Real>,
    /// The outputs of each call, by its node.
    calls: FxHashMap<Term, Vec<Real>>,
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

    /// Adds the next node, which is a call with these `outputs`.
    pub fn push_call(&mut self, outputs: Vec<Real>) {
        self.calls.insert(Term::Node(self.values.len()), outputs);
        self.values.push(Real::ZERO);
    }

    pub fn outputs_of(&self, call: Term) -> &[Real] {
        &self.calls[&call]
    }
}
