//! One thread's memory and solver states for a program.

use std::ops::{Index, IndexMut};
use std::sync::Arc;

use super::clock_values::{ClockValues, Page};
use super::compiled::{Clock, Entry, Program, Stage};
use super::io::Slot;
use crate::compile::backend::{Cursor, LANES, Lanes, Scratch};
use crate::compile::expr::{Call, Faults, Runner};

/// Runs the entries of a program. Index it with a slot to read or write the frame.
pub struct Machine {
    program: Arc<Program>,
    /// For each entry, the run of steps whose clock values are in the frame.
    clock_pages: Vec<Option<u64>>,
    memory: Memory,
}

/// All that a stage can change.
struct Memory {
    frame: Vec<Lanes>,
    scratch: Scratch,
    clock_values: ClockValues,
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
            clock_values: ClockValues::default(),
            runners: program.routines.iter().map(|routine| routine.start(program.isa)).collect(),
            faults: [None; LANES],
            live: LANES,
        };
        Self { program: program.clone(), clock_pages: vec![None; program.entries.len()], memory }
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
        let page = step / LANES as u64;
        if let Some(clock) = &compiled.clock
            && self.clock_pages[entry] != Some(page)
        {
            self.clock_pages[entry] = Some(page);
            self.memory.turn_page(clock, Page { entry, number: page });
        }
        let cursor = Cursor { window, tick: step as usize % LANES };
        match &compiled.stages[..] {
            // Inlined, each caller's jump to its kernel is predicted by itself.
            [Stage::Kernel(kernel)] => kernel.run(&mut self.memory.frame, &mut self.memory.scratch, cursor),
            stages => self.memory.run(stages, cursor, self.memory.live),
        }
    }
}

impl Memory {
    /// Puts a clock's values for the steps of a `page` into the frame.
    #[inline(never)]
    fn turn_page(&mut self, clock: &Clock, page: Page) {
        if let Some(slots) = clock.worth_keeping.clone()
            && self.clock_values.recall(page, &mut self.frame[slots])
        {
            return;
        }
        let first = (page.number * LANES as u64) as f64;
        self.frame[clock.step] = Lanes(std::array::from_fn(|lane| first + lane as f64));
        self.run(&clock.stages, Cursor::default(), LANES);
        if let Some(slots) = clock.worth_keeping.clone() {
            self.clock_values.keep(page, &self.frame[slots]);
        }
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
