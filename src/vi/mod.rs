//! The variational inequality: find u in K with <F(u), v - u> ≥ 0 for all v in K.
//!
//! [`Vi::plan`] splits it into independent blocks, and gives each the fastest solver that fits.

mod bands;
mod closed_form;
mod cone;
mod constants;
mod custom;
mod general;
mod least_norm;
mod newton;
mod normal_map;
mod plan;
mod problem;
mod projection;
mod rescue;
mod set;
mod tableau;
#[cfg(test)]
mod tests;

pub use constants::{Constants, Monotonicity, spectral_norm};
pub use custom::ConvexSet;
pub use plan::{Block, Solver, Vi};
pub use set::{Constraint, Restriction, Set};

/// What the crate makes public from here.
pub mod exports {
    pub use super::{Constraint, ConvexSet, Solver};
}
