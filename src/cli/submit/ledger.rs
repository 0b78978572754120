//! The record of what has been submitted into a folder.

use serde::{Deserialize, Serialize};

use super::slurm::Queue;
use crate::study::job::{Identity, upgrade_ledger_identity};

/// The ledger's file.
pub const LEDGER: &str = "jobs.json";

/// The jobs of one study.
#[derive(Serialize, Deserialize)]
pub struct Ledger {
    /// The study.
    pub identity: Identity,
    /// The cluster of all the jobs, if sbatch named one. A job's number means nothing on another.
    #[serde(default)]
    pub cluster: Option<String>,
    /// The jobs that run shards.
    pub arrays: Vec<Array>,
    /// The job that merges them.
    pub merge: Option<u64>,
}

/// A job array. Version 1 stored it as a list of these two numbers, which serde reads too.
#[derive(Serialize, Deserialize)]
pub struct Array {
    /// Its number.
    pub job: u64,
    /// The shard of its index 0.
    pub first_shard: u64,
}

impl Ledger {
    /// A ledger without jobs.
    pub fn new(identity: Identity) -> Self {
        Self { identity, cluster: None, arrays: Vec::new(), merge: None }
    }

    /// Reads a ledger of any version. Version 1 kept no cluster, so its jobs are taken to be on `likely_cluster`.
    pub fn from_json(json: &[u8], likely_cluster: Option<&str>) -> Option<Self> {
        let mut value: serde_json::Value = serde_json::from_slice(json).ok()?;
        if let Some(identity) = upgrade_ledger_identity(value.get("identity")?) {
            value["identity"] = serde_json::to_value(identity).ok()?;
            value["cluster"] = likely_cluster.into();
        }
        serde_json::from_value(value).ok()
    }

    /// The arrays that have a task in the queue.
    pub fn live_arrays<'a>(&'a self, queue: &'a Queue) -> impl Iterator<Item = &'a Array> {
        self.arrays.iter().filter(|array| queue.has_job(array.job))
    }

    /// Whether a shard is waiting or running.
    pub fn has_live_shard(&self, shard: u64, queue: &Queue) -> bool {
        let index_in = |array: &Array| shard.checked_sub(array.first_shard);
        self.arrays.iter().any(|array| index_in(array).is_some_and(|index| queue.has_task(array.job, index)))
    }

    /// Whether the merge is waiting or running.
    pub fn has_live_merge(&self, queue: &Queue) -> bool {
        self.merge.is_some_and(|job| queue.has_job(job))
    }
}
