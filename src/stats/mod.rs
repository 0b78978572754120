//! From the paths' errors to means, orders, verdicts and warnings. Nothing here reads or writes a file.

mod fit;
mod moments;
mod pairwise;
mod series;
mod warnings;

pub use fit::{Estimate, power_law};
pub use moments::Moments;
pub use pairwise::{Merge, PairwiseSum};
pub use series::{Finding, Series, THRESHOLD, Verdict};

/// What the crate makes public from here.
pub mod exports {
    pub use super::Verdict;
}
