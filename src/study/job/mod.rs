//! Studies that run into a folder: checkpoints, shards, and publishing the results.

mod merge;
mod publish;
mod runner;
mod spool;
mod state;

#[cfg(feature = "cli")]
pub use merge::study_of_shards;
#[cfg(feature = "cli")]
pub use publish::{redraw, study_file};
pub use runner::Job;
#[cfg(feature = "cli")]
pub use state::{Identity, State};

/// What the crate makes public from here.
pub mod exports {
    pub use super::Job;
}
