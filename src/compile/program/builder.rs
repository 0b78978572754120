//! Slots, entries and the program that they make up.

use std::collections::HashMap;
use std::sync::Arc;

use super::lower::lower;
use super::schedule::{Plan, schedule};
use crate::compile::backend::{Isa, Kernel, Operand, Place};
use crate::compile::expr::{Function, Real, SharedRoutine};

/// The index of one value for each lane in a machine's frame.
pub type Slot = usize;

/// A piece of a program that can be run.
#[derive(Clone, Copy, Debug)]
pub struct Entry(pub(super) usize);

/// The view of the frame that an entry is written against. Every load sees the frame before any store.
#[derive(Default)]
pub struct Io {
    /// The place behind each input of the recording but the first, which is the step's number.
    loads: Vec<Place>,
    loaded: HashMap<Place, Real>,
    stores: Vec<(Place, Real)>,
}

impl Io {
    /// The number of the step. What depends on it alone is computed once for all lanes.
    pub fn step(&self) -> Real {
        Real::input(0)
    }

    /// The content of a place.
    pub fn read(&mut self, place: Place) -> Real {
        *self.loaded.entry(place).or_insert_with(|| {
            self.loads.push(place);
            Real::input(self.loads.len())
        })
    }

    /// Gives a place a new content.
    pub fn write(&mut self, place: Place, value: Real) {
        if !self.loaded.get(&place).is_some_and(|old| old.is(value)) {
            self.stores.push((place, value));
        }
    }

    /// The content of a slot.
    pub fn load(&mut self, slot: Slot) -> Real {
        self.read(Place::Fixed(slot))
    }

    /// Gives a slot a new content.
    pub fn store(&mut self, slot: Slot, value: Real) {
        self.write(Place::Fixed(slot), value);
    }

    /// The contents of several slots.
    pub fn load_all(&mut self, slots: &[Slot]) -> Vec<Real> {
        slots.iter().map(|&slot| self.load(slot)).collect()
    }

    /// Gives several slots new contents.
    pub fn store_all(&mut self, slots: &[Slot], values: &[Real]) {
        slots.iter().zip(values).for_each(|(&slot, &value)| self.store(slot, value));
    }
}

pub(super) enum Stage {
    Kernel(Kernel),
    Call { runner: usize, arguments: Vec<Slot>, outputs: Vec<Slot> },
}

/// What depends on the step's number alone, computed for a run of steps with one step on each lane.
pub(super) struct Clock {
    pub step: Slot,
    pub stages: Vec<Stage>,
}

pub(super) struct Compiled {
    pub clock: Option<Clock>,
    pub stages: Vec<Stage>,
}

/// Compiled entries over one frame. Threads share it, each with its own machine.
pub struct Program {
    pub(super) isa: Isa,
    pub(super) slots: usize,
    pub(super) entries: Vec<Compiled>,
    pub(super) routines: Vec<SharedRoutine>,
}

/// A program under construction.
pub struct Builder {
    program: Program,
    /// Slots that carry values between the stages of one entry. All entries use the same ones.
    temporaries: Vec<Slot>,
    /// The runner of the n-th call to a routine on a track.
    runners: HashMap<(usize, SharedRoutine, usize), usize>,
}

impl Builder {
    /// An empty program.
    pub fn new(isa: Isa) -> Self {
        let program = Program { isa, slots: 0, entries: Vec::new(), routines: Vec::new() };
        Self { program, temporaries: Vec::new(), runners: HashMap::new() }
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

    /// Compiles what `body` stores. Entries on the same `track` share their solvers' warm starts.
    pub fn entry(&mut self, track: usize, body: impl FnOnce(&mut Io)) -> Entry {
        let mut io = Io::default();
        let function = Function::record(0, |_| {
            body(&mut io);
            io.stores.iter().map(|&(_, value)| value).collect()
        });
        let (of_step, rest) = function.split(1..io.loads.len() + 1);
        let table = self.slots(of_step.outputs().len());
        let clock = (!table.is_empty()).then(|| {
            let step = self.slot();
            let places: Vec<Place> = table.iter().map(|&slot| Place::Fixed(slot)).collect();
            Clock {
                step,
                stages: self.stages(track, &of_step, &[Operand::Load(Place::Fixed(step))], &places),
            }
        });
        let inputs: Vec<Operand> = io
            .loads
            .into_iter()
            .map(Operand::Load)
            .chain(table.into_iter().map(Operand::Broadcast))
            .collect();
        let places: Vec<Place> = io.stores.iter().map(|&(place, _)| place).collect();
        let stages = self.stages(track, &rest, &inputs, &places);
        self.program.entries.push(Compiled { clock, stages });
        Entry(self.program.entries.len() - 1)
    }

    fn stages(
        &mut self,
        track: usize,
        function: &Function,
        inputs: &[Operand],
        outputs: &[Place],
    ) -> Vec<Stage> {
        let mut used = 0;
        let plans = schedule(&lower(function, inputs.len()), inputs, outputs, &mut || {
            if used == self.temporaries.len() {
                let slot = self.slot();
                self.temporaries.push(slot);
            }
            used += 1;
            self.temporaries[used - 1]
        });
        let mut calls: HashMap<SharedRoutine, usize> = HashMap::new();
        let stage = |plan| match plan {
            Plan::Kernel(code) => Stage::Kernel(Kernel::new(&code, self.program.isa)),
            Plan::Call { routine, arguments, outputs } => {
                let nth = *calls.entry(routine.clone()).and_modify(|n| *n += 1).or_default();
                let runner = *self.runners.entry((track, routine.clone(), nth)).or_insert_with(|| {
                    self.program.routines.push(routine);
                    self.program.routines.len() - 1
                });
                Stage::Call { runner, arguments, outputs }
            }
        };
        plans.into_iter().map(stage).collect()
    }

    /// The finished program.
    pub fn finish(self) -> Arc<Program> {
        Arc::new(self.program)
    }
}
