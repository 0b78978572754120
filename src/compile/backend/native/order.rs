//! Reorders a kernel so that independent chains of arithmetic overlap.
//!
//! A CPU looks only some dozens of instructions ahead, so a long chain, such as a polynomial, leaves it
//! idle. This is list scheduling: of the instructions that could start first, the one on the longest path
//! goes next. When registers run short, only those that need no further one may.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::target::Target;
use super::timing::{LONG_KERNEL, Timing, UNITS};
use crate::compile::backend::code::{Instruction, Place};

/// The ready instructions that are compared, the earliest in the given order.
const CANDIDATES: usize = 64;
/// The same in a long kernel, whose speed is that of the memory.
const CANDIDATES_IF_LONG: usize = 8;
/// The registers that are left for constants and loads.
const RESERVED_REGISTERS: usize = 2;
/// Each vector runs so many cycles behind the one before, so that they need their registers at different times.
const STAGGER: f64 = 40.0;

/// `code`, which is interleaved so many `ways`, in a better order.
pub fn reorder(code: &[Instruction], ways: usize, target: Target) -> Vec<Instruction> {
    let most_candidates = if code.len() / ways > LONG_KERNEL { CANDIDATES_IF_LONG } else { CANDIDATES };
    let mut scheduler = Scheduler::new(tasks(code, ways), target, most_candidates);
    let mut positions = vec![0; code.len()];
    let mut ordered = Vec::with_capacity(code.len());
    while let Some(next) = scheduler.take_best() {
        scheduler.issue(next);
        positions[next] = ordered.len();
        ordered.push(code[next].renumbered(&positions));
    }
    ordered
}

/// An instruction, as the scheduler sees it.
struct Task {
    timing: Timing,
    /// The distinct values that it reads.
    reads: SmallVec<[usize; 4]>,
    has_result: bool,
    /// The instructions that must wait for it.
    followers: SmallVec<[usize; 2]>,
    /// The cycles from its start to the end of the kernel on the longest path, less its vector's stagger.
    urgency: f64,
    /// How many instructions have yet to read its result.
    readers_left: usize,
    /// How many instructions it still waits for.
    waiting_for: usize,
    /// The cycle in which its arguments are ready.
    available: f64,
}

impl Task {
    fn new(instruction: &Instruction) -> Self {
        let mut reads = SmallVec::new();
        for value in instruction.values() {
            if !reads.contains(&value) {
                reads.push(value);
            }
        }
        Self {
            timing: Timing::of(instruction),
            reads,
            has_result: matches!(instruction, Instruction::Compute(..)),
            followers: SmallVec::new(),
            urgency: 0.0,
            readers_left: 0,
            waiting_for: 0,
            available: 0.0,
        }
    }
}

fn tasks(code: &[Instruction], ways: usize) -> Vec<Task> {
    let mut tasks: Vec<Task> = code.iter().map(Task::new).collect();
    let mut loads: FxHashMap<Place, SmallVec<[usize; 2]>> = FxHashMap::default();
    for (index, instruction) in code.iter().enumerate() {
        for value in tasks[index].reads.clone() {
            tasks[value].readers_left += 1;
            tasks[value].followers.push(index);
            tasks[index].waiting_for += 1;
        }
        for place in instruction.loads() {
            loads.entry(place).or_default().push(index);
        }
        // A store must stay behind whatever reads the old content of its place.
        if let Instruction::Store(place, _) = instruction {
            for load in loads.remove(place).unwrap_or_default() {
                tasks[load].followers.push(index);
                tasks[index].waiting_for += 1;
            }
        }
    }
    for index in (0..tasks.len()).rev() {
        let at_end = -STAGGER * (index % ways) as f64;
        let rest = tasks[index].followers.iter().map(|&later| tasks[later].urgency).fold(at_end, f64::max);
        tasks[index].urgency = tasks[index].timing.latency + rest;
    }
    tasks
}

/// How much an instruction deserves to be next. Among equals the given order decides, which keeps few
/// values alive.
#[derive(Clone, Copy)]
struct Rank {
    /// The cycle in which it could start.
    start: f64,
    urgency: f64,
}

impl Rank {
    const LAST: Self = Self { start: f64::INFINITY, urgency: 0.0 };

    fn beats(self, other: Self) -> bool {
        self.start < other.start || self.start == other.start && self.urgency > other.urgency
    }
}

struct Scheduler {
    tasks: Vec<Task>,
    target: Target,
    /// The earliest ready instructions, rising.
    candidates: Vec<usize>,
    most_candidates: usize,
    /// The other ready ones.
    reserve: BinaryHeap<Reverse<usize>>,
    cycle: f64,
    /// The cycle in which each unit is free.
    unit_free: [f64; UNITS],
    live_values: usize,
}

impl Scheduler {
    fn new(tasks: Vec<Task>, target: Target, most_candidates: usize) -> Self {
        let reserve = (0..tasks.len()).filter(|&index| tasks[index].waiting_for == 0).map(Reverse).collect();
        Self {
            tasks,
            target,
            candidates: Vec::new(),
            most_candidates,
            reserve,
            cycle: 0.0,
            unit_free: [0.0; UNITS],
            live_values: 0,
        }
    }

    /// How many values `task` is the last to read.
    fn freed_by(&self, task: &Task) -> usize {
        task.reads.iter().filter(|&&value| self.tasks[value].readers_left == 1).count()
    }

    fn start_of(&self, task: &Task) -> f64 {
        self.cycle.max(task.available).max(self.unit_free[task.timing.unit as usize])
    }

    fn rank(&self, index: usize) -> Rank {
        let task = &self.tasks[index];
        let is_short_of_registers = self.live_values + RESERVED_REGISTERS >= self.target.registers;
        if is_short_of_registers && task.has_result && self.freed_by(task) == 0 {
            return Rank::LAST;
        }
        Rank { start: self.start_of(task), urgency: task.urgency }
    }

    fn take_best(&mut self) -> Option<usize> {
        while self.candidates.len() < self.most_candidates
            && let Some(Reverse(index)) = self.reserve.pop()
        {
            self.candidates.push(index);
        }
        let mut best = self.rank(*self.candidates.first()?);
        let mut best_position = 0;
        for (position, &index) in self.candidates.iter().enumerate().skip(1) {
            let rank = self.rank(index);
            if rank.beats(best) {
                best = rank;
                best_position = position;
            }
        }
        Some(self.candidates.remove(best_position))
    }

    fn issue(&mut self, index: usize) {
        let task = &self.tasks[index];
        let timing = task.timing;
        let start = self.start_of(task);
        self.live_values += usize::from(task.has_result);
        self.live_values -= self.freed_by(task);
        self.unit_free[timing.unit as usize] = start + timing.slots / self.target.issue_width;
        self.cycle = start + 1.0 / self.target.issue_width;
        for value in std::mem::take(&mut self.tasks[index].reads) {
            self.tasks[value].readers_left -= 1;
        }
        for later in std::mem::take(&mut self.tasks[index].followers) {
            let follower = &mut self.tasks[later];
            follower.available = follower.available.max(start + timing.latency);
            follower.waiting_for -= 1;
            if follower.waiting_for == 0 {
                self.make_ready(later);
            }
        }
    }

    fn make_ready(&mut self, index: usize) {
        if self.reserve.peek().is_some_and(|&Reverse(first)| first < index) {
            self.reserve.push(Reverse(index));
            return;
        }
        self.candidates.insert(self.candidates.partition_point(|&earlier| earlier < index), index);
        if self.candidates.len() > self.most_candidates {
            self.reserve.extend(self.candidates.pop().map(Reverse));
        }
    }
}
