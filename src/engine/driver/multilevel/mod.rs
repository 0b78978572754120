//! One level of a multilevel estimate: a path, and on the same noise one with steps twice as long.
//!
//! `level_pair` compiles them, and `sampler` runs them in batches. Most of these paths take only a few steps,
//! so a batch seeds its lanes once, and its `power_sums` are added up in a kernel.

mod level_pair;
mod observable_slots;
mod power_sums;
mod sampler;
mod sums;

pub use level_pair::LevelPair;
pub use sampler::{Draw, sample};
pub use sums::{LevelBatch, ObservableSums};
