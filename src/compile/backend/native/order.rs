//! Reorders a kernel so that independent chains of arithmetic overlap.
//!
//! A CPU looks only some dozens of instructions ahead, so a long chain, such as a polynomial, leaves it
//! idle. This is list scheduling: of the instructions that could start first, the one on the longest path
//! goes next. When registers run short, only those that need no further one may.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::recipe::Overlap;
use super::target::Target;
use super::timing::{Timing, UNITS};
use crate::compile::backend::code::{Instruction, Place};

/// `code`, which is interleaved so many `ways`, in a better order.
pub fn reorder(code: &[Instruction], ways: usize, overlap: Overlap, target: Target) -> Vec<Instruction> {
    let mut tasks: Vec<Task> = code.iter().map(|instruction| Task::new(instruction, overlap)).collect();
    link(&mut tasks, code);
    find_urgencies(&mut tasks, ways, overlap.stagger);
    count_registers(&mut tasks, code, overlap.reach * ways);

    let mut scheduler = Scheduler::new(tasks, overlap, target);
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
    /// The instructions that must wait for it.
    followers: SmallVec<[usize; 2]>,
    /// How many instructions it still waits for.
    waiting_for: usize,
    /// The cycles from its start to the end of the kernel on the longest path, less its vector's stagger.
    urgency: f64,
    /// The registers that it takes, less those that it frees.
    registers: isize,
    /// The cycle in which its arguments are ready.
    available: f64,
}

impl Task {
    fn new(instruction: &Instruction, overlap: Overlap) -> Self {
        let mut timing = Timing::of(instruction);
        timing.latency *= overlap.latency;
        Self {
            timing,
            followers: SmallVec::new(),
            waiting_for: 0,
            urgency: 0.0,
            registers: 0,
            available: 0.0,
        }
    }
}

/// Notes which task waits for which.
fn link(tasks: &mut [Task], code: &[Instruction]) {
    let mut loads: FxHashMap<Place, SmallVec<[usize; 2]>> = FxHashMap::default();
    for (index, instruction) in code.iter().enumerate() {
        for place in instruction.loads() {
            loads.entry(place).or_default().push(index);
        }
        // A store must stay behind whatever reads the old content of its place.
        let readers = match instruction {
            Instruction::Store(place, _) => loads.remove(place).unwrap_or_default(),
            Instruction::Compute(..) => SmallVec::new(),
        };
        for earlier in instruction.values().chain(readers) {
            tasks[earlier].followers.push(index);
            tasks[index].waiting_for += 1;
        }
    }
}

fn find_urgencies(tasks: &mut [Task], ways: usize, stagger: f64) {
    for index in (0..tasks.len()).rev() {
        let at_end = -stagger * (index % ways) as f64;
        let rest = tasks[index].followers.iter().map(|&later| tasks[later].urgency).fold(at_end, f64::max);
        tasks[index].urgency = tasks[index].timing.latency + rest;
    }
}

/// A value holds a register from one use to the next, if that comes within `reach` in the given order.
fn count_registers(tasks: &mut [Task], code: &[Instruction], reach: usize) {
    let mut last_use: Vec<usize> = (0..code.len()).collect();
    for (index, instruction) in code.iter().enumerate() {
        for value in instruction.values() {
            let previous = std::mem::replace(&mut last_use[value], index);
            if index - previous <= reach {
                tasks[previous].registers += 1;
                tasks[index].registers -= 1;
            }
        }
    }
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
    issue_width: f64,
    /// The earliest ready instructions, rising.
    candidates: Vec<usize>,
    most_candidates: usize,
    /// The other ready ones.
    reserve: BinaryHeap<Reverse<usize>>,
    cycle: f64,
    /// The cycle in which each unit is free.
    unit_free: [f64; UNITS],
    free_registers: isize,
}

impl Scheduler {
    fn new(tasks: Vec<Task>, overlap: Overlap, target: Target) -> Self {
        let reserve = (0..tasks.len()).filter(|&index| tasks[index].waiting_for == 0).map(Reverse).collect();
        Self {
            tasks,
            issue_width: target.issue_width,
            candidates: Vec::new(),
            most_candidates: overlap.candidates,
            reserve,
            cycle: 0.0,
            unit_free: [0.0; UNITS],
            free_registers: (overlap.registers * target.registers as f64) as isize,
        }
    }

    fn start_of(&self, task: &Task) -> f64 {
        self.cycle.max(task.available).max(self.unit_free[task.timing.unit as usize])
    }

    fn rank(&self, index: usize) -> Rank {
        let task = &self.tasks[index];
        if task.registers > self.free_registers.max(0) {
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
        self.free_registers -= task.registers;
        self.unit_free[timing.unit as usize] = start + timing.slots / self.issue_width;
        self.cycle = start + 1.0 / self.issue_width;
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
