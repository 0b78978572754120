//! Exact derivatives, by dual numbers whose two parts are both recorded.

use std::ops::Range;

use super::Real;
use super::function::{Function, Replay};
use super::graph::{Elementary, Node, Primitive, Term};
use crate::compile::backend::Op;

/// The entries of a matrix row that are not always zero, by rising column.
pub type SparseRow = Vec<(usize, Real)>;

impl Function {
    /// The change of the outputs at `inputs` for each of the `directions` in which the inputs change.
    pub fn derivatives(
        &self,
        inputs: &[Real],
        directions: impl IntoIterator<Item = Vec<Real>>,
    ) -> impl Iterator<Item = Vec<Real>> {
        let primal = self.replay(inputs, Real::apply);
        directions.into_iter().map(move |direction| self.tangents(&primal, &direction))
    }

    /// The change of the outputs at `inputs` when the inputs change in one `direction`.
    pub fn derivative(&self, inputs: &[Real], direction: &[Real]) -> Vec<Real> {
        self.tangents(&self.replay(inputs, Real::apply), direction)
    }

    /// The derivatives of the outputs in the inputs `wrt`, with columns counted from the first of those.
    pub fn jacobian(&self, inputs: &[Real], wrt: Range<usize>) -> Vec<SparseRow> {
        let unit =
            |input| (0..inputs.len()).map(|i| if i == input { Real::ONE } else { Real::ZERO }).collect();
        let mut rows = vec![SparseRow::new(); self.outputs.len()];
        for (column, entries) in self.derivatives(inputs, wrt.map(unit)).enumerate() {
            for (row, entry) in rows.iter_mut().zip(entries).filter(|(_, entry)| !entry.is_zero()) {
                row.push((column, entry));
            }
        }
        rows
    }

    fn tangents(&self, primal: &Replay, direction: &[Real]) -> Vec<Real> {
        let mut dual = Replay::default();
        let change = |dual: &Replay, term: Term| term.node().map_or(Real::ZERO, |index| dual.values[index]);
        for (index, node) in self.nodes.iter().enumerate() {
            let is_still = node.parents().all(|parent| dual.values[parent].is_zero());
            match node {
                Node::Input(input) => dual.values.push(direction[*input]),
                Node::Apply(..) if is_still => dual.values.push(Real::ZERO),
                Node::Apply(primitive, terms) => {
                    let (arguments, changes) =
                        (terms.map(|t| primal.term(t)), terms.map(|t| change(&dual, t)));
                    dual.values.push(chain_rule(*primitive, arguments, changes, primal.values[index]));
                }
                Node::Call(routine, _) if is_still => dual.push_call(vec![Real::ZERO; routine.outputs()]),
                Node::Call(routine, terms) => {
                    let changes: Vec<Real> = terms.iter().map(|&term| change(&dual, term)).collect();
                    let outputs = primal.outputs_of(Term::Node(index));
                    dual.push_call(routine.tangent(&primal.terms(terms), outputs, &changes));
                }
                Node::Output(call, output) => dual.values.push(dual.outputs_of(*call)[*output]),
            }
        }
        self.outputs.iter().map(|&term| change(&dual, term)).collect()
    }
}

/// The change of `y = primitive(a, b, c, d)`. At a kink it is one of the one-sided derivatives.
pub(super) fn chain_rule(
    primitive: Primitive,
    [a, b, ..]: [Real; 4],
    [da, db, dc, dd]: [Real; 4],
    y: Real,
) -> Real {
    // An infinite slope times no change is no change, as in sqrt(max(x, 0)) for x < 0.
    let steep = |change: Real, slope: Real| change.if_equal(0.0, 0.0, slope * change);
    match primitive {
        Primitive::Lane(op) => match op {
            Op::Add => da + db,
            Op::Sub => da - db,
            Op::Mul => da * b + a * db,
            Op::Div => (da - y * db) / b,
            Op::Sqrt => steep(da, 0.5 / y),
            Op::Min => a.if_less(b, da, db),
            Op::Max => b.if_less(a, da, db),
            Op::Select(_) => Real::lane(op, &[a, b, dc, dd]),
            _ => unreachable!("{op:?} arises only in code that is already being compiled"),
        },
        Primitive::Power => steep(da, b * a.powf(b - 1.0)) + steep(db, y.if_equal(0.0, 0.0, y * a.ln())),
        Primitive::Elementary(function) => match function {
            Elementary::Sin => a.cos() * da,
            Elementary::Cos => -a.sin() * da,
            Elementary::Tan => (1.0 + y * y) * da,
            Elementary::Asin => steep(da, 1.0 / (1.0 - a * a).sqrt()),
            Elementary::Acos => steep(da, -1.0 / (1.0 - a * a).sqrt()),
            Elementary::Atan => da / (1.0 + a * a),
            Elementary::Sinh => a.cosh() * da,
            Elementary::Cosh => a.sinh() * da,
            Elementary::Tanh => (1.0 - y * y) * da,
            Elementary::Exp => y * da,
            Elementary::Log => da / a,
            Elementary::Abs => a.if_less(0.0, -da, da),
            Elementary::Sign => Real::ZERO,
        },
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::compile::expr::values;

    #[test]
    fn derivatives_match_central_differences() {
        let function = Function::record(2, |v| {
            let (x, y) = (v[0], v[1]);
            let unary = [
                Real::sin,
                Real::cos,
                Real::tan,
                Real::asin,
                Real::acos,
                Real::atan,
                Real::sinh,
                Real::cosh,
                Real::tanh,
                Real::exp,
                Real::ln,
                Real::sqrt,
                Real::abs,
                Real::sign,
            ];
            let binary = [x / y, x.powf(y), x.powf(2.5), x.powi(-3), x.min(y), x.max(y), (x - y).abs()];
            unary.into_iter().map(|f| f(x * y)).chain(binary).collect()
        });
        for (x, y) in [(0.3, 0.7), (0.9, 0.2)] {
            let exact = function.derivative(&values(&[x, y]), &values(&[1.0, -2.0]));
            let at = |h: f64| function.evaluate(&[x + h, y - 2.0 * h]);
            for (index, (above, below)) in at(1e-6).into_iter().zip(at(-1e-6)).enumerate() {
                let (exact, numeric) = (exact[index].value().unwrap(), (above - below) / 2e-6);
                assert!((exact - numeric).abs() < 1e-7 * (1.0 + exact.abs()), "output {index}");
            }
        }
    }

    #[test]
    fn a_truncated_root_is_flat_where_it_is_truncated() {
        let function = Function::record(1, |x| vec![x[0].max(0.0).sqrt(), x[0].max(0.0).powf(0.3)]);
        assert!(function.derivative(&values(&[-1.0]), &[Real::ONE]).iter().all(|slope| slope.is_zero()));
    }
}
