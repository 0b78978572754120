//! Blocks of coupled paths, and the threads that share them out.

mod coupling;
mod failure;
mod path_simulator;
mod picard;
mod pilot;
mod scheduler;
mod simulator;
mod span;
mod statistics;

pub use coupling::Grid;
pub use failure::Failure;
pub use path_simulator::PathSimulator;
pub use picard::Picard;
pub use pilot::samples as pilot;
pub use scheduler::{Workers, stopped};
pub use simulator::{Batch, Simulator};
pub use statistics::{Norm, SchemeStatistics, Statistics, Variable};
