//! A study: its description, its validation, and running it in memory.

mod assess;
mod builder;
mod check;
mod picard;
mod plan;
mod progress;
mod quantiles;
mod simulate;
mod weak;

pub use builder::Study;
pub use picard::PicardRow;
pub use plan::Plan;
pub use progress::{Progress, Shard};
pub use simulate::Sample;
