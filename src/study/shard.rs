//! A study's paths in parts, for separate machines.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::plan::Plan;
use crate::compile::LANES;
use crate::error::{Error, Result};

const MAX_SHARDS: u64 = 1_000_000;
/// The paths that run side by side.
pub const BLOCK: u64 = LANES as u64;

/// One of several equal parts of a study's blocks of paths.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Shard {
    /// Which, from 0.
    pub index: u64,
    /// Of how many.
    pub count: u64,
}

impl Shard {
    /// All paths.
    pub const WHOLE: Self = Self { index: 0, count: 1 };

    /// Whether the index is below the count, and that within its limit.
    pub fn is_valid(self) -> bool {
        self.index < self.count && self.count <= MAX_SHARDS
    }

    /// Whether a plan can be run as this shard.
    pub fn check(self, plan: &Plan) -> Result<()> {
        if !self.is_valid() {
            let cause = format!("there is no shard {}/{}", self.index, self.count);
            let remedy =
                format!("give I/N with I from 0 to N - 1, and N from 1 to the limit of {MAX_SHARDS}");
            return Err(Error::input(cause).remedy(remedy));
        }
        if plan.settings.precision.is_some() {
            let cause = "a study with a precision cannot be sharded: no shard knows when to stop";
            return Err(Error::input(cause)
                .remedy("give the number of paths; the half-width falls as its square root"));
        }
        Ok(())
    }

    /// Its share of the blocks of so many paths.
    pub fn blocks(self, paths: u64) -> Range<u64> {
        let blocks = u128::from(paths.div_ceil(BLOCK));
        let edge = |index: u64| (blocks * u128::from(index) / u128::from(self.count)) as u64;
        edge(self.index)..edge(self.index + 1)
    }

    /// Its share of so many paths.
    pub fn paths(self, paths: u64) -> Range<u64> {
        let blocks = self.blocks(paths);
        paths.min(blocks.start * BLOCK)..paths.min(blocks.end * BLOCK)
    }
}
