//! The places at which a search for a root may slip onto another branch of a function.

use std::collections::BTreeSet;

use super::function::Function;
use super::graph::Node;
use super::primitive::{Elementary, Primitive};
use super::real::{Real, Term};
use crate::compile::backend::Op;

/// A quotient, which has a pole where the divisor changes its sign and the numerator does not.
#[derive(Clone, Copy)]
pub struct Quotient {
    /// Its numerator.
    pub numerator: Real,
    /// One factor of its denominator.
    pub divisor: Real,
}

/// The values that tell on which branch of a function a point lies.
pub struct Landmarks {
    /// The quotients and negative powers.
    pub quotients: Vec<Quotient>,
    /// The arguments of the periodic functions.
    pub angles: Vec<Real>,
}

impl Function {
    /// The landmarks at `inputs`. Their number and order do not depend on the point.
    pub fn landmarks(&self, inputs: &[Real]) -> Landmarks {
        let one = Term::Constant(1f64.to_bits());
        let mut quotients = BTreeSet::new();
        let mut angles = BTreeSet::new();
        let mut tangents = BTreeSet::new();
        for node in &self.nodes {
            let Node::Apply(primitive, [a, b, ..]) = *node else { continue };
            match primitive {
                Primitive::Lane(Op::Div) | Primitive::Written(Op::Div) => {
                    // In y/|y|³ both change their sign, and yet there is a pole.
                    let shared = self.factors(a);
                    let numerator = |factor: Term| if shared.contains(&factor) { one } else { a };
                    quotients.extend(self.factors(b).into_iter().map(|factor| [numerator(factor), factor]));
                }
                Primitive::Power if matches!(b, Term::Constant(bits) if f64::from_bits(bits) < 0.0) => {
                    quotients.extend(self.factors(a).into_iter().map(|factor| [one, factor]));
                }
                Primitive::Elementary(Elementary::Sin | Elementary::Cos) => _ = angles.insert(a),
                Primitive::Elementary(Elementary::Tan) => _ = tangents.insert(a),
                _ => {}
            }
        }
        let values = self.replay(inputs, Real::apply);
        let written = quotients.into_iter().map(|[numerator, divisor]| Quotient {
            numerator: values.term(numerator),
            divisor: values.term(divisor),
        });
        let of_tangents = tangents
            .iter()
            .map(|&angle| Quotient { numerator: Real::ONE, divisor: values.term(angle).cos() });
        Landmarks {
            quotients: written.chain(of_tangents).collect(),
            angles: angles.union(&tangents).map(|&angle| values.term(angle)).collect(),
        }
    }

    /// The nodes whose zeros are the zeros of `product`. In y², it is y that changes its sign.
    fn factors(&self, product: Term) -> Vec<Term> {
        let mut factors = Vec::new();
        let mut pending = BTreeSet::from_iter(product.node());
        while let Some(index) = pending.pop_last() {
            match self.nodes[index] {
                Node::Apply(primitive, [a, b, ..]) if primitive.op() == Some(Op::Mul) => {
                    pending.extend([a, b].iter().flat_map(|t| t.node()))
                }
                Node::Apply(
                    Primitive::Lane(Op::Sqrt | Op::Div)
                    | Primitive::Written(Op::Copy | Op::Div)
                    | Primitive::Power
                    | Primitive::Elementary(Elementary::Abs),
                    [a, ..],
                ) => pending.extend(a.node()),
                _ => factors.push(Term::Node(index)),
            }
        }
        factors
    }
}
