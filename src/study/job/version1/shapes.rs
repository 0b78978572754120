//! The structures that version 1 stored. **Never change them:** postcard keeps values by position alone.

use std::ops::Range;

use serde::Deserialize;

/// The body of a checkpoint or a finished shard.
#[derive(Deserialize)]
pub struct Snapshot {
    pub identity: Identity,
    pub cases: Vec<Case>,
    pub path_errors_checksum: Option<u32>,
}

/// Slurm's `jobs.json` holds this too, so here the names of the fields are frozen as well.
#[derive(Deserialize)]
pub struct Identity {
    pub study: String,
    /// The CRC-32 of a listing of the Rust code. It is 0 for a study file with built-in schemes.
    pub fingerprint: u32,
    pub keeps_errors: bool,
    pub shard: Shard,
}

#[derive(Deserialize)]
pub struct Shard {
    pub index: u64,
    pub count: u64,
}

#[derive(Deserialize)]
pub struct Case {
    /// The paths of the whole study.
    pub paths: u64,
    /// The subtrees of the pairwise sum, in order.
    pub subtrees: Vec<Subtree>,
}

#[derive(Deserialize)]
pub struct Subtree {
    /// Its blocks of 32 paths.
    pub blocks: Range<u64>,
    pub schemes: Vec<SchemeStatistics>,
}

/// The sums of one scheme. Levels run from the coarsest to the finest.
#[derive(Deserialize)]
pub struct SchemeStatistics {
    /// The levels' squared errors: of x and of u, each in the integrated, final and sup norms.
    pub errors: [[Moments; 3]; 2],
    /// The failed paths of each level.
    pub failed: Vec<u64>,
    /// The first of those paths, and the coarsest level on which it failed.
    pub first_failure: Option<(u64, usize)>,
    /// The levels' biases, for each observable.
    pub biases: Vec<Moments>,
    /// The 1-norm of x, that of u, and the magnitude of each observable.
    pub sizes: Vec<Moments>,
    /// The squared distance of the reference's final x from that of each earlier scheme.
    pub gaps: Moments,
}

/// The moments of a sample of vectors. Each entry is in units of the power of two below its largest value.
#[derive(Deserialize)]
pub struct Moments {
    pub count: u64,
    /// For each entry: its largest magnitude in the original units, its mean, and its sum of cubed deviations.
    pub entries: Vec<[f64; 3]>,
    /// The sums of products of deviations, as the rows of a lower triangle.
    pub products: Vec<f64>,
}
