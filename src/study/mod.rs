//! A study: its description, its validation, and running it in memory.
//!
//! A `builder::Study` and its `settings` become a `plan`. `progress` runs that, and `assess` turns the
//! statistics into results. `check`, `simulate` and `picard` are the other things to do with a plan.

mod assess;
mod builder;
mod check;
mod description;
mod diagnosis;
mod estimate;
mod exact_start;
pub mod file;
mod hard_advice;
pub mod job;
mod levels;
mod name_clashes;
mod origin;
mod picard;
mod plan;
mod progress;
mod quantiles;
mod sample;
pub mod settings;
mod shard;
mod simulate;
mod theorem;
mod warnings;
mod wording;

pub use builder::Study;
pub use check::describe;
pub use estimate::Tolerance;
pub use picard::PicardRow;
pub use plan::{Plan, Series};
pub use progress::{CaseProgress, Progress, assess};
pub use sample::Sample;
pub use shard::Shard;
pub use simulate::simulate;
pub use warnings::model_warnings;
