//! A hash of a function's arithmetic that stored files can rely on.

use super::function::Function;
use super::graph::Node;
use super::primitive::{Elementary, Primitive};
use super::real::Term;
use crate::compile::backend::{Comparison, Op};

impl Function {
    /// A hash of the formulas of the outputs, the same on every system and in every run.
    ///
    /// It does not depend on the order in which the nodes were recorded. Of a routine it sees only the
    /// arguments and the number of outputs.
    pub fn digest(&self) -> u64 {
        let mut digests: Vec<u64> = Vec::with_capacity(self.nodes.len());
        let of_term = |term: &Term, digests: &[u64]| match *term {
            Term::Constant(bits) => labelled("constant", bits),
            Term::Node(index) => digests[index],
        };
        for node in &self.nodes {
            let head = match node {
                Node::Apply(Primitive::Written(Op::Copy), [marked, ..]) => {
                    digests.push(of_term(marked, &digests));
                    continue;
                }
                Node::Input(number) => labelled("input", *number as u64),
                Node::Apply(primitive, _) => of_primitive(*primitive),
                Node::Call(routine, _) => labelled("call", routine.outputs() as u64),
                Node::Output(_, number) => labelled("output", *number as u64),
            };
            let arguments = node.arguments().iter().map(|term| of_term(term, &digests));
            digests.push(arguments.fold(head, mix));
        }
        let outputs = self.outputs.iter().map(|term| of_term(term, &digests));
        outputs.fold(labelled("function", self.outputs.len() as u64), mix)
    }
}

/// Takes one more word into a hash, with the output function of SplitMix64.
fn mix(hash: u64, word: u64) -> u64 {
    let mut z = (hash.rotate_left(23) ^ word).wrapping_add(0x9e37_79b9_7f4a_7c15);
    z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ (z >> 31)
}

fn labelled(label: &str, number: u64) -> u64 {
    mix(label.bytes().map(u64::from).fold(0, mix), number)
}

// The labels from here on are part of the stored formats. They must not change.

fn of_primitive(primitive: Primitive) -> u64 {
    match primitive {
        Primitive::Lane(op) | Primitive::Written(op) => of_op(op),
        Primitive::AbsorbingProduct => of_op(Op::Mul),
        Primitive::Elementary(function) => labelled(label_of(function), 0),
        Primitive::Power => labelled("^", 0),
        Primitive::Atan2 => labelled("atan2", 0),
    }
}

fn of_op(op: Op) -> u64 {
    let label = match op {
        Op::Copy => "a",
        Op::Add => "+",
        Op::Sub => "-",
        Op::Mul => "*",
        Op::Div => "/",
        Op::Sqrt => "sqrt",
        Op::Min => "min",
        Op::Max => "max",
        Op::MulAdd => "a*b+c",
        Op::MulSub => "a*b-c",
        Op::NegMulAdd => "c-a*b",
        Op::Select(Comparison::Less) => "<",
        Op::Select(Comparison::AtMost) => "<=",
        Op::Select(Comparison::Equal) => "==",
        Op::Mask(_) | Op::Blend | Op::AndNot => unreachable!("only a back end makes masks"),
        Op::And => "and",
        Op::Or => "or",
        Op::Xor => "xor",
        Op::IntAdd => "integer +",
        Op::ShiftLeft(bits) => return labelled("<<", bits.into()),
        Op::ShiftRight(bits) => return labelled(">>", bits.into()),
        Op::RotateLeft(bits) => return labelled("rotate", bits.into()),
    };
    labelled(label, 0)
}

fn label_of(function: Elementary) -> &'static str {
    match function {
        Elementary::Sin => "sin",
        Elementary::Cos => "cos",
        Elementary::Tan => "tan",
        Elementary::Asin => "asin",
        Elementary::Acos => "acos",
        Elementary::Atan => "atan",
        Elementary::Sinh => "sinh",
        Elementary::Cosh => "cosh",
        Elementary::Tanh => "tanh",
        Elementary::Exp => "exp",
        Elementary::Expm1 => "expm1",
        Elementary::Exprel => "exprel",
        Elementary::Log => "log",
        Elementary::Log1p => "log1p",
        Elementary::Cbrt => "cbrt",
        Elementary::Erf => "erf",
        Elementary::Abs => "abs",
        Elementary::Sign => "sign",
        Elementary::Floor => "floor",
    }
}
