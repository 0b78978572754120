//! Cuts a lowered function into kernels and the calls between them, and orders each kernel.

use std::collections::HashMap;

use super::Slot;
use crate::compile::backend::{Instruction, Op, Operand, Place};
use crate::compile::expr::{Function, Node, Primitive, SharedRoutine, Term};

/// A stage before it is compiled.
pub enum Plan {
    /// Straight-line code.
    Kernel(Vec<Instruction>),
    /// A routine, with its arguments and outputs in the frame.
    Call { routine: SharedRoutine, arguments: Vec<Slot>, outputs: Vec<Slot> },
}

/// The stages that compute `function` from `inputs` into `outputs`. Only the last one writes those.
pub fn schedule(
    function: &Function,
    inputs: &[Operand],
    outputs: &[Place],
    temporary: &mut dyn FnMut() -> Slot,
) -> Vec<Plan> {
    let nodes = function.nodes();
    let rounds = Rounds::of(function);
    // Where each node is to be found, once it has been computed.
    let mut homes: Vec<Option<Operand>> = nodes
        .iter()
        .map(|node| if let Node::Input(index) = node { Some(inputs[*index]) } else { None })
        .collect();
    let mut results: HashMap<Term, Vec<Slot>> = HashMap::new();
    let mut plans = Vec::new();
    for (round, members) in rounds.members.iter().enumerate() {
        let (mut roots, mut calls, mut carried) = (Vec::new(), Vec::new(), Vec::new());
        for &index in members {
            match &nodes[index] {
                Node::Output(call, output) => {
                    homes[index] = Some(Operand::Load(Place::Fixed(results[call][*output])))
                }
                Node::Apply(..) if rounds.is_kept[index] => {
                    let place = Place::Fixed(temporary());
                    roots.push((place, Term::Node(index)));
                    carried.push((index, place));
                }
                Node::Call(routine, arguments) => calls.push((index, routine, arguments)),
                Node::Apply(..) | Node::Input(_) => {}
            }
        }
        let carried: HashMap<usize, Place> = carried.into_iter().collect();
        let mut after = Vec::new();
        for (index, routine, arguments) in calls {
            let slot_of = |term: &Term| {
                let home = term
                    .node()
                    .and_then(|node| carried.get(&node).copied().map(Operand::Load).or(homes[node]));
                if let Some(Operand::Load(Place::Fixed(slot))) = home {
                    return slot;
                }
                let slot = temporary();
                roots.push((Place::Fixed(slot), *term));
                slot
            };
            let arguments = arguments.iter().map(slot_of).collect();
            let outputs: Vec<Slot> = (0..routine.outputs()).map(|_| temporary()).collect();
            results.insert(Term::Node(index), outputs.clone());
            after.push(Plan::Call { routine: routine.clone(), arguments, outputs });
        }
        if round + 1 == rounds.members.len() {
            roots.extend(outputs.iter().copied().zip(function.outputs().iter().copied()));
        }
        if !roots.is_empty() {
            plans.push(Plan::Kernel(kernel(nodes, &mut homes, &roots)));
        }
        plans.extend(after);
        carried.into_iter().for_each(|(index, place)| homes[index] = Some(Operand::Load(place)));
    }
    plans
}

/// A round is one kernel, followed by every call whose arguments are then known.
struct Rounds {
    members: Vec<Vec<usize>>,
    /// Whether a node is needed beyond its own kernel.
    is_kept: Vec<bool>,
}

impl Rounds {
    /// Calls come as early as they can, so that few rounds are needed. Arithmetic comes as late as it
    /// can, so that few values have to be kept.
    fn of(function: &Function) -> Self {
        let nodes = function.nodes();
        let mut round: Vec<usize> = Vec::with_capacity(nodes.len());
        for node in nodes {
            let ready = node.parents().map(|parent| round[parent]).max().unwrap_or(0);
            round.push(ready + usize::from(matches!(node, Node::Output(..))));
        }
        let last = round.iter().copied().max().unwrap_or(0);
        // The first round that reads each node, and the last, where a call counts as after its round.
        let (mut first_read, mut last_read) = (vec![last; nodes.len()], vec![0; nodes.len()]);
        function.outputs().iter().filter_map(|term| term.node()).for_each(|index| last_read[index] = last);
        for (index, node) in nodes.iter().enumerate().rev() {
            if let Node::Apply(..) = node {
                round[index] = first_read[index];
            }
            for parent in node.parents() {
                first_read[parent] = first_read[parent].min(round[index]);
                last_read[parent] =
                    last_read[parent].max(round[index] + usize::from(matches!(node, Node::Call(..))));
            }
        }
        let mut members = vec![Vec::new(); last + 1];
        round.iter().enumerate().for_each(|(index, &round)| members[round].push(index));
        Self { members, is_kept: last_read.iter().zip(&round).map(|(read, own)| read > own).collect() }
    }
}

/// Computes each root depth first, which keeps few values alive, and stores it as soon as nothing
/// needs the old content of its place.
fn kernel(nodes: &[Node], homes: &mut [Option<Operand>], roots: &[(Place, Term)]) -> Vec<Instruction> {
    const UNUSED: Operand = Operand::Constant(0);
    let operand = |term: Term, homes: &[Option<Operand>]| match term {
        Term::Constant(bits) => Operand::Constant(bits),
        Term::Node(index) => homes[index].expect("arguments are computed first"),
    };
    let (mut computed, mut stores) = (Vec::new(), Vec::new());
    for &(place, root) in roots {
        let mut pending: Vec<usize> = root.node().into_iter().collect();
        while let Some(&index) = pending.last() {
            if homes[index].is_some() {
                pending.pop();
            } else if let Some(parent) = nodes[index].parents().filter(|&p| homes[p].is_none()).min() {
                pending.push(parent);
            } else {
                let Node::Apply(Primitive::Lane(op), terms) = nodes[index] else {
                    unreachable!("a lowered function has only machine operations");
                };
                computed.push((op, terms.map(|term| operand(term, homes))));
                homes[index] = Some(Operand::Value(computed.len() - 1));
            }
        }
        let value = match operand(root, homes) {
            Operand::Value(value) => value,
            other => {
                computed.push((Op::Copy, [other, UNUSED, UNUSED, UNUSED]));
                computed.len() - 1
            }
        };
        stores.push((place, value));
    }

    let mut last_read: HashMap<Operand, usize> = HashMap::new();
    for (index, (_, operands)) in computed.iter().enumerate() {
        last_read.extend(operands.iter().filter(|o| matches!(o, Operand::Load(_))).map(|&o| (o, index)));
    }
    let mut due = vec![Vec::new(); computed.len()];
    for (place, value) in stores {
        due[value.max(last_read.get(&Operand::Load(place)).copied().unwrap_or(0))].push((place, value));
    }
    let (mut code, mut position) = (Vec::new(), Vec::new());
    for ((op, operands), due) in computed.into_iter().zip(due) {
        position.push(code.len());
        let moved =
            |operand| if let Operand::Value(v) = operand { Operand::Value(position[v]) } else { operand };
        code.push(Instruction::Compute(op, operands.map(moved)));
        code.extend(due.into_iter().map(|(place, value)| Instruction::Store(place, position[value])));
    }
    code
}
