//! What is kept of a set of paths.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::stats::{Merge, Moments};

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

/// The statistics of one scheme. Levels run from the coarsest to the finest.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SchemeStatistics {
    /// The levels' squared errors, for each variable and norm.
    pub errors: [[Moments; 3]; 2],
    /// The failed paths of each level.
    pub failed: Vec<u64>,
    /// The first of all those paths, with the coarsest level on which it failed.
    pub first_failure: Option<(u64, usize)>,
    /// The levels' biases, for each observable.
    pub biases: Vec<Moments>,
    /// The size of x, of u, and of each observable.
    pub sizes: Vec<Moments>,
    /// The squared distance of the reference's final x from that of each earlier scheme.
    pub gaps: Moments,
}

/// The statistics of each scheme.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Statistics(pub Vec<SchemeStatistics>);

impl Statistics {
    /// Whether these are the statistics of so many paths, schemes, levels and observables.
    pub fn has_shape(&self, paths: u64, schemes: usize, levels: usize, observables: usize) -> bool {
        let fits = |(earlier, tally): (usize, &SchemeStatistics)| {
            (tally.failed.len(), tally.biases.len(), tally.sizes.len())
                == (levels, observables, observables + 2)
                && tally
                    .errors
                    .iter()
                    .flatten()
                    .chain(&tally.biases)
                    .all(|moments| moments.has_shape(paths, levels))
                && tally.sizes.iter().all(|moments| moments.has_shape(paths, 1))
                && tally.gaps.has_shape(paths, earlier)
                && tally.failed.iter().all(|&failed| failed <= paths)
                && tally.first_failure.is_none_or(|(path, level)| level < levels && path < u64::MAX / 2)
        };
        self.0.len() == schemes && self.0.iter().enumerate().all(fits)
    }
}

impl Merge for Statistics {
    fn merge(&mut self, other: &Self) {
        for (own, other) in self.0.iter_mut().zip(&other.0) {
            let theirs = other.errors.iter().flatten().chain(&other.biases).chain(&other.sizes);
            let ours = own.errors.iter_mut().flatten().chain(&mut own.biases).chain(&mut own.sizes);
            ours.zip(theirs).for_each(|(ours, theirs)| ours.merge(theirs));
            own.gaps.merge(&other.gaps);
            own.failed.iter_mut().zip(&other.failed).for_each(|(own, other)| *own += other);
            own.first_failure = own.first_failure.or(other.first_failure);
        }
    }
}
