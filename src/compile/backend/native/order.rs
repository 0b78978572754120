//! Reorders a kernel so that independent chains of arithmetic overlap.
//!
//! A CPU looks only some dozens of instructions ahead, so a long chain, such as a polynomial, leaves it
//! idle. This is list scheduling: the ready instruction on the longest path goes first, unless registers
//! run short, and then one that frees some does.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use crate::compile::backend::code::{Instruction, Op, Place};

/// The ready instructions that are compared, the earliest in the given order.
const CANDIDATES: usize = 24;
/// The vector instructions that start in one cycle.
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

/// Which instructions of a kernel must come before which.
pub struct Dependencies<'a> {
    code: &'a [Instruction],
    /// The distinct values that each instruction reads.
    reads: Vec<Vec<usize>>,
    /// The instructions that must wait for each one.
    followers: Vec<Vec<usize>>,
    /// The cycles from the start of each instruction to the end of the kernel, on the longest path.
    heights: Vec<f64>,
}

impl<'a> Dependencies<'a> {
    /// Those of `code`.
    pub fn of(code: &'a [Instruction]) -> Self {
        let mut reads = Vec::with_capacity(code.len());
        let mut followers = vec![Vec::new(); code.len()];
        let mut loads: FxHashMap<Place, Vec<usize>> = FxHashMap::default();
        for (index, instruction) in code.iter().enumerate() {
            let mut values: Vec<usize> = instruction.values().collect();
            values.sort_unstable();
            values.dedup();
            values.iter().for_each(|&value| followers[value].push(index));
            reads.push(values);

            instruction.loads().for_each(|place| loads.entry(place).or_default().push(index));
            // A store must stay behind whatever reads the old content of its place.
            if let Instruction::Store(place, _) = instruction {
                for load in loads.remove(place).unwrap_or_default() {
                    followers[load].push(index);
                }
            }
        }
        let mut heights = vec![0.0; code.len()];
        for index in (0..code.len()).rev() {
            let rest = followers[index].iter().map(|&later| heights[later]).fold(0.0, f64::max);
            heights[index] = latency(&code[index]) + rest;
        }
        Self { code, reads, followers, heights }
    }

    /// The code in a better order, for `ways` vectors side by side that have so many `registers` each.
    pub fn reorder(&self, ways: usize, registers: usize) -> Vec<Instruction> {
        let mut scheduler = Scheduler::new(self, registers);
        let mut positions = vec![0; self.code.len()];
        let mut ordered = Vec::with_capacity(self.code.len());
        while let Some(next) = scheduler.take_best() {
            scheduler.issue(next, ways as f64 / ISSUE_WIDTH);
            positions[next] = ordered.len();
            ordered.push(self.code[next].renumbered(&positions));
        }
        ordered
    }
}

/// How much an instruction deserves to be next. The least goes first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
struct Rank {
    /// The cycle in which it could start.
    start: f64,
    /// Among those that could start together.
    patience: f64,
    /// Its place in the given order, which keeps few values alive.
    index: usize,
}

struct Scheduler<'a> {
    dependencies: &'a Dependencies<'a>,
    registers: isize,
    /// How many instructions have yet to read each value.
    readers_left: Vec<usize>,
    /// How many instructions each one still waits for.
    waiting_for: Vec<usize>,
    /// The cycle in which the arguments of each instruction are ready.
    available: Vec<f64>,
    candidates: Vec<usize>,
    /// The ready instructions that come after all candidates.
    reserve: BinaryHeap<Reverse<usize>>,
    cycle: f64,
    live_values: isize,
}

impl<'a> Scheduler<'a> {
    fn new(dependencies: &'a Dependencies<'a>, registers: usize) -> Self {
        let length = dependencies.code.len();
        let mut readers_left = vec![0; length];
        let mut waiting_for = vec![0; length];
        dependencies.reads.iter().flatten().for_each(|&value| readers_left[value] += 1);
        dependencies.followers.iter().flatten().for_each(|&later| waiting_for[later] += 1);
        Self {
            dependencies,
            registers: registers as isize,
            reserve: (0..length).filter(|&index| waiting_for[index] == 0).map(Reverse).collect(),
            readers_left,
            waiting_for,
            available: vec![0.0; length],
            candidates: Vec::new(),
            cycle: 0.0,
            live_values: 0,
        }
    }

    /// How many more values are alive after an instruction than before it.
    fn growth(&self, index: usize) -> isize {
        let reads = &self.dependencies.reads[index];
        let freed = reads.iter().filter(|&&value| self.readers_left[value] == 1).count();
        isize::from(matches!(self.dependencies.code[index], Instruction::Compute(..))) - freed as isize
    }

    fn rank(&self, index: usize) -> Rank {
        let growth = self.growth(index);
        let is_short_of_registers = self.live_values + 2 >= self.registers;
        if growth > 0 && is_short_of_registers {
            return Rank { start: f64::INFINITY, patience: 0.0, index };
        }
        let patience = if growth < 0 { f64::NEG_INFINITY } else { -self.dependencies.heights[index] };
        Rank { start: self.available[index].max(self.cycle), patience, index }
    }

    fn take_best(&mut self) -> Option<usize> {
        while self.candidates.len() < CANDIDATES
            && let Some(Reverse(index)) = self.reserve.pop()
        {
            self.candidates.push(index);
        }
        let ranks = self.candidates.iter().map(|&index| self.rank(index));
        let best = ranks.reduce(|best, next| if next < best { next } else { best })?;
        self.candidates.retain(|&index| index != best.index);
        Some(best.index)
    }

    /// Starts an instruction, which takes up so many `cycles` of the CPU's width.
    fn issue(&mut self, index: usize, cycles: f64) {
        let dependencies = self.dependencies;
        self.live_values += self.growth(index);
        self.cycle = self.cycle.max(self.available[index]) + cycles;
        for &value in &dependencies.reads[index] {
            self.readers_left[value] -= 1;
        }
        let finish = self.cycle + latency(&dependencies.code[index]);
        for &later in &dependencies.followers[index] {
            self.available[later] = self.available[later].max(finish);
            self.waiting_for[later] -= 1;
            if self.waiting_for[later] == 0 {
                self.make_ready(later);
            }
        }
    }

    fn make_ready(&mut self, index: usize) {
        if self.reserve.peek().is_some_and(|&Reverse(first)| first < index) {
            return self.reserve.push(Reverse(index));
        }
        self.candidates.insert(self.candidates.partition_point(|&earlier| earlier < index), index);
        if self.candidates.len() > CANDIDATES {
            self.reserve.extend(self.candidates.pop().map(Reverse));
        }
    }
}
