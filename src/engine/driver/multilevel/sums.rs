//! What is kept of the paths of a level. The names of the fields are a stored format.

use serde::{Deserialize, Serialize};

use crate::stats::{Merge, Summary};

/// The outcome of a run of blocks.
#[derive(Clone, Debug, PartialEq)]
pub struct LevelBatch {
    /// The number of paths.
    pub paths: u64,
    /// The sums of each observable.
    pub observables: Vec<ObservableSums>,
    /// Whether a failure has cut it short.
    pub has_stopped: bool,
}

/// One observable on one level.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct ObservableSums {
    /// Its values on the fine paths.
    pub fine: Summary,
    /// Its values on their coarse twins.
    pub coarse: Summary,
    /// Fine minus coarse.
    pub difference: Summary,
    /// The first path on which it has no finite value.
    pub failure: Option<FailedPath>,
}

/// Where to find a path again.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct FailedPath {
    /// The number that seeded its lane.
    pub stream: u64,
    /// The paths that the lane drew before it.
    pub earlier_paths: u64,
    /// Whether it is the coarse twin that failed.
    pub is_coarse: bool,
}

impl Merge for ObservableSums {
    fn merge(&mut self, other: &Self) {
        self.fine.merge(&other.fine);
        self.coarse.merge(&other.coarse);
        self.difference.merge(&other.difference);
        self.failure = self.failure.or(other.failure);
    }
}
