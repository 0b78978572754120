//! The variational inequality: find u in K with <F(u), v - u> ≥ 0 for all v in K.
//!
//! [`Vi::plan`] splits it into independent blocks, and gives each the fastest solver that fits.

mod constants;
mod plan;
mod problem;
mod set;
mod solver;
#[cfg(test)]
mod tests;

pub use constants::{Constants, Monotonicity, spectral_norm};
pub use plan::{Block, Solver, Vi};
pub use set::{Constraint, ConvexSet, Restriction, Set};

/// What the crate makes public from here.
pub mod exports {
    pub use super::{Constraint, ConvexSet, Solver};
}
