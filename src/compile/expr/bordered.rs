//! Jacobians that stay sparse although every output reads a sum over all unknowns, such as a mean.
//!
//! Each such sum s(y) becomes one more unknown. The dense Jacobian of f(y, s(y)) is then the Schur
//! complement of a sparse matrix with one more row and column.

use std::ops::Range;

use super::derivative::SparseRow;
use super::function::Function;
use super::graph::Node;
use super::real::{Real, Term};

/// A value is worth an unknown of its own if it depends on this many unknowns...
const WIDE: usize = 16;
/// ...and is read in this many places.
const SHARED: usize = 8;

impl Function {
    /// The Jacobian in the `unknowns`, which are the last inputs, with a border for the shared sums.
    ///
    /// The rows are those of the outputs and then of the sums. The columns are those of the unknowns and
    /// then of the sums.
    pub fn bordered_jacobian(&self, inputs: &[Real], unknowns: Range<usize>) -> Vec<SparseRow> {
        let sums = self.shared_sums(unknowns.clone());
        if sums.is_empty() {
            return self.jacobian(inputs, unknowns);
        }
        let sum_terms: Vec<Term> = sums.iter().map(|&index| Term::Node(index)).collect();
        let sum_values = Self::needed_for(&self.nodes, &sum_terms).call(inputs);

        let mut nodes = self.nodes.clone();
        let mut outputs = self.outputs.clone();
        for (input, &index) in (unknowns.end..).zip(&sums) {
            let sum = std::mem::replace(&mut nodes[index], Node::Input(input));
            outputs.push(Term::Node(nodes.len()));
            nodes.push(sum);
        }
        let inputs = [&inputs[..unknowns.end], &sum_values].concat();
        Self::needed_for(&nodes, &outputs).jacobian(&inputs, unknowns.start..inputs.len())
    }

    /// The indices of the nodes that are both wide and shared.
    fn shared_sums(&self, unknowns: Range<usize>) -> Vec<usize> {
        let mut readers = vec![0; self.nodes.len()];
        let reads = self.nodes.iter().flat_map(Node::parents);
        reads.chain(self.outputs.iter().filter_map(|term| term.node())).for_each(|index| readers[index] += 1);

        let mut sums = Vec::new();
        // For each node, up to `WIDE` of the unknowns and sums that it depends on.
        let mut sources: Vec<Vec<usize>> = Vec::with_capacity(self.nodes.len());
        for (index, node) in self.nodes.iter().enumerate() {
            let mut own: Vec<usize> = node.parents().flat_map(|parent| &sources[parent]).copied().collect();
            own.sort_unstable();
            own.dedup();
            own.truncate(WIDE);
            match node {
                Node::Input(input) if unknowns.contains(input) => own = vec![index],
                Node::Apply(..) | Node::Output(..) if own.len() == WIDE && readers[index] >= SHARED => {
                    sums.push(index);
                    own = vec![index];
                }
                _ => {}
            }
            sources.push(own);
        }
        sums
    }
}
