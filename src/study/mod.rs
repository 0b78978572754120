//! A study: its description, its validation, and running it in memory.

mod assess;
mod builder;
mod check;
pub mod file;
pub mod job;
mod levels;
mod picard;
mod plan;
mod progress;
mod quantiles;
pub mod settings;
mod simulate;

pub use assess::assess;
pub use builder::Study;
pub use check::{describe, model_warnings};
pub use picard::PicardRow;
pub use plan::Plan;
pub use progress::{CaseProgress, Progress, Shard};
pub use simulate::{Sample, simulate};

/// What the crate makes public from here.
pub mod exports {
    pub use super::{PicardRow, Sample, Study};
}
