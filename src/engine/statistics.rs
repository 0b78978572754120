//! What is kept of a set of paths. Levels run from the coarsest to the finest.
//!
//! Checkpoints store these by their field names. A sum that version 1 lacked is an `Option`, and is absent
//! from any total that a checkpoint or shard of that version went into.

use serde::{Deserialize, Serialize};

use super::variable::Norm;
use crate::stats::{Merge, Moments, PowerMeans};

/// The statistics of one case.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Statistics {
    /// Those of each scheme.
    pub schemes: Vec<SchemeStatistics>,
}

/// The statistics of one scheme.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SchemeStatistics {
    /// Those of x, of u, and of each measure.
    pub variables: Vec<VariableStatistics>,
    /// Those of each observable.
    pub observables: Vec<ObservableStatistics>,
    /// The failed paths of each level.
    pub failed: Vec<u64>,
    /// The first of all those paths.
    pub first_failure: Option<FirstFailure>,
    /// The squared distance of the reference's final x from that of each earlier scheme.
    pub gaps: Moments,
}

/// The first path that failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct FirstFailure {
    /// Its number.
    pub path: u64,
    /// The coarsest level on which it failed.
    pub level: usize,
}

/// The statistics of x, of u, or of a measure.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct VariableStatistics {
    /// Its errors in the integrated norm, which a measure does not have.
    pub integrated: Option<ErrorStatistics>,
    /// Its errors at the horizon.
    pub last: ErrorStatistics,
    /// Its largest errors over the nodes.
    pub sup: ErrorStatistics,
    /// The paths of each level that give it no error: the failed ones, and those where a measure is not finite.
    pub failed: Vec<u64>,
    /// The reference's largest 1-norm.
    pub size: Moments,
    /// The same for each component by itself.
    pub components: Option<Vec<ComponentSums>>,
}

/// The errors of one variable in one norm.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ErrorStatistics {
    /// The levels' squared errors.
    pub squares: Moments,
    /// Their other powers, for each p of the study.
    pub powers: Vec<PowerMeans>,
}

/// Sums over the paths for one component. Values that are not finite are left out.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ComponentSums {
    /// Of the reference's largest magnitude.
    pub size: f64,
    /// Of the largest |error| over the nodes, for each level.
    pub errors: Vec<f64>,
}

/// The statistics of one observable.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ObservableStatistics {
    /// Each level's value minus the reference's.
    pub bias: Moments,
    /// The magnitude of the reference's.
    pub size: Moments,
    /// Each level's value.
    pub mean: Option<Moments>,
}

/// How many of everything the statistics of a case must have.
#[derive(Clone, Copy, Debug)]
pub struct Shape {
    /// The paths.
    pub paths: u64,
    /// The schemes.
    pub schemes: usize,
    /// The levels.
    pub levels: usize,
    /// The measures.
    pub measures: usize,
    /// The observables.
    pub observables: usize,
    /// The powers p.
    pub powers: usize,
}

impl Statistics {
    /// Whether stored statistics fit the study that is to use them.
    pub fn has_shape(&self, shape: Shape) -> bool {
        let fits = |(index, scheme): (usize, &SchemeStatistics)| scheme.has_shape(shape, index);
        self.schemes.len() == shape.schemes && self.schemes.iter().enumerate().all(fits)
    }
}

impl SchemeStatistics {
    /// The number of paths.
    pub fn paths(&self) -> u64 {
        self.gaps.count()
    }

    fn has_shape(&self, shape: Shape, earlier_schemes: usize) -> bool {
        let is_sound = |first: FirstFailure| first.level < shape.levels && first.path < u64::MAX / 2;
        self.variables.len() == 2 + shape.measures
            && self.variables.iter().all(|variable| variable.has_shape(shape))
            && self.variables[..2].iter().all(|variable| variable.integrated.is_some())
            && self.observables.len() == shape.observables
            && self.observables.iter().all(|observable| observable.has_shape(shape))
            && are_counts(&self.failed, shape)
            && self.first_failure.is_none_or(is_sound)
            && self.gaps.has_shape(shape.paths, earlier_schemes)
    }
}

impl VariableStatistics {
    /// Its errors in one norm, if it has that norm.
    pub fn in_norm(&self, norm: Norm) -> Option<&ErrorStatistics> {
        match norm {
            Norm::Integrated => self.integrated.as_ref(),
            Norm::Final => Some(&self.last),
            Norm::Sup => Some(&self.sup),
        }
    }

    fn has_shape(&self, shape: Shape) -> bool {
        let fits = |errors: &ErrorStatistics| {
            errors.squares.has_shape(shape.paths, shape.levels)
                && errors.powers.len() == shape.powers
                && errors.powers.iter().all(|means| means.has_shape(shape.paths, shape.levels))
        };
        Norm::ALL.into_iter().filter_map(|norm| self.in_norm(norm)).all(fits)
            && are_counts(&self.failed, shape)
            && self.size.has_shape(shape.paths, 1)
            && self.components.iter().flatten().all(|component| component.errors.len() == shape.levels)
    }
}

impl ObservableStatistics {
    fn has_shape(&self, shape: Shape) -> bool {
        self.bias.has_shape(shape.paths, shape.levels)
            && self.size.has_shape(shape.paths, 1)
            && self.mean.iter().all(|mean| mean.has_shape(shape.paths, shape.levels))
    }
}

fn are_counts(counts: &[u64], shape: Shape) -> bool {
    counts.len() == shape.levels && counts.iter().all(|&count| count <= shape.paths)
}

impl Merge for Statistics {
    fn merge(&mut self, other: &Self) {
        self.schemes.merge(&other.schemes);
    }
}

impl Merge for SchemeStatistics {
    fn merge(&mut self, other: &Self) {
        self.variables.merge(&other.variables);
        self.observables.merge(&other.observables);
        self.failed.merge(&other.failed);
        self.first_failure = self.first_failure.or(other.first_failure);
        self.gaps.merge(&other.gaps);
    }
}

impl Merge for VariableStatistics {
    fn merge(&mut self, other: &Self) {
        self.integrated.merge(&other.integrated);
        self.last.merge(&other.last);
        self.sup.merge(&other.sup);
        self.failed.merge(&other.failed);
        self.size.merge(&other.size);
        self.components.merge(&other.components);
    }
}

impl Merge for ErrorStatistics {
    fn merge(&mut self, other: &Self) {
        self.squares.merge(&other.squares);
        self.powers.merge(&other.powers);
    }
}

impl Merge for ComponentSums {
    fn merge(&mut self, other: &Self) {
        self.size += other.size;
        self.errors.merge(&other.errors);
    }
}

impl Merge for ObservableStatistics {
    fn merge(&mut self, other: &Self) {
        self.bias.merge(&other.bias);
        self.size.merge(&other.size);
        self.mean.merge(&other.mean);
    }
}
