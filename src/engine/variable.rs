//! What is measured, and in which norm.

use std::fmt;

/// The part of the solution whose error is measured.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Variable {
    /// The state.
    X,
    /// The solution of the VI.
    U,
    /// One of the model's measures.
    Measure,
}

/// How a path's errors over time become one squared error.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Norm {
    /// The integral of |z_h - z_ref|² over time, summed on the reference grid. Theorem 4.1 bounds this one.
    Integrated,
    /// |z_h - z_ref|² at the horizon.
    Final,
    /// The largest |z_h - z_ref|² over the level's own nodes.
    Sup,
}

impl Variable {
    pub(crate) const ALL: [Self; 2] = [Self::X, Self::U];

    pub(crate) fn name(self) -> &'static str {
        ["x", "u", "measure"][self as usize]
    }
}

impl Norm {
    pub(crate) const ALL: [Self; 3] = [Self::Integrated, Self::Final, Self::Sup];

    pub(crate) fn name(self) -> &'static str {
        ["integrated", "final", "sup"][self as usize]
    }
}

impl fmt::Display for Variable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl fmt::Display for Norm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
