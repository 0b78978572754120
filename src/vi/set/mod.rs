//! The set K: a box, narrowed by constraints, or the user's own set.

pub mod cone;
mod constraint;
pub mod custom;
mod interval;
mod numbers;
mod projected;
mod queries;

use std::sync::Arc;

pub use constraint::{Affine, Constraint, Kind, Restriction, empty};
pub use custom::ConvexSet;
pub use interval::Interval;
pub use projected::Projected;

/// A closed convex set.
#[derive(Clone, Default)]
pub struct Set {
    /// The lower and the upper bound of each component.
    pub bounds: Vec<(f64, f64)>,
    /// Further constraints.
    pub restrictions: Vec<Restriction>,
    /// The user's own set, in place of both.
    pub custom: Option<Arc<dyn ConvexSet>>,
}

impl Set {
    /// The interval of each component.
    pub(crate) fn intervals(&self) -> impl Iterator<Item = Interval> {
        self.bounds.iter().map(|&(lower, upper)| Interval { lower, upper })
    }

    /// Whether the bounds are all that there is.
    pub fn is_box(&self) -> bool {
        self.restrictions.is_empty() && self.custom.is_none()
    }

    /// Whether it has no curved part.
    pub(super) fn is_polyhedron(&self) -> bool {
        self.custom.is_none() && self.restrictions.iter().all(|restriction| restriction.kind != Kind::Cone)
    }

    /// The lists of components that the set ties together.
    pub(super) fn links(&self) -> Vec<Vec<usize>> {
        match self.custom {
            Some(_) => vec![(0..self.bounds.len()).collect()],
            None => self.restrictions.iter().map(|restriction| restriction.components().collect()).collect(),
        }
    }

    /// The largest distance from the origin that the set's description mentions, or infinity if it
    /// mentions none, as for a cone.
    pub(super) fn extent(&self) -> f64 {
        let walls = self.intervals().flat_map(Interval::walls).map(|wall| wall.position);
        let offsets = self.restrictions.iter().flat_map(|own| &own.rows).map(|row| row.offset);
        let custom = self.custom.iter().map(|set| custom::extent(&**set, self.bounds.len()));
        let largest = walls.chain(offsets).chain(custom).fold(0.0, |largest, x| x.abs().max(largest));
        if largest > 0.0 { largest } else { f64::INFINITY }
    }

    /// The factor of K on some rising `components`, which no restriction links to the others.
    pub(super) fn factor(&self, components: &[usize]) -> Self {
        let local = |component: usize| components.binary_search(&component).ok();
        let mut restrictions = Vec::new();
        for restriction in &self.restrictions {
            if restriction.components().next().and_then(local).is_some() {
                let within = |component| local(component).expect("a restriction lies within one block");
                restrictions.push(restriction.renumbered(within));
            }
        }
        let bounds = components.iter().map(|&component| self.bounds[component]).collect();
        Self { bounds, restrictions, custom: self.custom.clone() }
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
