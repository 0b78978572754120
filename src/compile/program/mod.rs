//! From recorded arithmetic to kernels, and the machine that runs them on a block of lanes.
//!
//! A [`Builder`] hands out slots of one frame, and compiles entries that read and write them. An entry is
//! lowered to machine operations, cut into kernels at its calls, and handed to a back end.
//! Each file uses only those above it.

pub mod math;

mod clock_table;
mod close_calls;
mod fusion;

mod lower;

mod io;

mod sequence;

mod emit;
mod rounds;

mod schedule;

mod compiled;
mod translate;

mod builder;

mod machine;

mod evaluator;

#[cfg(test)]
mod tests;

pub use builder::Builder;
pub use compiled::{Entry, Program};
pub use evaluator::Evaluator;
pub use io::{Io, Slot};
pub use machine::Machine;
