//! The solvers for one block, one to a file.

pub mod closed_form;
pub mod fallback;
mod lane_set;
pub mod least_norm;
pub mod nearest_point;
pub mod newton;
mod packed;
pub mod pivoting;
pub mod projection;
pub mod regions;
pub mod repair;
