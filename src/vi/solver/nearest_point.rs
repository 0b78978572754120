//! F(u) = c·u + q on a set whose projection has a closed form: the solution is P(-q/c).

use std::sync::Arc;

use crate::compile::{Real, dot};
use crate::vi::set::{Affine, ConvexSet, Interval, Kind, Set, custom};

/// Such a set.
pub enum Shape {
    /// The points at which `row` is zero, or at least zero.
    Plane { row: Affine, is_equation: bool },
    /// A ball.
    Ball { centre: Vec<f64>, radius: f64 },
    /// The user's own set.
    Custom(Arc<dyn ConvexSet>),
}

impl Shape {
    /// The shape of a block's `set`, if it has one.
    pub fn of(set: &Set) -> Option<Self> {
        if let Some(own) = &set.custom {
            return Some(Self::Custom(own.clone()));
        }
        let [restriction] = &set.restrictions[..] else { return None };
        if set.intervals().any(|interval| interval != Interval::ALL) {
            return None;
        }
        match (restriction.kind, &restriction.rows[..]) {
            (Kind::Cone, [head, tail @ ..]) if head.terms.is_empty() && tail.len() == set.bounds.len() => {
                let mut centre = vec![None; tail.len()];
                for row in tail {
                    let &[(component, a)] = &row.terms[..] else { return None };
                    centre[component] = (a.abs() == 1.0).then_some(-row.offset * a);
                }
                Some(Self::Ball { centre: centre.into_iter().collect::<Option<_>>()?, radius: head.offset })
            }
            (Kind::Cone, _) => None,
            (kind, [row]) => Some(Self::Plane { row: row.clone(), is_equation: kind == Kind::Zero }),
            _ => None,
        }
    }

    /// Whether there is always a solution for this `slope` c.
    pub fn takes(&self, slope: f64) -> bool {
        slope > 0.0 || slope == 0.0 && matches!(self, Self::Ball { .. })
    }

    /// The solution for a `slope` that it takes.
    pub fn solve(&self, slope: f64, q: &[Real]) -> Vec<Real> {
        let (Self::Ball { centre, radius }, 0.0) = (self, slope) else {
            return self.project(q.iter().map(|&q| (-1.0 / slope) * q).collect());
        };
        let length = dot(q, q).sqrt();
        let shortest = self.project(vec![Real::ZERO; q.len()]);
        let factor = *radius / length;
        let against_force =
            |index: usize| length.if_equal(0.0, shortest[index], centre[index] - factor * q[index]);
        (0..q.len()).map(against_force).collect()
    }

    /// The projection. A point of the set keeps its bits.
    fn project(&self, mut point: Vec<Real>) -> Vec<Real> {
        match self {
            Self::Plane { row, is_equation } => {
                let square: f64 = row.terms.iter().map(|(_, a)| a * a).sum();
                // The second pass removes the round-off of a far point, so that the row holds at its own size.
                for _ in 0..2 {
                    let depth = if *is_equation { row.at(&point) } else { row.at(&point).min(0.0) };
                    row.terms.iter().for_each(|&(component, a)| point[component] -= (a / square) * depth);
                }
                point
            }
            Self::Ball { centre, radius } => {
                let offsets: Vec<Real> =
                    point.iter().zip(centre).map(|(&entry, &centre)| entry - centre).collect();
                let length = dot(&offsets, &offsets).sqrt();
                let factor = *radius / length;
                let nearest = |index: usize| {
                    length.if_at_most(*radius, point[index], centre[index] + factor * offsets[index])
                };
                (0..point.len()).map(nearest).collect()
            }
            Self::Custom(set) => custom::project(set, &point, false).point,
        }
    }
}
