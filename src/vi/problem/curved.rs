//! Unknowns that lie in a second-order cone, or in the user's own set.

use std::ops::Range;
use std::sync::Arc;

use crate::compile::Real;
use crate::vi::set::{ConvexSet, Projected, cone, custom};

/// Such a set. Its unknowns solve z = P(z - γ G) for any step γ > 0.
pub struct Curved {
    /// Their indices.
    pub range: Range<usize>,
    custom: Option<Arc<dyn ConvexSet>>,
}

impl Curved {
    /// The cone of the multipliers in `range`.
    pub fn cone(range: Range<usize>) -> Self {
        Self { range, custom: None }
    }

    /// The user's own set, of a u of this `size`.
    pub fn custom(set: &Arc<dyn ConvexSet>, size: usize) -> Self {
        Self { range: 0..size, custom: Some(set.clone()) }
    }

    /// Whether it is the user's own.
    pub fn is_custom(&self) -> bool {
        self.custom.is_some()
    }

    /// The projection of `point`, with its derivative. The user's own set cannot be smoothed.
    pub fn project(&self, point: &[Real], smoothing: f64) -> Projected {
        match &self.custom {
            Some(set) => custom::project(set, point, true),
            None => cone::project(point, smoothing),
        }
    }

    /// The projection of `point` alone.
    pub fn nearest(&self, point: &[Real]) -> Vec<Real> {
        match &self.custom {
            Some(set) => custom::project(set, point, false).point,
            None => cone::project(point, 0.0).point,
        }
    }
}
