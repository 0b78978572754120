//! From the paths' errors to means, orders, verdicts and warnings. Nothing here reads or writes a file.

mod fit;
mod forest;
mod moments;
mod series;
mod warnings;

pub use fit::{Estimate, power_law};
pub use forest::{Forest, Merge};
pub use moments::Moments;
pub use series::{Finding, Series, THRESHOLD, Verdict};
