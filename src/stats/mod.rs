//! From the paths' errors to means, orders, verdicts and warnings. Nothing here reads or writes a file.

mod convergence;
mod fit;
mod level_means;
mod moments;
mod pairwise;
mod power_means;
mod verdict;
mod warning;
mod warning_kind;
mod weak;

pub use convergence::{Convergence, Finding};
pub use fit::{Estimate, PowerLaw, finite, power_law};
pub use level_means::LevelMeans;
pub use moments::Moments;
pub use pairwise::{Merge, PairwiseSum};
pub use power_means::PowerMeans;
pub use verdict::{Expectation, ORDER_MARGIN, THRESHOLD, Verdict};
pub use warning::Warning;
pub use warning_kind::WarningKind;
pub use weak::WeakConvergence;

/// What the crate makes public from here.
pub mod exports {
    pub use super::Verdict;
}
