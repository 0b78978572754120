//! What a function's graph says about how its outputs depend on its inputs.

use std::ops::Range;

use super::function::Function;
use super::graph::Node;
use super::primitive::Primitive;
use super::real::Term;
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

/// Some columns of a Jacobian, which stand for inputs. More than one count as all.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Columns {
    None,
    One(usize),
    All,
}

impl Columns {
    pub(super) fn union(self, other: Self) -> Self {
        match (self, other) {
            (Self::None, only) | (only, Self::None) => only,
            _ if self == other => self,
            _ => Self::All,
        }
    }
}

impl Function {
    /// The numbers of the inputs that are read.
    pub fn inputs(&self) -> impl Iterator<Item = usize> {
        self.nodes.iter().filter_map(|node| match node {
            Node::Input(index) => Some(*index),
            _ => None,
        })
    }

    /// Whether the graph has any call to a routine.
    pub fn has_calls(&self) -> bool {
        self.nodes.iter().any(|node| matches!(node, Node::Call(..)))
    }

    /// The highest degree of any output in the inputs `wrt`.
    pub fn degree(&self, wrt: Range<usize>) -> Degree {
        let mut degrees: Vec<Degree> = Vec::with_capacity(self.nodes.len());
        for node in &self.nodes {
            let highest = highest_degree(node.arguments(), &degrees);
            degrees.push(match node {
                Node::Input(index) if wrt.contains(index) => Degree::Affine,
                _ if highest == Degree::Constant => Degree::Constant,
                Node::Apply(primitive, terms) if is_linear(*primitive, terms, &degrees) => highest,
                _ => Degree::Nonlinear,
            });
        }
        highest_degree(&self.outputs, &degrees)
    }

    /// For each output, the one input among `wrt` that it reads, if it reads just one and passes no call.
    pub fn sole_inputs(&self, wrt: Range<usize>) -> Vec<Option<usize>> {
        let mut reads: Vec<Columns> = Vec::with_capacity(self.nodes.len());
        for node in &self.nodes {
            reads.push(match node {
                Node::Input(index) if wrt.contains(index) => Columns::One(*index),
                Node::Call(..) => Columns::All,
                _ => node.parents().map(|parent| reads[parent]).fold(Columns::None, Columns::union),
            });
        }
        let sole_input = |output: &Term| match reads[output.node()?] {
            Columns::One(input) => Some(input),
            Columns::None | Columns::All => None,
        };
        self.outputs.iter().map(sole_input).collect()
    }

    /// Separates what can be computed without the inputs `late` from the rest.
    ///
    /// The first function takes the same inputs, and computes parameters. The second takes the `late`
    /// inputs, then those parameters, and computes the outputs. Calls always stay in the second.
    pub fn split(&self, late: Range<usize>) -> (Self, Self) {
        let is_parameter = self.parameters_beside(&late);
        let mut parameters = Vec::new();
        let mut rest = self.nodes.clone();
        for (index, node) in rest.iter_mut().enumerate() {
            if is_parameter[index] {
                *node = Node::Input(late.len() + parameters.len());
                parameters.push(Term::Node(index));
            } else if let Node::Input(input) = node
                && late.contains(input)
            {
                *input -= late.start;
            }
        }
        (Self::needed_for(&self.nodes, &parameters), Self::needed_for(&rest, &self.outputs))
    }

    /// Whether each node is free of the inputs `late`, and is an output or is read by a node that is not.
    fn parameters_beside(&self, late: &Range<usize>) -> Vec<bool> {
        let mut is_late: Vec<bool> = Vec::with_capacity(self.nodes.len());
        let mut is_parameter = vec![false; self.nodes.len()];
        for node in &self.nodes {
            let node_is_late = match node {
                Node::Input(index) => late.contains(index),
                Node::Call(..) => true,
                _ => node.parents().any(|parent| is_late[parent]),
            };
            if node_is_late {
                for parent in node.parents() {
                    is_parameter[parent] = !is_late[parent];
                }
            }
            is_late.push(node_is_late);
        }
        for output in self.outputs.iter().filter_map(|term| term.node()) {
            is_parameter[output] = !is_late[output];
        }
        is_parameter
    }
}

fn highest_degree(terms: &[Term], degrees: &[Degree]) -> Degree {
    let nodes = terms.iter().filter_map(|term| term.node());
    nodes.map(|index| degrees[index]).max().unwrap_or(Degree::Constant)
}

/// Whether a primitive is linear in those of its arguments that are not constant.
fn is_linear(primitive: Primitive, terms: &[Term; 4], degrees: &[Degree]) -> bool {
    let is_constant = |term: Term| highest_degree(&[term], degrees) == Degree::Constant;
    match primitive.op() {
        Some(Op::Copy | Op::Add | Op::Sub) => true,
        Some(Op::Mul) => is_constant(terms[0]) || is_constant(terms[1]),
        Some(Op::Div) => is_constant(terms[1]),
        Some(Op::Select(_)) => is_constant(terms[0]) && is_constant(terms[1]),
        _ => false,
    }
}
