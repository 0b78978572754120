//! A set as a list of numbers, for the fingerprints of stored work. Their order must not change.

use super::{Kind, Set};

impl Set {
    /// Numbers that differ for any two lists of bounds and restrictions.
    pub fn defining_numbers(&self) -> Vec<f64> {
        let mut numbers: Vec<f64> = self.bounds.iter().flat_map(|&(lower, upper)| [lower, upper]).collect();
        for restriction in &self.restrictions {
            numbers.push(match restriction.kind {
                Kind::Zero => 1.0,
                Kind::NonNegative => 2.0,
                Kind::Cone => 3.0,
            });
            numbers.push(restriction.rows.len() as f64);
            for row in &restriction.rows {
                numbers.extend([row.offset, row.terms.len() as f64]);
                numbers.extend(row.terms.iter().flat_map(|&(component, factor)| [component as f64, factor]));
            }
        }
        numbers
    }
}
