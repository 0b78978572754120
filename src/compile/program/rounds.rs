//! Sorts a function's nodes into rounds: one kernel, followed by every call whose arguments are then known.

use crate::compile::expr::{Function, Node};

/// The rounds of a function.
pub struct Rounds {
    /// The nodes of each round.
    pub members: Vec<Vec<usize>>,
    /// Whether a node is needed beyond its own kernel.
    pub is_kept: Vec<bool>,
}

impl Rounds {
    /// Calls come as early as they can, so that few rounds are needed. Arithmetic comes as late as it
    /// can, so that few values have to be kept.
    pub fn of(function: &Function) -> Self {
        let nodes = function.nodes();
        let mut round = earliest_rounds(nodes);
        let last = round.iter().copied().max().unwrap_or(0);

        let mut first_read = vec![last; nodes.len()];
        let mut last_read = vec![0; nodes.len()];
        for output in function.outputs().iter().filter_map(|term| term.node()) {
            last_read[output] = last;
        }
        for (index, node) in nodes.iter().enumerate().rev() {
            if let Node::Apply(..) = node {
                round[index] = first_read[index];
            }
            // A call reads its arguments after its round's kernel has ended.
            let read_until = round[index] + usize::from(matches!(node, Node::Call(..)));
            for parent in node.parents() {
                first_read[parent] = first_read[parent].min(round[index]);
                last_read[parent] = last_read[parent].max(read_until);
            }
        }

        let mut members = vec![Vec::new(); last + 1];
        for (index, &round) in round.iter().enumerate() {
            members[round].push(index);
        }
        let is_kept = last_read.iter().zip(&round).map(|(read, own)| read > own).collect();
        Self { members, is_kept }
    }
}

/// The number of calls that each node has to wait for, one after the other.
fn earliest_rounds(nodes: &[Node]) -> Vec<usize> {
    let mut rounds: Vec<usize> = Vec::with_capacity(nodes.len());
    for node in nodes {
        let ready = node.parents().map(|parent| rounds[parent]).max().unwrap_or(0);
        rounds.push(ready + usize::from(matches!(node, Node::Output(..))));
    }
    rounds
}
