//! Keeps a user's arithmetic as it was written, wherever the last bit decides something.
//!
//! Elsewhere u/10 becomes 0.1·u, and is fused with the sum that it stands in. That is faster, but it
//! would make 1 - u/10 negative at u = 10, and its root NaN.

use super::function::Function;
use super::graph::{Node, Rounding};
use super::primitive::{Elementary, Primitive};
use super::real::{Real, Term};
use crate::compile::backend::Op;

impl Function {
    /// Records formulas that a user wrote. What feeds a root, a logarithm, a power, a sign, a comparison
    /// or a divisor is rounded operation by operation, in every kernel that the function becomes part of.
    pub fn record_formulas(inputs: usize, body: impl FnOnce(&[Real]) -> Vec<Real>) -> Self {
        let literal = Self::record_with(Rounding::AsWritten, inputs, body);
        let is_decisive = decisive_nodes(&literal.nodes);
        Self::record(inputs, |_| {
            literal.rewrite(|index, primitive, arguments| match primitive {
                _ if is_decisive[index] && primitive.is_approximate() => {
                    Real::apply(Primitive::Written(Op::Copy), &[Real::apply(primitive, arguments)])
                }
                _ if is_decisive[index] => Real::apply(primitive, arguments),
                Primitive::Written(op) => Real::lane(op, arguments),
                Primitive::Power => arguments[0].powf(arguments[1]),
                _ => Real::apply(primitive, arguments),
            })
        })
    }
}

/// Whether the last bit of each node can decide a domain, a sign or a branch.
fn decisive_nodes(nodes: &[Node]) -> Vec<bool> {
    let mut is_decisive = vec![false; nodes.len()];
    for (index, node) in nodes.iter().enumerate().rev() {
        let Node::Apply(primitive, terms) = node else { continue };
        let deciding = if is_decisive[index] { terms } else { deciding_arguments(*primitive, terms) };
        for parent in deciding.iter().filter_map(|term| term.node()) {
            is_decisive[parent] = true;
        }
    }
    is_decisive
}

/// The arguments in which a primitive has an edge of its domain, a pole, a kink or a jump.
fn deciding_arguments(primitive: Primitive, terms: &[Term; 4]) -> &[Term] {
    use Elementary::*;
    match primitive {
        Primitive::Lane(Op::Div) | Primitive::Written(Op::Div) => &terms[1..2],
        Primitive::Lane(Op::Sqrt | Op::Min | Op::Max | Op::Select(_)) | Primitive::Atan2 => &terms[..2],
        Primitive::Power if terms[1].value().is_some_and(|p| p > 0.0 && p.fract() == 0.0) => &[],
        Primitive::Power => &terms[..2],
        Primitive::Elementary(Tan | Asin | Acos | Log | Log1p | Cbrt | Abs | Sign | Floor) => &terms[..1],
        Primitive::Elementary(Sin | Cos | Atan | Sinh | Cosh | Tanh | Exp | Expm1 | Exprel | Erf) => &[],
        Primitive::Lane(_) | Primitive::Written(_) | Primitive::AbsorbingProduct => &[],
    }
}
