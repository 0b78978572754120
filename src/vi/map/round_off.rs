//! A running bound on round-off.
//!
//! The *size* of a value is the sum of the magnitudes of its terms, each carried through the operations
//! after it. Rounding the inputs and the operations moves the value by a few ε times its size. A size has
//! the unit of its value, so a test against it holds in any units.

use std::collections::HashMap;

use super::replay::Replay;
use crate::compile::{Elementary, Function, Node, Op, Primitive, Real, Term};

/// The most by which an argument's size may make a result's size exceed the result.
///
/// A slope describes a function only nearby. At a root's infinite slope it would excuse any residual.
const LARGEST_GAIN: f64 = 1e11;

/// A kink counts as hit within this share of the sizes of the two values that are compared there.
const KINK_WIDTH: f64 = 1e-9;

/// A function's outputs, with their sizes.
pub struct Sized {
    /// The outputs.
    pub values: Vec<Real>,
    /// Their sizes.
    pub sizes: Vec<Real>,
    /// 1 where the inputs lie on a kink or a jump, and 0 elsewhere.
    pub is_on_kink: Real,
}

/// Replays `function` on `inputs` that are exact but for their own rounding.
pub fn sized(function: &Function, inputs: &[Real]) -> Sized {
    let replay = Replay::of(function, inputs);
    let mut sizes: Vec<Real> = Vec::with_capacity(function.nodes().len());
    let mut is_on_kink = Real::ZERO;
    // What each call passes on of its arguments' sizes.
    let mut passed: HashMap<usize, Vec<Real>> = HashMap::new();
    let operand = |term: Term, sizes: &[Real]| Operand {
        value: replay.value(term),
        size: term.node().map_or_else(|| replay.value(term).abs(), |node| sizes[node]),
    };
    for (index, node) in function.nodes().iter().enumerate() {
        let value = replay.value(Term::Node(index));
        let size = match node {
            Node::Input(input) => inputs[*input].abs(),
            Node::Apply(primitive, terms) => {
                let operands = terms.map(|term| operand(term, &sizes));
                if has_kink(*primitive, terms) {
                    let is_floor = *primitive == Primitive::Elementary(Elementary::Floor);
                    let kink = if is_floor { (operands[0].value + 0.5).floor() } else { operands[1].value };
                    let distance = (operands[0].value - kink).abs();
                    let width = KINK_WIDTH * (operands[0].size + operands[1].size);
                    is_on_kink = distance.if_at_most(width, 1.0, is_on_kink);
                }
                size_of(*primitive, operands, value)
            }
            Node::Call(routine, terms) => {
                let changes: Vec<Real> = terms.iter().map(|&term| operand(term, &sizes).size).collect();
                passed.insert(index, routine.tangent(&replay.values(terms), replay.outputs(index), &changes));
                Real::ZERO
            }
            Node::Output(call, number) => {
                value.abs() + call.node().map_or(Real::ZERO, |call| passed[&call][*number].abs())
            }
        };
        sizes.push(size);
    }
    let outputs = function.outputs();
    let sizes = outputs.iter().map(|&term| operand(term, &sizes).size).collect();
    Sized { values: replay.values(outputs), sizes, is_on_kink }
}

/// Whether `function` has a kink or a jump anywhere.
pub fn has_kinks(function: &Function) -> bool {
    function
        .nodes()
        .iter()
        .any(|node| matches!(node, Node::Apply(primitive, terms) if has_kink(*primitive, terms)))
}

/// Whether `function` only adds, multiplies and chooses, so that its slopes are finite everywhere.
pub fn has_finite_slopes(function: &Function) -> bool {
    function.nodes().iter().all(|node| match node {
        Node::Apply(primitive, terms) => match primitive.op() {
            Some(Op::Div) => terms[1].node().is_none(),
            op => op.is_some_and(|op| op != Op::Sqrt),
        },
        _ => true,
    })
}

fn has_kink(primitive: Primitive, terms: &[Term; 4]) -> bool {
    match primitive {
        // A number is compared with itself to find NaN.
        Primitive::Lane(Op::Min | Op::Max | Op::Select(_)) => terms[0] != terms[1],
        _ => {
            matches!(primitive, Primitive::Elementary(Elementary::Abs | Elementary::Sign | Elementary::Floor))
        }
    }
}

#[derive(Clone, Copy)]
struct Operand {
    value: Real,
    size: Real,
}

impl Operand {
    /// Whether it has no terms that could cancel.
    fn is_single_term(self) -> bool {
        self.size.is(self.value.abs())
    }
}

fn size_of(primitive: Primitive, operands: [Operand; 4], result: Real) -> Real {
    let [a, b, c, d] = operands;
    match primitive.op() {
        Some(Op::Add | Op::Sub) => a.size + b.size,
        Some(Op::Mul) if a.is_single_term() || b.is_single_term() => a.size * b.size,
        Some(Op::Mul) => a.size * b.value.abs() + a.value.abs() * b.size,
        Some(Op::Div) if b.is_single_term() => a.size / b.size,
        Some(Op::Div) => (a.size + limited(result.abs() * b.size, a.value)) / b.value.abs(),
        Some(Op::Min) => a.value.if_less(b.value, a.size, b.size),
        Some(Op::Max) => b.value.if_less(a.value, a.size, b.size),
        Some(op @ Op::Select(_)) => Real::lane(op, &[a.value, b.value, c.size, d.size]),
        Some(Op::Copy) => a.size,
        _ if primitive == Primitive::Elementary(Elementary::Abs) => a.size,
        _ => result.abs() + limited(inherited(primitive, &operands[..primitive.arity()]), result),
    }
}

/// The sizes of the operands, each times the slope in it.
fn inherited(primitive: Primitive, operands: &[Operand]) -> Real {
    let arguments: Vec<Real> = operands.iter().map(|operand| operand.value).collect();
    let alone = Function::record(operands.len(), |inputs| vec![Real::apply(primitive, inputs)]);
    let mut total = Real::ZERO;
    for (index, operand) in operands.iter().enumerate() {
        if operand.value.value().is_none() {
            let mut direction = vec![Real::ZERO; operands.len()];
            direction[index] = Real::ONE;
            total += alone.derivative(&arguments, &direction)[0].abs() * operand.size;
        }
    }
    total
}

/// The machine's minimum also replaces the NaN of 0·∞ by the limit.
fn limited(inherited: Real, result: Real) -> Real {
    Real::lane(Op::Min, &[inherited, LARGEST_GAIN * result.abs()])
}
