//! The noise of each level's step, built from the fine steps within it.

use super::kernels::{Appending, FineKernel, Pace};
use super::nesting::{Nesting, PerStretch};
use crate::compile::{Builder, Io};
use crate::noise::{Extras, Increment, IncrementSlots, Noise};

/// The time integrals and Lévy areas that are being gathered. ΔW alone needs no gathering.
pub struct Increments {
    slots: PerStretch<Option<IncrementSlots>>,
}

impl Increments {
    /// Reserves what these `extras` need. The noise must draw them.
    pub fn new(builder: &mut Builder, nesting: &Nesting, motions: usize, extras: &Extras) -> Self {
        Self { slots: nesting.allocate(|| IncrementSlots::new(builder, motions, extras)) }
    }

    /// The fine kernel of a driver that has no path on the fine grid, if there is anything to gather.
    pub fn kernel_alone(&self, builder: &mut Builder, noise: &Noise) -> Option<Appending<FineKernel>> {
        let compile = |opens| {
            FineKernel::new(builder, Pace::default(), |io, steps| self.follow(io, noise, steps, opens))
        };
        self.slots.chunk.is_some().then(|| Appending::new(compile))
    }

    /// Adds the next so many fine `steps` to the chunk, or starts it with them if it `opens`.
    pub fn follow(&self, io: &mut Io, noise: &Noise, steps: usize, opens: bool) {
        let Some(chunk) = &self.slots.chunk else { return };
        let mut joined = noise.increment(io, 0);
        if !opens {
            let first = joined;
            joined = chunk.load(io, &first.start);
            joined.append(&first);
        }
        for ahead in 1..steps {
            joined.append(&noise.increment(io, ahead));
        }
        chunk.store(io, &joined);
    }

    /// Adds the stretch that has just ended to the step of a `level`.
    pub fn gather(&self, io: &mut Io, noise: &Noise, level: usize, opens: bool) {
        let (Some(source), Some(own)) = (self.slots.source_of(level), &self.slots.levels[level]) else {
            return;
        };
        let now = noise.read(io, 0);
        let next = source.load(io, &now);
        own.gather(io, &next, opens);
    }

    /// Fills in the extras of the step of a `level` that has just ended.
    pub fn complete(&self, io: &mut Io, level: usize, increment: &mut Increment) {
        let Some(slots) = &self.slots.levels[level] else { return };
        let gathered = slots.load(io, &increment.end);
        increment.time_integrals = gathered.time_integrals;
        increment.areas = gathered.areas;
    }
}
