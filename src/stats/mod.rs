//! From the paths' errors to means, orders, verdicts and warnings. Nothing here reads or writes a file.

mod agreement;
mod components;
mod convergence;
mod fit;
mod level_means;
mod moments;
mod pairwise;
mod power_means;
mod summary;
mod verdict;
mod warning;
mod warning_kind;
mod weak;

pub use agreement::{Agreement, Distances, agreement};
pub use components::{Component, drowning_component, stalled_component, unstable_levels};
pub use convergence::{Convergence, Finding};
pub use fit::{Estimate, finite};
pub use level_means::{FEWEST_PATHS, LevelMeans, Quantity};
pub use moments::Moments;
pub use pairwise::{Merge, PairwiseSum};
pub use power_means::PowerMeans;
pub use summary::{Summary, unit_of};
pub use verdict::{Expectation, ORDER_MARGIN, Verdict};
pub use warning::{Warning, texts};
pub use warning_kind::WarningKind;
pub use weak::WeakConvergence;
