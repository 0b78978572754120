//! Tells when a search goes round in a circle, as at the edge of a formula's domain. It will never end.

use super::newton::{SEARCHING, Slots};
use crate::compile::{LANES, Lanes, Machine, Slot};

/// The longest circle that is noticed, in iterations.
const LONGEST: usize = 64;

/// Compares each lane's state with an earlier one.
#[derive(Default)]
pub struct Cycles {
    iterations: usize,
    earlier: Vec<Lanes>,
    has_returned: [bool; LANES],
}

impl Cycles {
    /// Takes in an iteration, and says whether each of the `live` lanes that still search has come back.
    pub fn hold_all_lanes(&mut self, machine: &Machine, slots: &Slots, live: usize) -> bool {
        let state: Vec<Slot> = slots.y.iter().copied().chain([slots.damping, slots.shift]).collect();
        if self.iterations.is_multiple_of(LONGEST) {
            self.earlier = state.iter().map(|&slot| machine[slot]).collect();
        } else {
            for (lane, has_returned) in self.has_returned.iter_mut().enumerate() {
                let mut pairs = state.iter().zip(&self.earlier);
                *has_returned |= pairs.all(|(&slot, earlier)| machine[slot][lane] == earlier[lane]);
            }
        }
        self.iterations += 1;
        (0..live).all(|lane| self.has_returned[lane] || machine[slots.status][lane] != SEARCHING)
    }
}

#[cfg(test)]
mod tests {
    use super::super::equation::Equation;
    use super::*;
    use crate::compile::{Builder, Function, Isa};
    use crate::vi::Interval;

    #[test]
    fn a_circle_counts_only_once_every_searching_lane_is_in_one() {
        let equation = Equation::new(Function::record(1, |y| vec![y[0] * y[0]]), 0..1, vec![Interval::ALL]);
        let mut builder = Builder::new(Isa::best());
        let slots = Slots::new(&mut builder, &equation);
        let mut machine = Machine::new(&builder.finish());
        machine[slots.status] = Lanes::splat(SEARCHING);
        let mut cycles = Cycles::default();
        for iteration in 0..200 {
            machine[slots.damping][0] = f64::from(iteration % 53);
            machine[slots.y[0]][1] = f64::from(iteration.min(100));
            // The second lane rests from 100 on, which shows after the state at 128 has been noted.
            assert_eq!(cycles.hold_all_lanes(&machine, &slots, 2), iteration > 128, "{iteration}");
        }
    }
}
