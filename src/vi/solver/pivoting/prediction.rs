//! The solution on all lanes at once, for as long as their active sets hold.
//!
//! Often a few drivers, such as the states of a small model, move all of q. On one active set, u and F are
//! then affine in those drivers. So is z = u - F/diagonal of M, and u is the nearest point to z in the box.

use super::basis::{Basis, Load};
use super::packed::{packed, scatter};
use crate::compile::{Builder, Chunk, Combination, Entry, Lanes, Machine, Real, Slot};
use crate::vi::set::Interval;

/// No active set has this signature.
const NO_SIGNATURE: f64 = -1.0;

/// q as a combination of the drivers.
pub struct Drive {
    /// The constant part of q, and then each driver's.
    columns: Vec<Vec<Chunk>>,
    /// 1 over the diagonal of M, which is positive.
    compliances: Vec<Chunk>,
    /// The number of each component, counted from 1.
    numbers: Vec<Chunk>,
}

/// The compiled prediction.
pub struct Prediction {
    /// It leaves u, and sets `is_stale`.
    pub entry: Entry,
    /// The drivers.
    pub drivers: Vec<Slot>,
    /// 1 on the lanes whose active set has changed, and 0 on the others.
    pub is_stale: Slot,
    /// The columns of z, like those of q.
    columns: Vec<Vec<Slot>>,
    /// The sum of the free components' numbers. A change that keeps it is caught by the check.
    signature: Slot,
}

impl Drive {
    /// For a matrix with this `diagonal`.
    pub fn new(q: &Combination, diagonal: &[f64]) -> Self {
        Self {
            columns: [&q.constants]
                .into_iter()
                .chain(&q.columns)
                .map(|column| packed(column.iter().copied()))
                .collect(),
            compliances: packed(diagonal.iter().map(|entry| entry.recip())),
            numbers: packed((0..diagonal.len()).map(|index| (index + 1) as f64)),
        }
    }
}

impl Prediction {
    /// Compiles the prediction of `u`, which lies in these `intervals`.
    pub fn new(builder: &mut Builder, drive: &Drive, intervals: &[Interval], u: &[Slot]) -> Self {
        let drivers = builder.slots(drive.columns.len() - 1);
        let columns: Vec<Vec<Slot>> = drive.columns.iter().map(|_| builder.slots(u.len())).collect();
        let is_stale = builder.slot();
        let signature = builder.slot();
        let entry = builder.entry(0, |io| {
            let factors = [vec![Real::ONE], io.load_all(&drivers)].concat();
            let mut found = Real::ZERO;
            for (index, interval) in intervals.iter().enumerate() {
                let z: Real = columns
                    .iter()
                    .zip(&factors)
                    .map(|(column, &factor)| factor * io.load(column[index]))
                    .sum();
                let nearest = interval.clamp(z);
                io.store(u[index], nearest);
                found += nearest.if_equal(z, (index + 1) as f64, 0.0);
            }
            let expected = io.load(signature);
            io.store(is_stale, found.if_equal(expected, 0.0, 1.0));
        });
        Self { entry, drivers, is_stale, columns, signature }
    }

    /// Makes every lane stale.
    pub fn forget(&self, machine: &mut Machine) {
        machine[self.signature] = Lanes::splat(NO_SIGNATURE);
    }

    /// Takes the active set of one `lane` from its `basis`.
    #[inline(always)]
    pub fn learn(
        &self,
        machine: &mut Machine,
        lane: usize,
        basis: &Basis,
        drive: &Drive,
        scratch: [&mut [Chunk]; 2],
    ) {
        if basis.is_empty() {
            machine[self.signature][lane] = NO_SIGNATURE;
            return;
        }
        let [inputs, z] = scratch;
        for (number, (slots, force)) in self.columns.iter().zip(&drive.columns).enumerate() {
            let load =
                Load { force, share_of_bounds: f64::from(number == 0), compliances: &drive.compliances };
            basis.respond(load, inputs, z);
            scatter(z, machine, slots, lane);
        }
        machine[self.signature][lane] = basis.weight_of_free(&drive.numbers);
    }
}
