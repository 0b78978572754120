//! A function of some unknowns that also reads values of the recording around it.

use std::collections::BTreeMap;
use std::ops::Range;

use super::function::Function;
use super::graph::{Node, with_graph};
use super::real::{Real, Term};

/// The inputs that stand in for unknowns are numbered from here on, far above those of any recording.
const FIRST_STAND_IN: usize = usize::MAX / 2;

/// A function with the values that it captured. Whatever does not depend on the unknowns is among those.
pub struct Closure {
    /// It takes the captured values, and then the unknowns.
    pub function: Function,
    /// The captured values, in the current recording.
    pub captured: Vec<Real>,
    /// The places of the unknowns among the function's inputs.
    pub unknowns: Range<usize>,
}

impl Closure {
    /// Records what `body` computes from `count` unknowns and from any values of the current recording.
    pub fn record(count: usize, body: impl FnOnce(&[Real]) -> Vec<Real>) -> Self {
        let first_node = with_graph(|graph| graph.nodes.len());
        let stand_ins: Vec<Real> = (0..count).map(|i| Real::input(FIRST_STAND_IN + first_node + i)).collect();
        let outputs: Vec<Term> = body(&stand_ins).into_iter().map(Real::term).collect();
        let inner = with_graph(|graph| InnerGraph::of(&graph.nodes, first_node, count, &outputs));
        let function = Function::needed_for(&inner.nodes, &inner.outputs);
        let captured: Vec<Real> = inner.captured.into_iter().map(Real::record).collect();
        let unknowns = captured.len()..captured.len() + count;
        Self { function, captured, unknowns }
    }

    /// The outputs for these values of the unknowns.
    pub fn call(&self, unknowns: &[Real]) -> Vec<Real> {
        self.function.call(&[&self.captured, unknowns].concat())
    }
}

/// The nodes that depend on the unknowns, with an input for each other node that they read.
struct InnerGraph {
    nodes: Vec<Node>,
    outputs: Vec<Term>,
    /// The node of the outer graph behind each of the first inputs. Recording it again finds it there.
    captured: Vec<Node>,
}

impl InnerGraph {
    /// The unknowns are the `count` nodes from `first` on.
    fn of(outer: &[Node], first: usize, count: usize, outputs: &[Term]) -> Self {
        let mut varies = vec![false; outer.len()];
        varies[first..first + count].fill(true);
        for index in first + count..outer.len() {
            varies[index] = outer[index].parents().any(|parent| varies[parent]);
        }
        let mut is_read = vec![false; outer.len()];
        outputs.iter().filter_map(|term| term.node()).for_each(|index| is_read[index] = true);
        for index in (first..outer.len()).rev() {
            if is_read[index] && varies[index] {
                outer[index].parents().for_each(|parent| is_read[parent] = true);
            }
        }
        let captured: Vec<usize> =
            (0..outer.len()).filter(|&index| is_read[index] && !varies[index]).collect();

        let inputs = captured.iter().copied().chain(first..first + count);
        let mut places: BTreeMap<usize, usize> = inputs.zip(0..).collect();
        let mut nodes: Vec<Node> = (0..places.len()).map(Node::Input).collect();
        let moved = |term: Term, places: &BTreeMap<usize, usize>| {
            term.node().map_or(term, |index| Term::Node(places[&index]))
        };
        for index in (first + count..outer.len()).filter(|&index| is_read[index] && varies[index]) {
            nodes.push(outer[index].renumbered(|term| moved(term, &places)));
            places.insert(index, nodes.len() - 1);
        }
        let outputs = outputs.iter().map(|&term| moved(term, &places)).collect();
        Self { nodes, outputs, captured: captured.into_iter().map(|index| outer[index].clone()).collect() }
    }
}
