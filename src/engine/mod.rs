//! Blocks of coupled paths, and the threads that share them out.

mod coupling;
mod failure;
mod picard;
mod scheduler;
mod simulator;
mod span;
mod tally;
mod walker;

pub use coupling::Grid;
pub use failure::Failure;
pub use picard::Picard;
pub use scheduler::{Workers, stopped};
pub use simulator::{Batch, Simulator};
pub use tally::{Norm, SchemeTally, Tally, Variable};
pub use walker::Walker;
