//! The choices that shape a kernel's machine code. They change its speed, and never its results.
//!
//! Independent vectors hide the latency of long chains, and share the loads of constants. But they also
//! share the registers, so too many of them cause spills.

use super::target::Target;
use super::timing::Timing;
use crate::compile::backend::code::Instruction;
use crate::compile::backend::lanes::LANES;

/// With more instructions than this, a kernel and its data outgrow the first cache. Memory then sets its
/// speed, and the order of its instructions matters little.
const LONG_KERNEL: usize = 3_000;
/// The lanes in one line of the cache.
const CACHE_LINE: usize = 8;
/// More vectors pay once the longest chain takes this many times as long as starting all instructions.
const CHAIN_BOUND: f64 = 1.5;

/// One way to compile a kernel.
#[derive(Clone, Copy, Debug)]
pub struct Recipe {
    /// How many vectors it works on at once.
    pub ways: usize,
    /// How its instructions are reordered, if they are.
    pub overlap: Option<Overlap>,
}

/// How boldly independent chains are overlapped.
#[derive(Clone, Copy, Debug)]
pub struct Overlap {
    /// A value that is not read within so many instructions of a vector is expected to wait in memory.
    pub reach: usize,
    /// The share of the registers that the other values may take.
    pub registers: f64,
    /// The share of each latency that the order must hide. The CPU's own reordering hides the rest.
    pub latency: f64,
    /// How many of the ready instructions are compared, the earliest in the given order.
    pub candidates: usize,
    /// Each vector runs so many cycles behind the one before, so that they need registers at different times.
    pub stagger: f64,
}

/// Keeps every value in a register, and hides all latency.
const CAUTIOUS: Overlap =
    Overlap { reach: LONG_KERNEL, registers: 0.9, latency: 1.0, candidates: 64, stagger: 40.0 };
/// The best on average where few registers serve a CPU that starts many instructions at once.
const NEAR_SIGHTED: Overlap =
    Overlap { reach: 3, registers: 1.4, latency: 0.5, candidates: 4, stagger: 10.0 };
/// Each of these is the fastest on some kernel of the benchmarks, on one vector.
const OVERLAPS_OF_ONE: [Overlap; 7] = [
    Overlap { reach: LONG_KERNEL, registers: 1.4, latency: 0.3, candidates: 32, stagger: 0.0 },
    Overlap { reach: 48, registers: 0.7, latency: 0.3, candidates: 16, stagger: 0.0 },
    Overlap { reach: 1, registers: 1.1, latency: 1.4, candidates: 4, stagger: 0.0 },
    Overlap { reach: LONG_KERNEL, registers: 0.5, latency: 0.5, candidates: 16, stagger: 0.0 },
    Overlap { reach: LONG_KERNEL, registers: 1.4, latency: 1.4, candidates: 32, stagger: 0.0 },
    Overlap { reach: 12, registers: 0.5, latency: 1.4, candidates: 128, stagger: 0.0 },
    Overlap { reach: 6, registers: 0.9, latency: 0.1, candidates: 32, stagger: 0.0 },
];
/// Likewise on two vectors.
const OVERLAPS_OF_TWO: [Overlap; 9] = [
    NEAR_SIGHTED,
    Overlap { reach: 24, registers: 0.5, latency: 0.5, candidates: 8, stagger: 0.0 },
    Overlap { reach: 6, registers: 1.1, latency: 1.0, candidates: 8, stagger: 10.0 },
    Overlap { reach: 24, registers: 1.1, latency: 0.5, candidates: 128, stagger: 40.0 },
    Overlap { reach: 1, registers: 0.9, latency: 0.5, candidates: 4, stagger: 20.0 },
    Overlap { reach: 3, registers: 0.9, latency: 0.3, candidates: 8, stagger: 20.0 },
    Overlap { reach: 48, registers: 0.5, latency: 0.3, candidates: 8, stagger: 0.0 },
    Overlap { reach: 6, registers: 0.5, latency: 1.0, candidates: 64, stagger: 40.0 },
    Overlap { reach: 3, registers: 1.4, latency: 1.0, candidates: 8, stagger: 10.0 },
];
/// Likewise on more.
const OVERLAPS_OF_MORE: [Overlap; 3] = [
    Overlap { reach: 24, registers: 0.5, latency: 0.5, candidates: 128, stagger: 10.0 },
    Overlap { reach: 1, registers: 0.7, latency: 0.3, candidates: 32, stagger: 10.0 },
    Overlap { reach: 12, registers: 0.9, latency: 1.0, candidates: 128, stagger: 80.0 },
];

impl Recipe {
    /// The one that `code` starts with.
    pub fn first(code: &[Instruction], target: Target) -> Self {
        let longest_chain = longest_chain(code);
        let starting = (target.ways * code.len()) as f64 / target.issue_width;
        let is_long = code.len() > LONG_KERNEL;
        let ways = if longest_chain > CHAIN_BOUND * starting {
            2 * target.ways
        } else if is_long && 2.0 * longest_chain < starting {
            // The shortest code that uses all of each line that it fetches.
            CACHE_LINE / target.width
        } else {
            target.ways
        };
        let overlap = if ways == 2 && target.issue_width > 2.0 { NEAR_SIGHTED } else { CAUTIOUS };
        Self { ways, overlap: (!is_long).then_some(overlap) }
    }

    /// Those that may beat this one.
    pub fn rivals(self, target: Target) -> impl Iterator<Item = Self> {
        let most_ways = (2 * self.ways).min(LANES / target.width);
        let all_ways = [1, 2, 4, 8].into_iter().filter(move |&ways| ways <= most_ways);
        all_ways.flat_map(|ways| {
            let overlaps: &[Overlap] = match ways {
                1 => &OVERLAPS_OF_ONE,
                2 => &OVERLAPS_OF_TWO,
                _ => &OVERLAPS_OF_MORE,
            };
            overlaps.iter().map(move |&overlap| Self { ways, overlap: Some(overlap) })
        })
    }
}

/// The cycles that `code` would take with any number of units.
fn longest_chain(code: &[Instruction]) -> f64 {
    let mut finished: Vec<f64> = Vec::with_capacity(code.len());
    for instruction in code {
        let start = instruction.values().map(|value| finished[value]).fold(0.0, f64::max);
        finished.push(start + Timing::of(instruction).latency);
    }
    finished.into_iter().fold(0.0, f64::max)
}
