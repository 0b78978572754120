//! The result of a projection on a curved set.

use crate::compile::{Real, SparseRow};

/// A projected point, with the projection's derivative there.
pub struct Projected {
    /// The point.
    pub point: Vec<Real>,
    /// The rows of the derivative. A column past the point's entries stands for one of the `sums`.
    pub derivative: Vec<SparseRow>,
    /// Combinations of the entries that many rows share. They keep the derivative sparse.
    pub sums: Vec<SparseRow>,
}
