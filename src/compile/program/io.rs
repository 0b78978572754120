//! What an entry reads from the frame, and what it writes.

use rustc_hash::FxHashMap;

use crate::compile::backend::{Operand, Place};
use crate::compile::expr::{Function, Real};

/// The index of one value for each lane in a machine's frame.
pub type Slot = usize;

/// The input of an entry's recording that is the step's number.
pub(super) const STEP_INPUT: usize = 0;

/// The view of the frame that an entry is written against. Every load sees the frame before any store.
#[derive(Default)]
pub struct Io {
    /// The place behind each input of the recording but the first, which is the step's number.
    loads: Vec<Place>,
    loaded: FxHashMap<Place, Real>,
    stores: Vec<Place>,
    stored: Vec<Real>,
}

/// A recorded entry: a function from the step's number and the `loads` to the `stores`.
pub(super) struct Recorded {
    pub function: Function,
    pub loads: Vec<Place>,
    pub stores: Vec<Place>,
}

impl Recorded {
    /// The loads, as a kernel reads them.
    pub fn operands(&self) -> impl Iterator<Item = Operand> {
        self.loads.iter().copied().map(Operand::Load)
    }
}

impl Io {
    pub(super) fn record(body: impl FnOnce(&mut Self)) -> Recorded {
        let mut io = Self::default();
        let function = Function::record(0, |_| {
            body(&mut io);
            std::mem::take(&mut io.stored)
        });
        Recorded { function, loads: io.loads, stores: io.stores }
    }

    /// The number of the step. What depends on it alone is computed once for all lanes.
    pub fn step(&self) -> Real {
        Real::input(STEP_INPUT)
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
            self.stores.push(place);
            self.stored.push(value);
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
        for (&slot, &value) in slots.iter().zip(values) {
            self.store(slot, value);
        }
    }
}
