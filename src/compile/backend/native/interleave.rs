//! Makes a kernel work on several vectors side by side.
//!
//! Independent vectors hide the latency of long chains, and share the loads of constants. But they also
//! share the registers, so too many of them cause spills.

use super::target::Target;
use super::timing::{LONG_KERNEL, Timing};
use crate::compile::backend::code::{Instruction, Operand, Place};
use crate::compile::backend::lanes::LANES;

/// The lanes in one line of the cache.
const CACHE_LINE: usize = 8;
/// More vectors pay once the longest chain takes this many times as long as starting all instructions.
const CHAIN_BOUND: f64 = 1.5;

/// How many vectors `code` should work on at once.
pub fn ways_for(code: &[Instruction], target: Target) -> usize {
    let mut finished: Vec<f64> = Vec::with_capacity(code.len());
    for instruction in code {
        let start = instruction.values().map(|value| finished[value]).fold(0.0, f64::max);
        finished.push(start + Timing::of(instruction).latency);
    }
    let longest_chain = finished.into_iter().fold(0.0, f64::max);
    let starting = (target.ways * code.len()) as f64 / target.issue_width;
    if longest_chain > CHAIN_BOUND * starting {
        2 * target.ways
    } else if code.len() > LONG_KERNEL && 2.0 * longest_chain < starting {
        // The shortest code that uses all of each line that it fetches.
        CACHE_LINE / target.width
    } else {
        target.ways
    }
}

/// Each instruction, once for each of the `ways`. The places of the result count vectors, not slots.
pub fn interleaved(code: &[Instruction], ways: usize, target: Target) -> Vec<Instruction> {
    let vectors_in_slot = LANES / target.width;
    let mut copies = Vec::with_capacity(ways * code.len());
    for instruction in code {
        for way in 0..ways {
            let own_place = |place| match place {
                Place::Fixed(slot) => Place::Fixed(slot * vectors_in_slot + way),
                Place::Window(slot) => Place::Window(slot * vectors_in_slot + way),
            };
            let own_operand = |operand| match operand {
                Operand::Value(value) => Operand::Value(value * ways + way),
                Operand::Load(place) => Operand::Load(own_place(place)),
                Operand::Constant(_) | Operand::Broadcast(_) => operand,
            };
            copies.push(match *instruction {
                Instruction::Compute(op, operands) => Instruction::Compute(op, operands.map(own_operand)),
                Instruction::Store(place, value) => Instruction::Store(own_place(place), value * ways + way),
            });
        }
    }
    copies
}
