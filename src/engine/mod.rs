//! Blocks of paths on one stepping loop, and the threads that share them out.
//!
//! Start with `stepping`, the loop over time. A `driver` tells it what to run, in `kernels` made of
//! `trajectory` steps and of what is in `measure`. `simulator` runs the driver of a convergence study on
//! block after block, and `summary` turns each into `statistics`.

mod driver;
mod failure;
mod increments;
mod kernels;
mod measure;
mod nesting;
mod pilot;
mod scheduler;
mod simulator;
mod statistics;
mod stepping;
mod summary;
mod trajectory;
mod variable;

pub use driver::{Draw, Grid, LevelBatch, LevelPair, ObservableSums, PathSimulator, Picard, sample};
pub use failure::Failure;
pub use pilot::samples as pilot;
pub use scheduler::{Workers, stopped};
pub use simulator::{Batch, Comparison, Simulator};
pub use statistics::{
    ErrorStatistics, FirstFailure, ObservableStatistics, SchemeStatistics, Shape, Statistics,
    VariableStatistics,
};
pub use stepping::{Block, Workspace};
pub use variable::{Norm, Variable};
