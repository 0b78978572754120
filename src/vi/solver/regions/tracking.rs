//! The kernel that answers all lanes from their regions, and tells which have left them.

use std::sync::Arc;

use super::driven::Driven;
use super::sides::Sides;
use crate::compile::{Builder, CHUNK_WIDTH, Chunk, Entry, Isa, Lanes, Machine, Program, Real, Slot, dot};
use crate::vi::set::Interval;
use crate::vi::solver::packed::scatter;

/// No active set has this mask.
const NO_MASK: f64 = -1.0;

/// The program, with its slots.
pub struct Tracking {
    /// The program.
    pub program: Arc<Program>,
    /// It leaves `u` and `has_left`.
    pub entry: Entry,
    /// The drivers.
    pub drivers: Vec<Slot>,
    /// The solution, on the lanes that are still in their regions.
    pub u: Vec<Slot>,
    /// 0 on those lanes.
    pub has_left: Slot,
    /// The columns of z in each lane's region.
    columns: Vec<Vec<Slot>>,
    /// The active set of that region.
    own: SideSlots,
    /// The sides that z lies on now.
    found: SideSlots,
}

/// The masks of [`Sides`], as whole numbers.
#[derive(Clone, Copy)]
struct SideSlots {
    lower: Slot,
    upper: Slot,
}

impl Tracking {
    /// Compiles the kernel.
    pub fn new(driven: &Driven, isa: Isa) -> Self {
        let intervals = &driven.problem.intervals;
        let mut builder = Builder::new(isa);
        let drivers = builder.slots(driven.drivers());
        let u = builder.slots(intervals.len());
        let has_left = builder.slot();
        let columns: Vec<Vec<Slot>> = (0..=drivers.len()).map(|_| builder.slots(u.len())).collect();
        let own = SideSlots { lower: builder.slot(), upper: builder.slot() };
        let found = SideSlots { lower: builder.slot(), upper: builder.slot() };

        let entry = builder.entry(0, |io| {
            let drivers = io.load_all(&drivers);
            let factors = [&[Real::ONE], &drivers[..]].concat();
            let mut lower = Real::ZERO;
            let mut upper = Real::ZERO;
            for (index, &interval) in intervals.iter().enumerate() {
                let row: Vec<Real> = columns.iter().map(|column| io.load(column[index])).collect();
                let z = dot(&factors, &row);
                io.store(u[index], interval.clamp(z));
                let bit = (1_u64 << index) as f64;
                let Interval { lower: least, upper: most } = interval;
                if least.is_finite() {
                    lower += z.if_less(least, bit, 0.0);
                }
                if most.is_finite() {
                    upper += Real::from(most).if_less(z, bit, 0.0);
                }
            }
            io.store(found.lower, lower);
            io.store(found.upper, upper);

            let magnitude: Real = drivers.iter().map(|driver| driver.abs()).sum();
            let mut flag = magnitude.if_less(f64::INFINITY, 0.0, 1.0);
            flag = lower.if_equal(io.load(own.lower), flag, 1.0);
            flag = upper.if_equal(io.load(own.upper), flag, 1.0);
            io.store(has_left, flag);
        });
        Self { program: builder.finish(), entry, drivers, u, has_left, columns, own, found }
    }

    /// Leaves every lane without a region. Its first search then starts from z = 0.
    pub fn forget(&self, machine: &mut Machine) {
        machine[self.own.lower] = Lanes::splat(NO_MASK);
        for &slot in self.columns.iter().flatten() {
            machine[slot] = Lanes::default();
        }
    }

    /// The sides that a lane's z lay on in the last run.
    #[inline(always)]
    pub fn sides_found(&self, machine: &Machine, lane: usize) -> Sides {
        let mask = |slot: Slot| (machine[slot][lane] as i64).cast_unsigned();
        Sides { lower: mask(self.found.lower), upper: mask(self.found.upper) }
    }

    /// Gives a lane the region with these `sides` and `columns`.
    #[inline(always)]
    pub fn enter(&self, machine: &mut Machine, lane: usize, sides: Sides, columns: &[Chunk]) {
        machine[self.own.lower][lane] = sides.lower.cast_signed() as f64;
        machine[self.own.upper][lane] = sides.upper.cast_signed() as f64;
        for (column, slots) in columns.chunks(self.u.len().div_ceil(CHUNK_WIDTH)).zip(&self.columns) {
            scatter(column, machine, slots, lane);
        }
    }
}
