//! Outputs as constant combinations of a few values.

use std::collections::{BTreeMap, BTreeSet};

use super::function::Function;
use super::graph::Node;
use super::real::Term;
use crate::compile::backend::Op;

/// The outputs of a function as `constants` + Σ_k `columns[k]`·driver_k, to round-off.
pub struct Combination {
    /// From the function's inputs to the drivers.
    pub drivers: Function,
    /// The outputs where all drivers are zero.
    pub constants: Vec<f64>,
    /// What each driver adds to the outputs.
    pub columns: Vec<Vec<f64>>,
}

/// A constant plus multiples of some nodes.
#[derive(Clone, Default)]
struct Sum {
    constant: f64,
    multiples: BTreeMap<usize, f64>,
}

impl Function {
    /// The outputs in terms of at `most` so many drivers, if the graph shows that to be possible.
    pub fn as_combination(&self, most: usize) -> Option<Combination> {
        let mut readers = vec![0; self.nodes.len()];
        self.nodes.iter().flat_map(Node::parents).for_each(|parent| readers[parent] += 1);
        let mut sums: Vec<Sum> = Vec::with_capacity(self.nodes.len());
        for (index, node) in self.nodes.iter().enumerate() {
            // A sum that is shared, such as x - x₀, is a driver itself, and so keeps its digits.
            let may_expand =
                |sum: &Sum| sum.multiples.len() <= most && (readers[index] <= 1 || sum.terms() <= 1);
            let expanded = Sum::of_node(node, &sums).filter(may_expand);
            sums.push(expanded.unwrap_or_else(|| Sum { constant: 0.0, multiples: [(index, 1.0)].into() }));
        }
        let outputs: Vec<Sum> = self.outputs.iter().map(|&term| Sum::of_term(term, &sums)).collect();
        let drivers: BTreeSet<usize> = outputs.iter().flat_map(|sum| sum.multiples.keys().copied()).collect();
        if drivers.len() > most {
            return None;
        }
        let column =
            |driver| outputs.iter().map(|sum| sum.multiples.get(driver).copied().unwrap_or(0.0)).collect();
        let terms: Vec<Term> = drivers.iter().copied().map(Term::Node).collect();
        Some(Combination {
            drivers: Self::needed_for(&self.nodes, &terms),
            constants: outputs.iter().map(|sum| sum.constant).collect(),
            columns: drivers.iter().map(column).collect(),
        })
    }
}

impl Sum {
    fn terms(&self) -> usize {
        self.multiples.len() + usize::from(self.constant != 0.0)
    }

    fn of_term(term: Term, earlier: &[Self]) -> Self {
        match term {
            Term::Constant(bits) => Self { constant: f64::from_bits(bits), ..Self::default() },
            Term::Node(index) => earlier[index].clone(),
        }
    }

    /// `None` unless the node is a sum, or a constant multiple.
    fn of_node(node: &Node, earlier: &[Self]) -> Option<Self> {
        let &Node::Apply(primitive, [a, b, ..]) = node else { return None };
        let first = Self::of_term(a, earlier);
        let second = Self::of_term(b, earlier);
        match primitive.op()? {
            Op::Add => Some(first.plus(1.0, second)),
            Op::Sub => Some(first.plus(-1.0, second)),
            Op::Mul => Some(Self::default().plus(a.value()?, second)),
            Op::Div => Some(Self::default().plus(b.value()?.recip(), first)),
            _ => None,
        }
    }

    /// `self` + `factor`·`other`.
    fn plus(mut self, factor: f64, other: Self) -> Self {
        self.constant += factor * other.constant;
        for (node, multiple) in other.multiples {
            *self.multiples.entry(node).or_default() += factor * multiple;
        }
        self
    }
}
