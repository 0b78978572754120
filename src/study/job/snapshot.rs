//! The content of a checkpoint or a finished shard.

use serde::{Deserialize, Serialize};

use super::identity::Identity;
use super::replay;
use crate::engine::Workers;
use crate::error::Result;
use crate::study::estimate::{Ladders, Tolerance};
use crate::study::{Plan, Progress};

/// The work done on a shard at some moment. The names of its fields, at any depth, are the stored format.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Snapshot {
    /// The study and the shard.
    pub identity: Identity,
    /// The sums over the paths that are done.
    pub progress: Progress,
    /// The checksum of the file of path errors, once a shard that keeps them is finished.
    pub path_errors_checksum: Option<u32>,
}

impl Snapshot {
    /// How it differs from the `current` work where the fingerprints cannot tell. It must fit the plan.
    pub fn difference_in_paths(
        &self,
        plan: &Plan,
        workers: &Workers,
        current: &Identity,
    ) -> Result<Option<String>> {
        if !self.identity.fingerprint.needs_replay(&current.fingerprint) {
            return Ok(None);
        }
        replay::difference(plan, workers, &self.progress)
    }
}

/// The work done on an estimate at some moment.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct EstimateSnapshot {
    /// The study.
    pub identity: Identity,
    /// The tolerance and the cap.
    pub tolerance: Tolerance,
    /// The sums over the paths that are done.
    pub ladders: Ladders,
}
