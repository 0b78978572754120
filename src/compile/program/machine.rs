//! One thread's memory and solver states for a program.

use std::ops::{Index, IndexMut};
use std::sync::Arc;

use super::clock_table::{self, ClockTable};
use super::compiled::{Clock, Entry, Program, Stage};
use super::io::Slot;
use crate::compile::backend::{Cursor, LANES, Lanes, Scratch};
use crate::compile::expr::{Call, Faults, Runner};

/// Runs the entries of a program. Index it with a slot to read or write the frame.
pub struct Machine {
    program: Arc<Program>,
    /// One for each entry.
    clock_tables: Vec<ClockTable>,
    /// How many more numbers they may keep.
    room_in_tables: usize,
    memory: Memory,
}

/// All that a stage can change.
struct Memory {
    frame: Vec<Lanes>,
    scratch: Scratch,
    runners: Vec<Box<dyn Runner>>,
    faults: Faults,
    live: usize,
}

impl Machine {
    /// A machine with a frame of zeros.
    pub fn new(program: &Arc<Program>) -> Self {
        let memory = Memory {
            frame: vec![Lanes::default(); program.slots],
            scratch: Scratch::default(),
            runners: program.routines.iter().map(|routine| routine.start(program.isa)).collect(),
            faults: [None; LANES],
            live: LANES,
        };
        let widths = program.entries.iter().map(|entry| entry.clock.as_ref().map_or(0, |it| it.values.len()));
        let clock_tables = widths.map(ClockTable::new).collect();
        Self { program: program.clone(), clock_tables, room_in_tables: clock_table::ROOM, memory }
    }

    /// Starts on a new block, of which `live` lanes matter. The frame keeps its content.
    pub fn reset(&mut self, live: usize) {
        self.memory.runners.iter_mut().for_each(|runner| runner.reset());
        self.memory.faults = [None; LANES];
        self.memory.live = live;
    }

    /// Tells the solvers how many lanes matter.
    pub fn set_live(&mut self, live: usize) {
        self.memory.live = live;
    }

    /// Why each lane's solver gave up, if one did.
    pub fn faults(&self) -> &Faults {
        &self.memory.faults
    }

    /// All slots.
    #[inline]
    pub fn frame(&self) -> &[Lanes] {
        &self.memory.frame
    }

    /// All slots, to be changed.
    #[inline]
    pub fn frame_mut(&mut self) -> &mut [Lanes] {
        &mut self.memory.frame
    }

    /// Runs an entry that uses neither the step's number nor the window.
    #[inline]
    pub fn run(&mut self, entry: Entry) {
        self.run_at(entry, 0, 0);
    }

    /// Runs an entry for one step.
    #[inline(always)]
    pub fn run_at(&mut self, Entry(entry): Entry, step: u64, window: usize) {
        let compiled = &self.program.entries[entry];
        let mut cursor = Cursor { window, broadcasts: &[] };
        if let Some(clock) = &compiled.clock {
            let table = &mut self.clock_tables[entry];
            if !table.holds(step) {
                table.add_page(step, self.memory.run_clock(clock, step), &mut self.room_in_tables);
            }
            cursor.broadcasts = table.row(step);
        }
        match &compiled.stages[..] {
            // Inlined, each caller's jump to its kernel is predicted by itself.
            [Stage::Kernel(kernel)] => kernel.run(&mut self.memory.frame, &mut self.memory.scratch, cursor),
            stages => self.memory.run(stages, cursor, self.memory.live),
        }
    }
}

impl Memory {
    /// A clock's values on the page of this `step`.
    #[inline(never)]
    fn run_clock(&mut self, clock: &Clock, step: u64) -> &[Lanes] {
        self.frame[clock.step] = ClockTable::page_of(step);
        self.run(&clock.stages, Cursor::default(), LANES);
        &self.frame[clock.values.clone()]
    }

    #[inline(never)]
    fn run(&mut self, stages: &[Stage], cursor: Cursor, live: usize) {
        for stage in stages {
            match stage {
                Stage::Kernel(kernel) => kernel.run(&mut self.frame, &mut self.scratch, cursor),
                Stage::Call { runner, arguments, outputs } => {
                    let mut call =
                        Call { frame: &mut self.frame, arguments, outputs, live, faults: &mut self.faults };
                    self.runners[*runner].run(&mut call);
                }
            }
        }
    }
}

impl Index<Slot> for Machine {
    type Output = Lanes;
    #[inline]
    fn index(&self, slot: Slot) -> &Lanes {
        &self.memory.frame[slot]
    }
}

impl IndexMut<Slot> for Machine {
    #[inline]
    fn index_mut(&mut self, slot: Slot) -> &mut Lanes {
        &mut self.memory.frame[slot]
    }
}
