//! What a set says about single points and components.

use super::Set;
use super::constraint::{Affine, Kind, Restriction};

/// The round-off of a condition's row, as a part of its terms.
const ROUND_OFF: f64 = 1e-14;

impl Set {
    /// Whether a point meets the bounds, and the constraints up to their round-off.
    pub fn contains(&self, point: &[f64]) -> bool {
        let is_in_box = self.bounds.iter().zip(point).all(|(&(lower, upper), x)| (lower..=upper).contains(x));
        is_in_box && self.restrictions.iter().all(|restriction| holds(restriction, point))
    }

    /// Whether nothing but its own bounds limits a component.
    pub fn is_interval(&self, component: usize) -> bool {
        let involves = |restriction: &Restriction| restriction.components().any(|other| other == component);
        self.custom.is_none() && !self.restrictions.iter().any(involves)
    }
}

fn holds(restriction: &Restriction, point: &[f64]) -> bool {
    let terms =
        |row: &Affine| row.terms.iter().map(|&(i, a)| a * point[i]).chain([row.offset]).collect::<Vec<_>>();
    let values: Vec<f64> = restriction.rows.iter().map(|row| terms(row).iter().sum()).collect();
    let slack = ROUND_OFF * restriction.rows.iter().flat_map(terms).map(f64::abs).sum::<f64>();
    match restriction.kind {
        Kind::Zero => values.iter().all(|value| value.abs() <= slack),
        Kind::NonNegative => values.iter().all(|&value| value >= -slack),
        Kind::Cone => values[1..].iter().fold(0.0, |norm, value| value.hypot(norm)) <= values[0] + slack,
    }
}
