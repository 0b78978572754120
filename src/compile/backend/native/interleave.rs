//! Chooses how many vectors a kernel works on side by side.
//!
//! Independent vectors hide the latency of long chains. But they share the registers, so too many of them
//! cause spills.

use super::order::Dependencies;
use super::registers::allocate;
use super::target::{Loop, Target};
use crate::compile::backend::code::Instruction;

/// More vectors are worth it while their spills lengthen the code by no more than this factor.
const TOLERABLE_GROWTH: f64 = 1.15;

/// The loop with the most vectors that is not much longer than the one with the fewest.
pub fn best_loop(code: &[Instruction], target: Target) -> Loop {
    let dependencies = Dependencies::of(code);
    let with = |ways: usize| allocate(&dependencies.reorder(ways, target.registers / ways), target, ways);
    let narrowest = with(target.ways[0]);
    let longest = TOLERABLE_GROWTH * narrowest.actions.len() as f64;
    let mut wider = target.ways[1..].iter().rev().map(|&ways| with(ways));
    wider.find(|body| body.actions.len() as f64 <= longest).unwrap_or(narrowest)
}
