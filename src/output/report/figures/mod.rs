//! The figures of studies, simulations and estimates.
//!
//! Each file collects the curves of one kind of figure. `chart` then puts them into panels.

mod chart;
mod curve;
pub mod estimate;
mod guide;
pub mod moments;
mod options;
pub mod paths;
pub mod strong;
pub mod sweep;
pub mod weak;
pub mod work;

pub use chart::Captioned;
pub use options::PlotOptions;
