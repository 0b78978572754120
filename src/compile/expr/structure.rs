//! What a function's graph says about how its outputs depend on its inputs.

use std::ops::Range;

use super::Real;
use super::function::Function;
use super::graph::{Elementary, Node, Primitive, Term};
use crate::compile::backend::Op;

/// How a value depends on some inputs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Degree {
    /// Not at all.
    Constant,
    /// As a sum of multiples of them, plus something else.
    Affine,
    /// In any other way.
    Nonlinear,
}

impl Function {
    /// The numbers of the inputs that are read.
    pub fn inputs(&self) -> impl Iterator<Item = usize> {
        self.nodes.iter().filter_map(|node| if let Node::Input(index) = node { Some(*index) } else { None })
    }

    /// Whether the graph has any call to a routine.
    pub fn has_calls(&self) -> bool {
        self.nodes.iter().any(|node| matches!(node, Node::Call(..)))
    }

    /// The highest degree of any output in the inputs `wrt`.
    pub fn degree(&self, wrt: Range<usize>) -> Degree {
        let mut degrees: Vec<Degree> = Vec::with_capacity(self.nodes.len());
        let of =
            |term: &Term, degrees: &[Degree]| term.node().map_or(Degree::Constant, |index| degrees[index]);
        for node in &self.nodes {
            let degree = |index: usize| of(&node.arguments()[index], &degrees);
            let highest = (0..node.arguments().len()).map(degree).max().unwrap_or(Degree::Constant);
            degrees.push(match node {
                Node::Input(index) if wrt.contains(index) => Degree::Affine,
                _ if highest == Degree::Constant => highest,
                Node::Apply(Primitive::Lane(Op::Add | Op::Sub), _) => highest,
                Node::Apply(Primitive::Lane(Op::Mul | Op::Div), _) if degree(1) == Degree::Constant => {
                    highest
                }
                Node::Apply(Primitive::Lane(Op::Mul), _) if degree(0) == Degree::Constant => highest,
                _ => Degree::Nonlinear,
            });
        }
        self.outputs.iter().map(|term| of(term, &degrees)).max().unwrap_or(Degree::Constant)
    }

    /// The function whose outputs are the distances of its `inputs` arguments from each kink or jump,
    /// measured in the two quantities that are compared there.
    pub fn kinks(&self, inputs: usize) -> Self {
        Self::record(inputs, |inputs| {
            let replay = self.replay(inputs, Real::apply);
            let distance = |node: &Node| match *node {
                Node::Apply(
                    Primitive::Lane(Op::Min | Op::Max | Op::Select(_))
                    | Primitive::Elementary(Elementary::Abs | Elementary::Sign),
                    [a, b, ..],
                ) if a != b => Some((replay.term(a) - replay.term(b)).abs()),
                _ => None,
            };
            self.nodes.iter().filter_map(distance).collect()
        })
    }

    /// Separates what can be computed without the inputs `late` from the rest.
    ///
    /// The first function takes the same inputs, and computes parameters. The second takes the `late`
    /// inputs, then those parameters, and computes the outputs. Calls always stay in the second.
    pub fn split(&self, late: Range<usize>) -> (Self, Self) {
        let mut is_late: Vec<bool> = Vec::with_capacity(self.nodes.len());
        for node in &self.nodes {
            is_late.push(match node {
                Node::Input(index) => late.contains(index),
                Node::Call(..) => true,
                _ => node.parents().any(|parent| is_late[parent]),
            });
        }
        let mut is_parameter = vec![false; self.nodes.len()];
        let late_nodes = self.nodes.iter().zip(&is_late).filter(|(_, late)| **late);
        for index in late_nodes
            .flat_map(|(node, _)| node.parents())
            .chain(self.outputs.iter().filter_map(|t| t.node()))
        {
            is_parameter[index] = !is_late[index];
        }
        let (mut parameters, mut rest) = (Vec::new(), self.nodes.clone());
        for (index, node) in rest.iter_mut().enumerate() {
            if is_parameter[index] {
                *node = Node::Input(late.len() + parameters.len());
                parameters.push(Term::Node(index));
            } else if let Node::Input(input) = node {
                *input = input.wrapping_sub(late.start);
            }
        }
        (Self::needed_for(&self.nodes, &parameters), Self::needed_for(&rest, &self.outputs))
    }
}
