//! From recorded arithmetic to kernels, and the machine that runs them on a block of lanes.
//!
//! A [`Builder`] hands out slots of one frame, and compiles entries that read and write them.

mod builder;
mod evaluator;
mod lower;
mod machine;
pub mod math;
mod patch;
mod schedule;
#[cfg(test)]
mod tests;

pub use builder::{Builder, Entry, Io, Program, Slot};
pub use evaluator::Evaluator;
pub use machine::Machine;
