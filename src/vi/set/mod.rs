//! The set K: a box, narrowed by constraints, or the user's own set.

pub mod cone;
mod constraint;
pub mod custom;
mod numbers;
mod queries;

use std::sync::Arc;

pub use constraint::{Constraint, Kind, Restriction, empty};
pub use custom::ConvexSet;

/// A closed convex set.
#[derive(Clone, Default)]
pub struct Set {
    /// The interval of each component.
    pub bounds: Vec<(f64, f64)>,
    /// Further constraints.
    pub restrictions: Vec<Restriction>,
    /// The user's own set, in place of both.
    pub custom: Option<Arc<dyn ConvexSet>>,
}

impl Set {
    /// Whether the bounds are all that there is.
    pub fn is_box(&self) -> bool {
        self.restrictions.is_empty() && self.custom.is_none()
    }

    /// The factor of K on some rising `components`, which no restriction links to the others.
    pub(super) fn factor(&self, components: &[usize]) -> Self {
        let local = |component: usize| components.binary_search(&component);
        let mut restrictions: Vec<Restriction> =
            self.restrictions.iter().filter(|r| r.components().any(|c| local(c).is_ok())).cloned().collect();
        for (component, _) in restrictions.iter_mut().flat_map(|r| &mut r.rows).flat_map(|row| &mut row.terms)
        {
            *component = local(*component).expect("a restriction lies within one block");
        }
        Self {
            bounds: components.iter().map(|&c| self.bounds[c]).collect(),
            restrictions,
            custom: self.custom.clone(),
        }
    }

    /// The kind of set, in words.
    pub(super) fn name(&self) -> &'static str {
        let cones = || self.restrictions.iter().filter(|restriction| restriction.kind == Kind::Cone);
        match cones().count() {
            _ if self.custom.is_some() => "the model's own set",
            _ if self.is_box() => "a box",
            0 => "a polyhedron",
            _ if cones().all(|cone| cone.rows[0].terms.is_empty()) => "a set with a ball",
            _ => "a set with a second-order cone",
        }
    }
}
