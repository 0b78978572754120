//! The reference's values at the start of each level's step, kept until the level takes that step.

use crate::compile::{Builder, Io, Real, Slot};
use crate::engine::nesting::{Nesting, PerStretch};

/// A list of values for the chunk and for each level.
pub struct StartValues {
    slots: PerStretch<Vec<Slot>>,
}

impl StartValues {
    /// Room for so many values.
    pub fn new(builder: &mut Builder, nesting: &Nesting, count: usize) -> Self {
        Self { slots: nesting.allocate(|| builder.slots(count)) }
    }

    /// Keeps the `values` at the first node of a chunk.
    pub fn open_chunk(&self, io: &mut Io, values: &[Real]) {
        io.store_all(&self.slots.chunk, values);
    }

    /// Hands them on to a `level` whose step starts at the same node.
    pub fn open_step(&self, io: &mut Io, level: usize) {
        let values = io.load_all(self.slots.source_of(level));
        io.store_all(&self.slots.levels[level], &values);
    }

    /// The values at the start of a level's step.
    pub fn of(&self, io: &mut Io, level: usize) -> Vec<Real> {
        io.load_all(&self.slots.levels[level])
    }
}
