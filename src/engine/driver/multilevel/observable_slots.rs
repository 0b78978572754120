//! Where a level leaves an observable, and its sums.

use super::power_sums::PowerSums;
use super::sums::ObservableSums;
use crate::compile::{Builder, Io, Machine, Real, Slot};

/// The slots of one observable.
pub struct ObservableSlots {
    /// On the fine path.
    pub fine: Summed,
    /// On the coarse path, if the level has one.
    pub twin: Option<TwinSlots>,
}

/// The slots that a coarse path adds.
pub struct TwinSlots {
    /// The observable on it.
    pub coarse: Summed,
    difference: PowerSums,
}

/// A value that is summed.
pub struct Summed {
    /// Its value on the last block.
    pub value: Slot,
    sums: PowerSums,
}

impl Summed {
    fn new(builder: &mut Builder) -> Self {
        Self { value: builder.slot(), sums: PowerSums::new(builder) }
    }

    fn take(&self, io: &mut Io, value: Real) {
        io.store(self.value, value);
        self.sums.add(io, value);
    }
}

impl ObservableSlots {
    /// Reserves the slots.
    pub fn new(builder: &mut Builder, has_coarse_path: bool) -> Self {
        let fine = Summed::new(builder);
        let twin = has_coarse_path
            .then(|| TwinSlots { coarse: Summed::new(builder), difference: PowerSums::new(builder) });
        Self { fine, twin }
    }

    /// Records the keeping of the fine path's value.
    pub fn take_fine(&self, io: &mut Io, value: Real) {
        self.fine.take(io, value);
    }

    /// Records the keeping of the coarse path's value, and of its difference from the `fine` one.
    pub fn take_coarse(&self, io: &mut Io, fine: Real, coarse: Real) {
        let Some(twin) = &self.twin else { return };
        twin.coarse.take(io, coarse);
        twin.difference.add(io, fine - coarse);
    }

    /// Starts the sums afresh. See [`PowerSums::start`].
    pub fn start(&self, machine: &mut Machine, pilot: &ObservableSums, scale: f64) {
        self.fine.sums.start(machine, &pilot.fine, scale);
        if let Some(twin) = &self.twin {
            twin.coarse.sums.start(machine, &pilot.coarse, scale);
            twin.difference.start(machine, &pilot.difference, scale);
        }
    }

    /// The sums over the `paths` since the start.
    pub fn sums(&self, machine: &Machine, paths: u64) -> ObservableSums {
        let mut sums = ObservableSums { fine: self.fine.sums.summary(machine, paths), ..Default::default() };
        if let Some(twin) = &self.twin {
            sums.coarse = twin.coarse.sums.summary(machine, paths);
            sums.difference = twin.difference.summary(machine, paths);
        }
        sums
    }
}
