//! Collects entries, and compiles them into a program.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::compiled::{Clock, CompiledEntry, Entry, Program, Stage};
use super::io::{Io, Recorded, STEP_INPUT, Slot};
use super::schedule::Scheduled;
use super::translate::{Source, Translation, Translator};
use crate::compile::backend::{Isa, Operand, Place};
use crate::compile::expr::SharedRoutine;

/// A program under construction.
pub struct Builder {
    isa: Isa,
    slots: usize,
    entries: Vec<RecordedEntry>,
    /// For each entry in turn, it gets the source of its clock if it has one, and then its own.
    translator: Translator,
}

struct RecordedEntry {
    group: usize,
    /// Its clock, still without stages.
    clock: Option<Clock>,
}

impl Builder {
    /// An empty program.
    pub fn new(isa: Isa) -> Self {
        Self { isa, slots: 0, entries: Vec::new(), translator: Translator::new(isa) }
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
        let reads_step = recorded.function.inputs().any(|input| input == STEP_INPUT);
        let clock = if reads_step {
            Some(self.add_with_clock(recorded))
        } else {
            // The step's number keeps its place among the inputs, though nothing reads it.
            let inputs = [Operand::Constant(0)].into_iter().chain(recorded.operands()).collect();
            self.translator.add(Source { function: recorded.function, inputs, outputs: recorded.stores });
            None
        };
        self.entries.push(RecordedEntry { group, clock });
        Entry(self.entries.len() - 1)
    }

    /// Compiles all entries.
    pub fn finish(self) -> Arc<Program> {
        let translations = self.translator.finish(self.slots);
        let slots = self.slots + translations.iter().map(|it| it.temporaries).max().unwrap_or(0);
        let mut translations = translations.into_iter();
        let mut runners = Runners::default();
        let mut entries = Vec::new();
        for RecordedEntry { group, clock } in self.entries {
            let mut next_stages =
                || runners.link(group, translations.next().expect("every source is translated"));
            let clock = clock.map(|clock| Clock { stages: next_stages(), ..clock });
            entries.push(CompiledEntry { clock, stages: next_stages().into() });
        }
        Arc::new(Program { isa: self.isa, slots, entries, routines: runners.routines })
    }

    /// Separates what depends on the step's number alone from the rest.
    fn add_with_clock(&mut self, recorded: Recorded) -> Clock {
        let step = self.slot();
        let (of_step, of_paths) = recorded.function.split(1..recorded.loads.len() + 1);
        let clock_values = self.slots(of_step.outputs().len());
        self.translator.add(Source {
            function: of_step,
            inputs: vec![Operand::Load(Place::Fixed(step))],
            outputs: clock_values.iter().copied().map(Place::Fixed).collect(),
        });
        let inputs = recorded.operands().chain((0..clock_values.len()).map(Operand::Broadcast)).collect();
        self.translator.add(Source { function: of_paths, inputs, outputs: recorded.stores });
        Clock { step, values: step + 1..self.slots, stages: Vec::new() }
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
