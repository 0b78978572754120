//! Compiles entries into a program.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::io::{Io, Recorded, STEP_INPUT, Slot};
use super::lower::lower;
use super::schedule::{Scheduled, schedule};
use crate::compile::backend::{Isa, Kernel, Operand, Place};
use crate::compile::expr::{Function, SharedRoutine};

/// A piece of a program that can be run.
#[derive(Clone, Copy, Debug)]
pub struct Entry(pub(super) usize);

/// A part of an entry.
pub(super) enum Stage {
    Kernel(Kernel),
    Call { runner: usize, arguments: Vec<Slot>, outputs: Vec<Slot> },
}

/// What depends on the step's number alone, computed for a run of steps with one step on each lane.
pub(super) struct Clock {
    pub step: Slot,
    pub stages: Vec<Stage>,
}

pub(super) struct CompiledEntry {
    pub clock: Option<Clock>,
    pub stages: Vec<Stage>,
}

/// Compiled entries over one frame. Threads share it, each with its own machine.
pub struct Program {
    pub(super) isa: Isa,
    pub(super) slots: usize,
    pub(super) entries: Vec<CompiledEntry>,
    /// The routine of each runner.
    pub(super) routines: Vec<SharedRoutine>,
}

/// Calls that share a runner, and so a warm start.
#[derive(PartialEq, Eq, Hash)]
struct CallSite {
    group: usize,
    routine: SharedRoutine,
    /// How many calls to this routine come before it in its entry.
    earlier_calls: usize,
}

/// A program under construction.
pub struct Builder {
    program: Program,
    /// Slots that carry values between the stages of one entry. All entries use the same ones.
    temporaries: Vec<Slot>,
    runners: FxHashMap<CallSite, usize>,
}

impl Builder {
    /// An empty program.
    pub fn new(isa: Isa) -> Self {
        let program = Program { isa, slots: 0, entries: Vec::new(), routines: Vec::new() };
        Self { program, temporaries: Vec::new(), runners: FxHashMap::default() }
    }

    /// A new slot.
    pub fn slot(&mut self) -> Slot {
        self.program.slots += 1;
        self.program.slots - 1
    }

    /// New slots, side by side.
    pub fn slots(&mut self, count: usize) -> Vec<Slot> {
        (0..count).map(|_| self.slot()).collect()
    }

    /// Compiles what `body` stores. The entries of one `group` share their solvers' warm starts.
    pub fn entry(&mut self, group: usize, body: impl FnOnce(&mut Io)) -> Entry {
        let recorded = Io::record(body);
        let compiled = if recorded.function.inputs().any(|input| input == STEP_INPUT) {
            self.with_clock(group, &recorded)
        } else {
            // The step's number keeps its place among the inputs, though nothing reads it.
            let inputs: Vec<Operand> =
                [Operand::Constant(0)].into_iter().chain(recorded.operands()).collect();
            CompiledEntry {
                clock: None,
                stages: self.stages(group, &recorded.function, &inputs, &recorded.stores),
            }
        };
        self.program.entries.push(compiled);
        Entry(self.program.entries.len() - 1)
    }

    /// The finished program.
    pub fn finish(self) -> Arc<Program> {
        Arc::new(self.program)
    }

    /// Compiles what depends on the step's number alone apart from the rest.
    fn with_clock(&mut self, group: usize, recorded: &Recorded) -> CompiledEntry {
        let (of_step, of_paths) = recorded.function.split(1..recorded.loads.len() + 1);
        let clock_values = self.slots(of_step.outputs().len());
        let clock = self.clock(group, &of_step, &clock_values);
        let inputs: Vec<Operand> =
            recorded.operands().chain(clock_values.into_iter().map(Operand::Broadcast)).collect();
        CompiledEntry { clock: Some(clock), stages: self.stages(group, &of_paths, &inputs, &recorded.stores) }
    }

    fn clock(&mut self, group: usize, of_step: &Function, values: &[Slot]) -> Clock {
        let step = self.slot();
        let outputs: Vec<Place> = values.iter().copied().map(Place::Fixed).collect();
        Clock { step, stages: self.stages(group, of_step, &[Operand::Load(Place::Fixed(step))], &outputs) }
    }

    fn stages(
        &mut self,
        group: usize,
        function: &Function,
        inputs: &[Operand],
        outputs: &[Place],
    ) -> Vec<Stage> {
        let lowered = lower(function, inputs.len());
        let mut taken = 0;
        let scheduled = schedule(&lowered, inputs, outputs, &mut || {
            taken += 1;
            self.temporary(taken - 1)
        });
        let mut calls: FxHashMap<SharedRoutine, usize> = FxHashMap::default();
        let mut stages = Vec::new();
        for part in scheduled {
            stages.push(match part {
                Scheduled::Kernel(code) => Stage::Kernel(Kernel::new(&code, self.program.isa)),
                Scheduled::Call { routine, arguments, outputs } => {
                    let count = calls.entry(routine.clone()).or_default();
                    let runner = self.runner(CallSite { group, routine, earlier_calls: *count });
                    *count += 1;
                    Stage::Call { runner, arguments, outputs }
                }
            });
        }
        stages
    }

    fn temporary(&mut self, number: usize) -> Slot {
        if number == self.temporaries.len() {
            let slot = self.slot();
            self.temporaries.push(slot);
        }
        self.temporaries[number]
    }

    fn runner(&mut self, site: CallSite) -> usize {
        *self.runners.entry(site).or_insert_with_key(|site| {
            self.program.routines.push(site.routine.clone());
            self.program.routines.len() - 1
        })
    }
}
