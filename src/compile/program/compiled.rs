//! A program, ready to be run.

use std::ops::Range;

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
    /// The slots of its values, if copying those is cheaper than computing them again.
    pub worth_keeping: Option<Range<Slot>>,
    pub stages: Vec<Stage>,
}

pub(super) struct CompiledEntry {
    pub clock: Option<Clock>,
    pub stages: Vec<Stage>,
}

/// Compiled entries over one frame. Threads share it, each with its own machine.
pub struct Program {
    pub(super) isa: Isa,
    pub(super) slots: usize,
    pub(super) entries: Vec<CompiledEntry>,
    /// The routine of each runner.
    pub(super) routines: Vec<SharedRoutine>,
}
