//! Studies that run into a folder: checkpoints, shards, and publishing the results.
//!
//! A `Job` (`runner`) takes its work forward under a `checkpoint`, joins shards (`merge`), and has its
//! results put into the folder (`publish`). A checkpoint and a finished shard are both a `snapshot`,
//! which `stored` reads in every version that was ever released.

mod announcer;
mod checkpoint;
mod envelope;
mod estimate_checkpoint;
mod fingerprint;
mod identity;
mod merge;
mod path_errors;
mod publish;
#[cfg(feature = "cli")]
mod redraw;
mod replay;
mod runner;
mod sample_paths;
mod snapshot;
mod stored;
mod version1;

#[cfg(feature = "cli")]
pub use self::{
    identity::{Identity, study_difference},
    merge::study_of_shards,
    publish::{PATHS, study_file},
    redraw::redraw,
    stored::{load_snapshot, refuse_unfinished, shard_file},
    version1::upgrade_ledger_identity,
};
pub use runner::Job;
