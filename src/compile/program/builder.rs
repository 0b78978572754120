//! Collects entries, and compiles them into a program.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::compiled::{Clock, CompiledEntry, Entry, Program, Stage};
use super::io::{Io, Recorded, STEP_INPUT, Slot};
use super::schedule::Scheduled;
use super::translate::{Source, Translation, translate_all};
use crate::compile::backend::{Isa, Operand, Place};
use crate::compile::expr::SharedRoutine;

/// A program under construction.
pub struct Builder {
    isa: Isa,
    slots: usize,
    entries: Vec<RecordedEntry>,
    /// For each entry in turn, the source of its clock if it has one, and then its own.
    sources: Vec<Source>,
}

struct RecordedEntry {
    group: usize,
    /// The slot in which its clock finds the steps' numbers.
    clock_step: Option<Slot>,
}

impl Builder {
    /// An empty program.
    pub fn new(isa: Isa) -> Self {
        Self { isa, slots: 0, entries: Vec::new(), sources: Vec::new() }
    }

    /// A new slot.
    pub fn slot(&mut self) -> Slot {
        self.slots += 1;
        self.slots - 1
    }

    /// New slots, side by side.
    pub fn slots(&mut self, count: usize) -> Vec<Slot> {
        (0..count).map(|_| self.slot()).collect()
    }

    /// Records what `body` stores. The entries of one `group` share their solvers' warm starts.
    pub fn entry(&mut self, group: usize, body: impl FnOnce(&mut Io)) -> Entry {
        let recorded = Io::record(body);
        let clock_step = recorded.function.inputs().any(|input| input == STEP_INPUT).then(|| self.slot());
        match clock_step {
            Some(step) => self.add_with_clock(recorded, step),
            None => {
                // The step's number keeps its place among the inputs, though nothing reads it.
                let inputs = [Operand::Constant(0)].into_iter().chain(recorded.operands()).collect();
                self.sources.push(Source { function: recorded.function, inputs, outputs: recorded.stores });
            }
        }
        self.entries.push(RecordedEntry { group, clock_step });
        Entry(self.entries.len() - 1)
    }

    /// Compiles all entries.
    pub fn finish(self) -> Arc<Program> {
        let translations = translate_all(self.sources, self.slots, self.isa);
        let slots = translations.iter().map(|it| it.end_of_temporaries).fold(self.slots, usize::max);
        let mut translations = translations.into_iter();
        let mut runners = Runners::default();
        let mut entries = Vec::new();
        for RecordedEntry { group, clock_step } in self.entries {
            let mut next_stages =
                || runners.link(group, translations.next().expect("every source is translated"));
            let clock = clock_step.map(|step| Clock { step, stages: next_stages() });
            entries.push(CompiledEntry { clock, stages: next_stages() });
        }
        Arc::new(Program { isa: self.isa, slots, entries, routines: runners.routines })
    }

    /// Separates what depends on the `step`'s number alone from the rest.
    fn add_with_clock(&mut self, recorded: Recorded, step: Slot) {
        let (of_step, of_paths) = recorded.function.split(1..recorded.loads.len() + 1);
        let clock_values = self.slots(of_step.outputs().len());
        self.sources.push(Source {
            function: of_step,
            inputs: vec![Operand::Load(Place::Fixed(step))],
            outputs: clock_values.iter().copied().map(Place::Fixed).collect(),
        });
        let inputs = recorded.operands().chain(clock_values.into_iter().map(Operand::Broadcast)).collect();
        self.sources.push(Source { function: of_paths, inputs, outputs: recorded.stores });
    }
}

/// Calls that share a runner, and so a warm start.
#[derive(PartialEq, Eq, Hash)]
struct CallSite {
    group: usize,
    routine: SharedRoutine,
    /// How many calls to this routine come before it in its entry.
    earlier_calls: usize,
}

/// The runners of a program.
#[derive(Default)]
struct Runners {
    routines: Vec<SharedRoutine>,
    numbers: FxHashMap<CallSite, usize>,
}

impl Runners {
    /// The stages of an entry of this `group`, with a runner for each call.
    fn link(&mut self, group: usize, translation: Translation) -> Vec<Stage> {
        let mut calls: FxHashMap<SharedRoutine, usize> = FxHashMap::default();
        let mut stages = Vec::new();
        for stage in translation.stages {
            stages.push(match stage {
                Scheduled::Kernel(kernel) => Stage::Kernel(kernel),
                Scheduled::Call { routine, arguments, outputs } => {
                    let count = calls.entry(routine.clone()).or_default();
                    let runner = self.number(CallSite { group, routine, earlier_calls: *count });
                    *count += 1;
                    Stage::Call { runner, arguments, outputs }
                }
            });
        }
        stages
    }

    fn number(&mut self, site: CallSite) -> usize {
        *self.numbers.entry(site).or_insert_with_key(|site| {
            self.routines.push(site.routine.clone());
            self.routines.len() - 1
        })
    }
}
