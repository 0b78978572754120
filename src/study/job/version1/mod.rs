//! Reads the checkpoints and shards of the first release, which every later one must open.
//!
//! Its files of path errors need no reader: a study that it could run still lays them out the same way.

mod shapes;
mod upgrade;

use super::fingerprint::Fingerprint;
use super::identity::Identity;
use super::snapshot::Snapshot;
use crate::stats::PairwiseSum;
use crate::study::{CaseProgress, Progress, Shard};

/// The snapshot in the body of a file of version 1.
pub fn decode(body: &[u8]) -> Option<Snapshot> {
    let old: shapes::Snapshot = postcard::from_bytes(body).ok()?;
    let cases = old.cases.iter().map(case_progress).collect::<Option<_>>()?;
    Some(Snapshot {
        identity: identity(old.identity),
        progress: Progress { cases },
        path_errors_checksum: old.path_errors_checksum,
    })
}

/// The identity in a list of Slurm jobs of version 1.
#[cfg(feature = "cli")]
pub fn upgrade_ledger_identity(json: &serde_json::Value) -> Option<Identity> {
    serde::Deserialize::deserialize(json).ok().map(identity)
}

fn identity(old: shapes::Identity) -> Identity {
    Identity {
        study: old.study,
        fingerprint: Fingerprint::from_version_1(old.fingerprint),
        keeps_errors: old.keeps_errors,
        shard: Shard { index: old.shard.index, count: old.shard.count },
    }
}

fn case_progress(old: &shapes::Case) -> Option<CaseProgress> {
    // Stored subtrees are never siblings, so nothing is merged here. Merging would trust their shapes.
    let mut statistics = PairwiseSum::default();
    let mut previous: Option<&shapes::Subtree> = None;
    for subtree in &old.subtrees {
        if !is_well_placed(subtree, previous) {
            return None;
        }
        statistics.push(subtree.blocks.clone(), upgrade::statistics(&subtree.schemes)?);
        previous = Some(subtree);
    }
    Some(CaseProgress { paths: old.paths, statistics })
}

/// Whether a subtree has blocks, and is not the right half of a larger one.
fn is_well_placed(subtree: &shapes::Subtree, previous: Option<&shapes::Subtree>) -> bool {
    if subtree.blocks.is_empty() || subtree.blocks.end > u64::MAX / 2 {
        return false;
    }
    let size = subtree.blocks.end - subtree.blocks.start;
    previous.is_none_or(|left| {
        left.blocks.end - left.blocks.start != size || !left.blocks.start.is_multiple_of(2 * size)
    })
}
