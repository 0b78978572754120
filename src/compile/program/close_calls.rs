//! Settles close calls with the scalar functions.
//!
//! On the lanes, exp x and its like may differ in the last bits from the scalar functions, with which
//! constants are computed. So exp(K) - exp(x) could be negative at x = K. Where such a value decides a
//! domain, a sign or a branch, the lanes on which it all but cancels are computed again, one by one.

use std::collections::BTreeMap;

use super::math;
use crate::compile::backend::Op;
use crate::compile::expr::{Elementary, Function, Node, Primitive, Real, Term};

/// Two numbers are close when they agree to this fraction, about 250 ulp.
const CLOSE: f64 = 5.7e-14;
/// The most operations that are computed again for one value.
const LONGEST_FORMULA: usize = 64;

/// What is known of a function's nodes while it is lowered.
pub struct CloseCalls<'a> {
    nodes: &'a [Node],
    /// Whether a node is decisive, and may differ in its last bits from its scalar value.
    is_inexact: Vec<bool>,
    is_never_negative: Vec<bool>,
    /// Whether anything but a written sum reads a node. A partial sum decides nothing by itself.
    is_complete: Vec<bool>,
    /// The lowered value of each node that has been read.
    lowered: Vec<Real>,
}

impl<'a> CloseCalls<'a> {
    /// Finds the inexact nodes of `function`.
    pub fn of(function: &'a Function) -> Self {
        let nodes = function.nodes();
        let mut is_inexact = Vec::with_capacity(nodes.len());
        let mut is_never_negative = Vec::with_capacity(nodes.len());
        let mut is_complete = vec![false; nodes.len()];
        for node in nodes {
            is_inexact.push(match node {
                Node::Apply(Primitive::Written(Op::Copy), _) => true,
                Node::Apply(primitive, _) if is_as_written(*primitive) => {
                    node.parents().any(|p| is_inexact[p])
                }
                _ => false,
            });
            is_never_negative.push(never_negative(node, &is_never_negative));
            if !matches!(node, Node::Apply(Primitive::Written(Op::Add | Op::Sub), _)) {
                node.parents().for_each(|parent| is_complete[parent] = true);
            }
        }
        Self { nodes, is_inexact, is_never_negative, is_complete, lowered: vec![Real::ZERO; nodes.len()] }
    }

    /// The value of the node `index`, which `lower` computes from the lowered `arguments`.
    pub fn settle(&mut self, index: usize, arguments: &[Real], lower: impl Fn(&[Real]) -> Real) -> Real {
        let Node::Apply(primitive, terms) = self.nodes[index] else { return lower(arguments) };
        for (term, &argument) in terms.iter().zip(arguments) {
            if let Some(parent) = term.node() {
                self.lowered[parent] = argument;
            }
        }
        if !self.is_inexact[index] {
            return lower(arguments);
        }
        let mut arguments = arguments.to_vec();
        match primitive {
            Primitive::Written(Op::Add | Op::Sub) if self.may_cancel(index, primitive, terms) => {
                let sum = lower(&arguments);
                return self.redone(Term::Node(index), sum, Gap { width: sum, scale: arguments[0] });
            }
            Primitive::Lane(Op::Select(_)) if terms[0] != terms[1] => {
                let gap = Gap { width: arguments[0] - arguments[1], scale: arguments[0] };
                arguments[0] = self.redone(terms[0], arguments[0], gap);
                arguments[1] = self.redone(terms[1], arguments[1], gap);
            }
            Primitive::Elementary(Elementary::Floor) => {
                let x = arguments[0];
                arguments[0] = self.redone(terms[0], x, Gap { width: x - math::nearest_whole(x), scale: x });
            }
            Primitive::Elementary(Elementary::Asin | Elementary::Acos) => {
                let x = arguments[0];
                arguments[0] = self.redone(terms[0], x, Gap { width: math::abs(x) - 1.0, scale: Real::ONE });
            }
            _ => {}
        }
        lower(&arguments)
    }

    fn may_cancel(&self, index: usize, sum: Primitive, terms: [Term; 4]) -> bool {
        let has_one_sign = sum.op() == Some(Op::Add)
            && terms[..2].iter().all(|&term| is_at_least_zero(term, &self.is_never_negative));
        self.is_complete[index] && !has_one_sign
    }

    /// `fast`, but the scalar value of `term` on the lanes where the `gap` is all but closed.
    fn redone(&self, term: Term, fast: Real, gap: Gap) -> Real {
        let Some(formula) = term.node().and_then(|root| self.formula_of(root)) else { return fast };
        let arguments: Vec<Real> = formula.leaves.iter().map(|&leaf| self.lowered[leaf]).collect();
        let unless_close = math::abs(gap.width).if_less(CLOSE * math::abs(gap.scale), f64::NAN, fast);
        math::patched(formula.function, &arguments, unless_close)
    }

    /// The inexact operations that lead to the node `root`, unless there are none or too many.
    fn formula_of(&self, root: usize) -> Option<Formula> {
        let mut operations: BTreeMap<usize, &Node> = BTreeMap::new();
        let mut leaves = Vec::new();
        let mut pending = vec![root];
        while let Some(index) = pending.pop() {
            let node = &self.nodes[index];
            let is_approximate = matches!(node, Node::Apply(primitive, _) if primitive.is_approximate());
            if !self.is_inexact[index] && (!is_approximate || index == root) {
                leaves.push(index);
            } else if operations.insert(index, node).is_none() {
                pending.extend(node.parents());
            }
            if operations.len() > LONGEST_FORMULA {
                return None;
            }
        }
        (!operations.is_empty()).then(|| Formula::new(&operations, leaves))
    }
}

/// How far a value is from deciding otherwise, and the size against which that is judged.
#[derive(Clone, Copy)]
struct Gap {
    width: Real,
    scale: Real,
}

/// A part of a graph, as a function of the nodes at which it was cut off.
struct Formula {
    function: Function,
    leaves: Vec<usize>,
}

impl Formula {
    /// The function whose output is the last of the `operations`.
    fn new(operations: &BTreeMap<usize, &Node>, leaves: Vec<usize>) -> Self {
        let function = Function::record(leaves.len(), |inputs| {
            let mut values: BTreeMap<usize, Real> =
                leaves.iter().copied().zip(inputs.iter().copied()).collect();
            let mut last = Real::ZERO;
            for (&index, node) in operations {
                if let Node::Apply(primitive, terms) = node {
                    let arguments = terms.map(|term| match term {
                        Term::Constant(bits) => Real::from_bits(bits),
                        Term::Node(parent) => values[&parent],
                    });
                    last = Real::apply(*primitive, &arguments);
                    values.insert(index, last);
                }
            }
            vec![last]
        });
        Self { function, leaves }
    }
}

/// Whether a primitive can be part of a formula that is kept as it was written.
fn is_as_written(primitive: Primitive) -> bool {
    match primitive {
        Primitive::Lane(op) => matches!(op, Op::Sqrt | Op::Min | Op::Max | Op::Select(_)),
        Primitive::AbsorbingProduct => false,
        _ => true,
    }
}

fn is_at_least_zero(term: Term, is_never_negative: &[bool]) -> bool {
    match term {
        Term::Constant(bits) => f64::from_bits(bits) >= 0.0,
        Term::Node(index) => is_never_negative[index],
    }
}

fn never_negative(node: &Node, earlier: &[bool]) -> bool {
    use Elementary::{Abs, Cosh, Exp, Exprel};
    let Node::Apply(primitive, terms) = node else { return false };
    let holds_for = |term: &Term| is_at_least_zero(*term, earlier);
    match primitive {
        Primitive::Elementary(Abs | Cosh | Exp | Exprel) | Primitive::Lane(Op::Sqrt) => true,
        Primitive::Power => holds_for(&terms[0]) || terms[1].value().is_some_and(|p| p.abs() % 2.0 != 1.0),
        Primitive::Written(Op::Mul) if terms[0] == terms[1] => true,
        Primitive::Written(Op::Copy | Op::Add | Op::Mul | Op::Div) => terms.iter().all(holds_for),
        _ => false,
    }
}
