//! A program, ready to be run.

use std::ops::Range;

use smallvec::SmallVec;

use super::io::Slot;
use crate::compile::backend::{Isa, Kernel};
use crate::compile::expr::SharedRoutine;

/// A piece of a program that can be run.
#[derive(Clone, Copy, Debug)]
pub struct Entry(pub(super) usize);

/// A part of an entry.
pub(super) enum Stage {
    Kernel(Kernel),
    Call { runner: usize, arguments: Vec<Slot>, outputs: Vec<Slot> },
}

/// What depends on the step's number alone, computed for a run of steps with one step on each lane.
pub(super) struct Clock {
    pub step: Slot,
    pub values: Range<Slot>,
    pub stages: Vec<Stage>,
}

pub(super) struct CompiledEntry {
    pub clock: Option<Clock>,
    /// A lone kernel lies within the entry, which saves each call a visit to other memory.
    pub stages: SmallVec<[Stage; 1]>,
}

/// Compiled entries over one frame. Threads share it, each with its own machine.
pub struct Program {
    pub(super) isa: Isa,
    pub(super) slots: usize,
    pub(super) entries: Vec<CompiledEntry>,
    /// The routine of each runner.
    pub(super) routines: Vec<SharedRoutine>,
}
