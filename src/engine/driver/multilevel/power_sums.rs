//! The first four powers of a value, summed on each lane over block after block.

use crate::compile::{Builder, Io, LANES, Lanes, Machine, Real, Slot};
use crate::stats::{Summary, unit_of};

/// The slots of the sums of the powers of (value - origin)/unit.
pub struct PowerSums {
    origin: Slot,
    inverse_unit: Slot,
    sums: [Slot; 4],
}

impl PowerSums {
    /// Reserves the slots.
    pub fn new(builder: &mut Builder) -> Self {
        Self { origin: builder.slot(), inverse_unit: builder.slot(), sums: [(); 4].map(|()| builder.slot()) }
    }

    /// Records the adding of a value.
    pub fn add(&self, io: &mut Io, value: Real) {
        let deviation = (value - io.load(self.origin)) * io.load(self.inverse_unit);
        let square = deviation * deviation;
        for (slot, power) in
            self.sums.into_iter().zip([deviation, square, square * deviation, square * square])
        {
            let sum = io.load(slot) + power;
            io.store(slot, sum);
        }
    }

    /// Starts from zero, around the values of a `pilot`. If those are all zero, `scale` stands in for their size.
    pub fn start(&self, machine: &mut Machine, pilot: &Summary, scale: f64) {
        let size = if pilot.magnitude() > 0.0 { pilot.magnitude() } else { scale };
        machine[self.origin] = Lanes([pilot.mean(); LANES]);
        machine[self.inverse_unit] = Lanes([1.0 / unit_of(size); LANES]);
        for slot in self.sums {
            machine[slot] = Lanes::default();
        }
    }

    /// The summary of the values since the start, which are so many.
    pub fn summary(&self, machine: &Machine, count: u64) -> Summary {
        let sums = self.sums.map(|slot| machine[slot].iter().sum());
        Summary::from_power_sums(count, machine[self.origin][0], 1.0 / machine[self.inverse_unit][0], sums)
    }
}
