//! Cuts a lowered function into kernels and the calls between them.

use rustc_hash::FxHashMap;

use super::emit::{Store, emit};
use super::io::Slot;
use super::rounds::Rounds;
use crate::compile::backend::{Instruction, Operand, Place};
use crate::compile::expr::{Function, Node, SharedRoutine, Term};

/// A stage, before its call has a runner.
pub enum Scheduled<Code = Vec<Instruction>> {
    /// Straight-line code.
    Kernel(Code),
    /// A routine, with its arguments and outputs in the frame.
    Call { routine: SharedRoutine, arguments: Vec<Slot>, outputs: Vec<Slot> },
}

/// The stages that compute `function` from `inputs` into `outputs`. Only the last one writes those.
/// `temporary` hands out the slots that carry values from one stage to another.
pub fn schedule(
    function: &Function,
    inputs: &[Operand],
    outputs: &[Place],
    temporary: &mut dyn FnMut() -> Slot,
) -> Vec<Scheduled> {
    let nodes = function.nodes();
    let rounds = Rounds::of(function);
    let home_of_input = |node: &Node| match node {
        Node::Input(index) => Some(inputs[*index]),
        _ => None,
    };
    let mut scheduler = Scheduler {
        nodes,
        is_kept: &rounds.is_kept,
        homes: nodes.iter().map(home_of_input).collect(),
        call_outputs: FxHashMap::default(),
        temporary,
        stages: Vec::new(),
    };
    let results: Vec<Store> =
        outputs.iter().zip(function.outputs()).map(|(&place, &term)| Store { place, term }).collect();
    for (round, members) in rounds.members.iter().enumerate() {
        let is_last = round + 1 == rounds.members.len();
        scheduler.add_round(members, if is_last { &results } else { &[] });
    }
    scheduler.stages
}

struct Scheduler<'a> {
    nodes: &'a [Node],
    is_kept: &'a [bool],
    /// Where each node is to be found, once it has been computed.
    homes: Vec<Option<Operand>>,
    /// The slots of each call's outputs, by its node.
    call_outputs: FxHashMap<Term, Vec<Slot>>,
    temporary: &'a mut dyn FnMut() -> Slot,
    stages: Vec<Scheduled>,
}

/// What the kernel of one round leaves in the frame.
#[derive(Default)]
struct Handover {
    stores: Vec<Store>,
    slots: FxHashMap<Term, Slot>,
}

impl Scheduler<'_> {
    fn add_round(&mut self, members: &[usize], results: &[Store]) {
        let mut handover = Handover::default();
        let mut calls = Vec::new();
        for &index in members {
            match &self.nodes[index] {
                Node::Output(call, output) => {
                    let slot = self.call_outputs[call][*output];
                    self.homes[index] = Some(Operand::Load(Place::Fixed(slot)));
                }
                Node::Apply(..) if self.is_kept[index] => {
                    self.slot_of(Term::Node(index), &mut handover);
                }
                Node::Call(routine, arguments) => {
                    let arguments = arguments.iter().map(|&term| self.slot_of(term, &mut handover)).collect();
                    let outputs: Vec<Slot> = (0..routine.outputs()).map(|_| (self.temporary)()).collect();
                    self.call_outputs.insert(Term::Node(index), outputs.clone());
                    calls.push(Scheduled::Call { routine: routine.clone(), arguments, outputs });
                }
                Node::Apply(..) | Node::Input(_) => {}
            }
        }
        handover.stores.extend(results);
        if !handover.stores.is_empty() {
            self.stages.push(Scheduled::Kernel(emit(self.nodes, &mut self.homes, &handover.stores)));
        }
        self.stages.extend(calls);
        for (term, slot) in handover.slots {
            if let Some(index) = term.node() {
                self.homes[index] = Some(Operand::Load(Place::Fixed(slot)));
            }
        }
    }

    /// The slot that holds `term` after this round's kernel. If none does yet, the kernel fills one.
    fn slot_of(&mut self, term: Term, handover: &mut Handover) -> Slot {
        if let Some(Operand::Load(Place::Fixed(slot))) = term.node().and_then(|index| self.homes[index]) {
            return slot;
        }
        *handover.slots.entry(term).or_insert_with(|| {
            let slot = (self.temporary)();
            handover.stores.push(Store { place: Place::Fixed(slot), term });
            slot
        })
    }
}
