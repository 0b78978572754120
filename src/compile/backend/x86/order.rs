//! Reorders a kernel so that independent chains of arithmetic overlap.
//!
//! A CPU looks only some dozens of instructions ahead, so a long chain, such as a polynomial, leaves it
//! idle. This is list scheduling: the ready instruction on the longest path goes first, unless registers
//! run short, and then one that frees some does.

use std::collections::{BTreeSet, HashMap};

use crate::compile::backend::{Instruction, Op, Operand};

/// The ready instructions that are compared, the earliest in the given order.
const CANDIDATES: usize = 24;
/// Vector instructions in a cycle.
const ISSUE_WIDTH: f64 = 2.5;

/// Cycles until the result is ready, roughly, on recent CPUs.
fn latency(instruction: &Instruction) -> f64 {
    match instruction {
        Instruction::Compute(Op::Div, _) => 13.0,
        Instruction::Compute(Op::Sqrt, _) => 19.0,
        Instruction::Compute(Op::Add | Op::Sub | Op::Mul | Op::MulAdd | Op::MulSub | Op::NegMulAdd, _) => 4.0,
        Instruction::Compute(Op::Select(_) | Op::Min | Op::Max | Op::RotateLeft(_), _) => 3.0,
        _ => 1.0,
    }
}

/// The distinct values that an instruction reads.
fn values(instruction: &Instruction) -> Vec<usize> {
    let mut values: Vec<usize> = instruction
        .operands()
        .filter_map(|operand| if let Operand::Value(value) = operand { Some(value) } else { None })
        .collect();
    values.sort_unstable();
    values.dedup();
    values
}

/// `code` in a better order, for `ways` vectors side by side that have so many `registers` each.
pub fn reorder(code: &[Instruction], ways: usize, registers: usize) -> Vec<Instruction> {
    let reads: Vec<Vec<usize>> = code.iter().map(values).collect();
    let (mut readers_left, mut waiting_for, mut followers) =
        (vec![0; code.len()], vec![0; code.len()], vec![Vec::new(); code.len()]);
    let mut loads: HashMap<_, Vec<usize>> = HashMap::new();
    for (index, instruction) in code.iter().enumerate() {
        for operand in instruction.operands() {
            if let Operand::Load(place) = operand {
                loads.entry(place).or_default().push(index);
            }
        }
        // A store must stay behind whatever reads the old content of its place.
        let overwritten =
            if let Instruction::Store(place, _) = instruction { loads.remove(place) } else { None };
        for earlier in reads[index].iter().chain(overwritten.iter().flatten()) {
            followers[*earlier].push(index);
            waiting_for[index] += 1;
        }
        reads[index].iter().for_each(|&value| readers_left[value] += 1);
    }
    let mut height = vec![0.0f64; code.len()];
    for index in (0..code.len()).rev() {
        height[index] =
            latency(&code[index]) + followers[index].iter().map(|&later| height[later]).fold(0.0, f64::max);
    }

    let mut ready: BTreeSet<usize> = (0..code.len()).filter(|&index| waiting_for[index] == 0).collect();
    let (mut available, mut position, mut ordered) =
        (vec![0.0f64; code.len()], vec![0; code.len()], Vec::with_capacity(code.len()));
    let (mut clock, mut live) = (0.0f64, 0isize);
    loop {
        let growth = |index: usize| {
            let freed = reads[index].iter().filter(|&&value| readers_left[value] == 1).count() as isize;
            isize::from(matches!(code[index], Instruction::Compute(..))) - freed
        };
        let is_short = live + 2 >= registers as isize;
        let cost = |index: usize| match is_short {
            true if growth(index) > 0 => (f64::INFINITY, 0.0),
            _ => (
                available[index].max(clock),
                if growth(index) < 0 { f64::NEG_INFINITY } else { -height[index] },
            ),
        };
        let best = ready
            .iter()
            .take(CANDIDATES)
            .map(|&index| (cost(index), index))
            .reduce(|best, next| if next.0 < best.0 { next } else { best });
        let Some((_, next)) = best else { return ordered };
        live += growth(next);
        ready.remove(&next);
        clock = clock.max(available[next]) + ways as f64 / ISSUE_WIDTH;
        reads[next].iter().for_each(|&value| readers_left[value] -= 1);
        for &later in &followers[next] {
            available[later] = available[later].max(clock + latency(&code[next]));
            waiting_for[later] -= 1;
            ready.extend((waiting_for[later] == 0).then_some(later));
        }
        position[next] = ordered.len();
        let moved = |operand| {
            if let Operand::Value(value) = operand { Operand::Value(position[value]) } else { operand }
        };
        ordered.push(match code[next] {
            Instruction::Compute(op, operands) => Instruction::Compute(op, operands.map(moved)),
            Instruction::Store(place, value) => Instruction::Store(place, position[value]),
        });
    }
}
