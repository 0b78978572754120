//! Means of the observables by multilevel Monte Carlo (Giles 2008).
//!
//! With P_l for an observable on level l, E P_L = E P_0 + Σ E(P_l - P_{l-1}). Each term has its own paths, and
//! the fine and coarse path of a difference share their noise, so the costly terms need few of them.
//!
//! The levels of one case and scheme are a `ladder`. Its statistics give each observable's `terms`, their
//! `rates` and the `bias`. From those alone a `round` says which paths to add, at the least cost
//! (`allocation`). The `estimator` draws them, and at the end the ladder becomes `rows` with `warnings`.

mod allocation;
mod bias;
mod estimator;
mod failures;
mod goal;
mod ladder;
mod rates;
mod round;
mod rows;
mod selection;
mod subject;
mod terms;
mod warnings;

pub use estimator::{Estimator, Ladders, Outlook};
pub use goal::Tolerance;
