//! The solvers for one block, one to a file.

pub mod closed_form;
pub mod fallback;
pub mod least_norm;
pub mod nearest_point;
pub mod newton;
pub mod pivoting;
pub mod projection;
pub mod repair;
