//! Derivatives along many directions, each of which moves only a few inputs.
//!
//! A pass over the whole graph for each direction would cost their product. Here each node knows the
//! directions that move it, and a change is computed only when it is asked for.

use std::collections::{BTreeMap, HashMap};
use std::rc::Rc;

use super::chain_rule::{chain_rule, guarded_curvature};
use super::derivative::SparseRow;
use super::function::{Function, Replay};
use super::graph::Node;
use super::real::{Real, Term};
use crate::compile::backend::Op;

/// A function at one point, with the directions in which its inputs move.
pub struct Sensitivity<'a> {
    function: &'a Function,
    primal: Replay,
    /// For each input, its change in each direction that moves it.
    seeds: &'a [SparseRow],
    /// For each node, the directions that move it, rising.
    directions: Vec<Rc<[usize]>>,
    /// For each node, the direction that it was last asked about.
    last_direction: Vec<Option<usize>>,
    /// The changes in those directions.
    changes: Changes,
}

/// A change for each node, and for each output of a call.
struct Changes {
    of_nodes: Vec<Real>,
    of_calls: HashMap<usize, Vec<Real>>,
}

impl<'a> Sensitivity<'a> {
    /// For `function` at `inputs`. The row of `seeds` for each input has a column for each direction.
    pub fn new(function: &'a Function, inputs: &[Real], seeds: &'a [SparseRow]) -> Self {
        let mut directions: Vec<Rc<[usize]>> = Vec::with_capacity(function.nodes.len());
        for node in &function.nodes {
            directions.push(match node {
                Node::Input(input) => seeds[*input].iter().map(|&(direction, _)| direction).collect(),
                _ => union(node.parents().map(|parent| &directions[parent])),
            });
        }
        Self {
            function,
            primal: function.replay(inputs, Real::apply),
            seeds,
            last_direction: vec![None; directions.len()],
            changes: Changes::zero(directions.len()),
            directions,
        }
    }

    /// The directions that may move an output, rising.
    pub fn directions(&self, output: usize) -> &[usize] {
        self.directions_of(self.function.outputs[output])
    }

    /// The derivative of an output in a direction. Asking for one direction after the other saves work.
    pub fn change(&mut self, output: usize, direction: usize) -> Real {
        self.change_of(self.function.outputs[output], direction)
    }

    /// For each output F, the sum of the second derivatives D²F[v, v] over all directions v.
    ///
    /// Each node adds its own curvature to that sum, and passes on its arguments' by the chain rule.
    pub fn curvature(&mut self) -> Vec<Real> {
        let function = self.function;
        let mut own_curvatures = self.own_curvatures();
        let mut sums = Changes::zero(function.nodes.len());
        for (index, node) in function.nodes.iter().enumerate() {
            let passed: Vec<Real> = node.arguments().iter().map(|&term| sums.of(term)).collect();
            let mut results = match node {
                Node::Input(_) => continue,
                _ => self.propagate(index, &passed, &sums),
            };
            add_to(&mut results, &own_curvatures.remove(&index).unwrap_or_default());
            sums.set(index, node, results);
        }
        function.outputs.iter().map(|&term| sums.of(term)).collect()
    }

    /// For each node φ that is not linear, Σ D²φ[v, v] over the changes v of its arguments.
    fn own_curvatures(&mut self) -> HashMap<usize, Vec<Real>> {
        let function = self.function;
        let mut bent_by: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        for index in 0..function.nodes.len() {
            for direction in self.bending_directions(index) {
                bent_by.entry(direction).or_default().push(index);
            }
        }
        let mut slopes = HashMap::new();
        let mut curvatures = HashMap::new();
        for (direction, indices) in bent_by {
            for index in indices {
                let node = &function.nodes[index];
                let values = self.primal.terms(node.arguments());
                let changes: Vec<Real> =
                    node.arguments().iter().map(|&term| self.change_of(term, direction)).collect();
                let second = if let Node::Apply(primitive, _) = *node
                    && let Some(second) =
                        guarded_curvature(primitive, &values, &changes, self.primal.values[index])
                {
                    vec![second]
                } else {
                    let still = vec![Real::ZERO; changes.len()];
                    let slope = slopes.entry(index).or_insert_with(|| slope_of(node));
                    slope.derivative(&[&values[..], &changes].concat(), &[changes, still].concat())
                };
                add_to(curvatures.entry(index).or_insert(vec![Real::ZERO; second.len()]), &second);
            }
        }
        curvatures
    }

    /// The directions in which a node may have a second derivative of its own.
    fn bending_directions(&self, index: usize) -> Vec<usize> {
        match self.function.nodes[index] {
            Node::Input(_) | Node::Output(..) => Vec::new(),
            Node::Apply(primitive, [left, right, ..]) => match primitive.op() {
                Some(Op::Copy | Op::Add | Op::Sub) => Vec::new(),
                Some(Op::Mul) => intersection(self.directions_of(left), self.directions_of(right)),
                Some(Op::Div) => self.directions_of(right).to_vec(),
                _ => self.directions[index].to_vec(),
            },
            Node::Call(..) => self.directions[index].to_vec(),
        }
    }

    fn directions_of(&self, term: Term) -> &[usize] {
        term.node().map_or(&[], |index| &self.directions[index])
    }

    /// The change of a term, after those of the nodes that it rests on. A long sum is too deep for recursion.
    fn change_of(&mut self, term: Term, direction: usize) -> Real {
        let function = self.function;
        let mut pending: Vec<usize> = term.node().into_iter().collect();
        while let Some(&index) = pending.last() {
            let is_known = |index: &usize| self.last_direction[*index] == Some(direction);
            if is_known(&index) {
                pending.pop();
                continue;
            }
            let is_moved = self.directions[index].binary_search(&direction).is_ok();
            let waiting = pending.len();
            if is_moved {
                pending.extend(function.nodes[index].parents().filter(|parent| !is_known(parent)));
            }
            if pending.len() == waiting {
                self.update(index, direction, is_moved);
            }
        }
        self.changes.of(term)
    }

    /// Computes the change of a node. If it `is_moved`, those of its arguments must be known.
    fn update(&mut self, index: usize, direction: usize, is_moved: bool) {
        self.last_direction[index] = Some(direction);
        let node = &self.function.nodes[index];
        if !is_moved {
            self.changes.of_nodes[index] = Real::ZERO;
        } else if let Node::Input(input) = node {
            let seeds = &self.seeds[*input];
            let (_, change) = seeds[seeds.partition_point(|&(other, _)| other < direction)];
            self.changes.of_nodes[index] = change;
        } else {
            let changes: Vec<Real> = node.arguments().iter().map(|&term| self.changes.of(term)).collect();
            let results = self.propagate(index, &changes, &self.changes);
            self.changes.set(index, node, results);
        }
    }

    /// The changes of a node's results, given the `changes` of its arguments, or those `known` of its call.
    fn propagate(&self, index: usize, changes: &[Real], known: &Changes) -> Vec<Real> {
        let is_still = changes.iter().all(|change| change.is_zero());
        match &self.function.nodes[index] {
            Node::Output(call, output) => {
                let of_call = call.node().and_then(|call| known.of_calls.get(&call));
                vec![of_call.map_or(Real::ZERO, |changes| changes[*output])]
            }
            Node::Call(routine, _) if is_still => vec![Real::ZERO; routine.outputs()],
            Node::Call(routine, terms) => {
                let outputs = self.primal.outputs_of(Term::Node(index));
                routine.tangent(&self.primal.terms(terms), outputs, changes)
            }
            Node::Apply(primitive, terms) if !is_still => {
                let arguments = terms.map(|term| self.primal.term(term));
                let changes = std::array::from_fn(|i| changes.get(i).copied().unwrap_or(Real::ZERO));
                vec![chain_rule(*primitive, arguments, changes, self.primal.values[index])]
            }
            Node::Apply(..) | Node::Input(_) => vec![Real::ZERO],
        }
    }
}

impl Changes {
    fn zero(nodes: usize) -> Self {
        Self { of_nodes: vec![Real::ZERO; nodes], of_calls: HashMap::new() }
    }

    fn of(&self, term: Term) -> Real {
        term.node().map_or(Real::ZERO, |index| self.of_nodes[index])
    }

    fn set(&mut self, index: usize, node: &Node, results: Vec<Real>) {
        if matches!(node, Node::Call(..)) {
            self.of_calls.insert(index, results);
        } else {
            self.of_nodes[index] = results[0];
        }
    }
}

/// The function from a node's arguments, and then their changes, to the changes of its results.
fn slope_of(node: &Node) -> Function {
    let terms = node.arguments();
    let alone = Function::record(terms.len(), |inputs| {
        // A constant stays one, since a constant exponent has rules of its own.
        let argument = |(term, &input): (&Term, &Real)| match *term {
            Term::Constant(bits) => Real::from_bits(bits),
            Term::Node(_) => input,
        };
        let arguments: Vec<Real> = terms.iter().zip(inputs).map(argument).collect();
        match node {
            Node::Apply(primitive, _) => vec![Real::apply(*primitive, &arguments)],
            Node::Call(routine, _) => Real::call(routine, &arguments),
            Node::Input(_) | Node::Output(..) => arguments,
        }
    });
    Function::record(2 * terms.len(), |inputs| {
        let (values, changes) = inputs.split_at(terms.len());
        alone.derivative(values, changes)
    })
}

fn add_to(sums: &mut [Real], terms: &[Real]) {
    for (sum, &term) in sums.iter_mut().zip(terms) {
        *sum += term;
    }
}

/// The union of rising lists. Where one list holds all the others, it is shared.
fn union<'l>(lists: impl Iterator<Item = &'l Rc<[usize]>>) -> Rc<[usize]> {
    let lists: Vec<&Rc<[usize]>> = lists.collect();
    let Some(&longest) = lists.iter().max_by_key(|list| list.len()) else {
        return Rc::default();
    };
    let others = lists.iter().filter(|list| !Rc::ptr_eq(list, longest)).flat_map(|list| list.iter());
    let mut all: Vec<usize> = others.copied().filter(|item| longest.binary_search(item).is_err()).collect();
    if all.is_empty() {
        return longest.clone();
    }
    all.extend(longest.iter());
    all.sort();
    all.dedup();
    all.into()
}

fn intersection(first: &[usize], second: &[usize]) -> Vec<usize> {
    if first.len() > second.len() {
        return intersection(second, first);
    }
    first.iter().copied().filter(|item| second.binary_search(item).is_ok()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::compile::expr::values;

    #[test]
    fn the_curvature_is_finite_at_a_root_and_beside_an_overflow() {
        let function = Function::record_formulas(2, |v| {
            let steep = 1.0 + (3000.0 * v[1]).exp();
            vec![v[0] * v[0] * v[0].abs().sqrt(), 1.0 / steep, steep.ln()]
        });
        let curvature = Function::record(2, |inputs| {
            let seeds = vec![vec![(0, Real::ONE)]; 2];
            Sensitivity::new(&function, inputs, &seeds).curvature()
        });
        for exponent in [690.0, 700.0, 705.0, 709.0] {
            let results = curvature.evaluate(&[0.0, exponent / 3000.0]);
            assert!(results.iter().all(|result| result.abs() < 1e-6), "{exponent}: {results:?}");
        }
    }

    #[test]
    fn changes_and_curvature_match_a_whole_pass_for_each_direction() {
        let function = Function::record(3, |v| {
            let mean = (v[0] + v[1] + v[2]) / 3.0;
            vec![v[0] * mean, (v[1] / v[2]).sin() * v[1], v[2].powf(1.3) + mean.exp().max(v[0]), Real::ONE]
        });
        let point = values(&[0.3, 0.7, 1.1]);
        let directions = [values(&[2.0, 0.0, 0.0]), values(&[0.0, -1.0, 0.5]), values(&[0.0, 0.0, 3.0])];
        let seed = |input: usize| {
            let changes = directions.iter().map(|direction| direction[input]);
            changes.enumerate().filter(|(_, change)| !change.is_zero()).collect()
        };
        let seeds: Vec<SparseRow> = (0..3).map(seed).collect();
        let mut sensitivity = Sensitivity::new(&function, &point, &seeds);
        assert_eq!(sensitivity.directions(1), [1, 2]);

        let mut curvature = vec![Real::ZERO; 4];
        for (number, direction) in directions.iter().enumerate() {
            let slope = Function::record(3, |inputs| function.derivative(inputs, direction));
            for (output, whole) in slope.call(&point).into_iter().enumerate() {
                assert!((sensitivity.change(output, number) - whole).value().unwrap().abs() < 1e-14);
            }
            add_to(&mut curvature, &slope.derivative(&point, direction));
        }
        for (sparse, whole) in sensitivity.curvature().into_iter().zip(curvature) {
            assert!((sparse - whole).value().unwrap().abs() < 1e-13);
        }
    }
}
