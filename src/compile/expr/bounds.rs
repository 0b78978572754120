//! Bounds that follow from a function's graph: on its slopes, and on its round-off.

use std::collections::HashMap;
use std::ops::Range;

use super::function::{Function, Replay};
use super::graph::Node;
use super::primitive::{Elementary, Primitive};
use super::real::{Real, Term};
use crate::compile::backend::{Comparison, Op};

/// The error of a solver's answer, in roundings of that answer. A solution of least norm has about nine digits.
const SOLVER_ROUNDINGS: f64 = 1e7;

impl Function {
    /// For each output and each of the inputs `wrt`, a Lipschitz constant that holds everywhere.
    /// There is none unless the graph proves it.
    pub fn slope_bounds(&self, wrt: Range<usize>) -> Option<Vec<Vec<f64>>> {
        let flat = vec![0.0; wrt.len()];
        let mut bounds: Vec<Vec<f64>> = Vec::with_capacity(self.nodes.len());
        for node in &self.nodes {
            let of = |term: Term| term.node().map_or(&flat, |index| &bounds[index]);
            let bound = match *node {
                Node::Input(input) => wrt.clone().map(|other| f64::from(other == input)).collect(),
                _ if node.arguments().iter().all(|&term| *of(term) == flat) => flat.clone(),
                // A number equals itself, unless it is NaN.
                Node::Apply(Primitive::Lane(Op::Select(Comparison::Equal)), [a, b, then, _]) if a == b => {
                    of(then).clone()
                }
                Node::Apply(primitive, [a, b, ..]) => {
                    let pairs = of(a).iter().zip(of(b));
                    pairs
                        .map(|(&of_a, &of_b)| slope_bound(primitive, [a, b], [of_a, of_b]))
                        .collect::<Option<_>>()?
                }
                Node::Call(..) | Node::Output(..) => return None,
            };
            bounds.push(bound);
        }
        Some(
            self.outputs
                .iter()
                .map(|term| term.node().map_or(&flat, |index| &bounds[index]).clone())
                .collect(),
        )
    }

    /// Wilkinson's running error bound: each output's round-off is at most the unit round-off times this.
    /// The inputs `rounded` carry one rounding each, and the others are exact.
    pub fn round_off(&self, inputs: &[Real], rounded: Range<usize>) -> Vec<Real> {
        let values = self.replay(inputs, Real::apply);
        let mut errors = Replay::default();
        let error_of =
            |errors: &Replay, term: Term| term.node().map_or(Real::ZERO, |index| errors.values[index]);
        let mut primitives: HashMap<Primitive, Function> = HashMap::new();
        for (index, node) in self.nodes.iter().enumerate() {
            let size = values.values[index].abs();
            let arguments = values.terms(node.arguments());
            let incoming: Vec<Real> = node.arguments().iter().map(|&term| error_of(&errors, term)).collect();
            match node {
                Node::Input(input) => {
                    errors.values.push(if rounded.contains(input) { size } else { Real::ZERO })
                }
                Node::Apply(primitive, _) if matches!(primitive.op(), Some(Op::Add | Op::Sub)) => {
                    errors.values.push(size + incoming[0] + incoming[1]);
                }
                Node::Apply(primitive, _) => {
                    let function = primitives.entry(*primitive).or_insert_with(|| {
                        Self::record(primitive.arity(), |arguments| vec![Real::apply(*primitive, arguments)])
                    });
                    errors.values.push(size + function.passed_on(&arguments, &incoming));
                }
                Node::Call(routine, _) => {
                    let outputs = values.outputs_of(Term::Node(index));
                    errors.push_call(routine.tangent(&arguments, outputs, &incoming));
                }
                Node::Output(call, output) => {
                    let passed_on = finite_size(errors.outputs_of(*call)[*output]);
                    errors.values.push(SOLVER_ROUNDINGS * size + passed_on);
                }
            }
        }
        self.outputs.iter().map(|&term| error_of(&errors, term)).collect()
    }

    /// Σ |∂f/∂a_k|·error_k, for a function with one output.
    fn passed_on(&self, arguments: &[Real], errors: &[Real]) -> Real {
        let alone =
            |k: usize| (0..errors.len()).map(|j| if j == k { errors[k] } else { Real::ZERO }).collect();
        let directions = (0..errors.len()).filter(|&k| !errors[k].is_zero()).map(alone);
        self.derivatives(arguments, directions).map(|change| finite_size(change[0])).sum()
    }
}

/// |value|, or zero if that is not finite: an infinite slope must not excuse every error.
fn finite_size(value: Real) -> Real {
    value.if_finite(value.abs(), 0.0)
}

/// The Lipschitz constant of a primitive whose first two arguments have the constants `of_a` and `of_b`.
fn slope_bound(primitive: Primitive, arguments: [Term; 2], [of_a, of_b]: [f64; 2]) -> Option<f64> {
    use Elementary::{Abs, Atan, Cos, Sin, Tanh};
    if matches!(primitive, Primitive::Elementary(Abs | Atan | Cos | Sin | Tanh)) {
        return Some(of_a);
    }
    match (primitive.op()?, arguments) {
        (Op::Copy, _) => Some(of_a),
        (Op::Add | Op::Sub, _) => Some(of_a + of_b),
        (Op::Min | Op::Max, _) => Some(of_a.max(of_b)),
        (Op::Mul, [Term::Constant(factor), _]) => Some(f64::from_bits(factor).abs() * of_b),
        (Op::Div, [_, Term::Constant(divisor)]) => Some(of_a / f64::from_bits(divisor).abs()),
        _ => None,
    }
}
