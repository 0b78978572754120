//! The mean, variance and kurtosis of one number over many paths.

use serde::{Deserialize, Serialize};

use super::pairwise::Merge;

/// The first four moments of a sample. They are NaN if any value was not finite.
///
/// They are kept in a unit near the values' size, so that no fourth power overflows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Summary {
    count: u64,
    /// A power of two.
    unit: f64,
    mean: f64,
    /// The sums of the second, third and fourth powers of the deviations from the mean.
    squares: f64,
    cubes: f64,
    fourths: f64,
}

/// The power of two at or below a magnitude.
pub fn unit_of(magnitude: f64) -> f64 {
    f64::from_bits(magnitude.to_bits() & f64::INFINITY.to_bits()).max(f64::MIN_POSITIVE)
}

impl Summary {
    /// The summary of at least one value.
    pub fn of(values: &[f64]) -> Self {
        let unit = unit_of(values.iter().fold(0.0, |largest, value| value.abs().max(largest)));
        let origin = values[0];
        let mut sums = [0.0; 4];
        for value in values {
            let mut power = 1.0;
            for sum in &mut sums {
                power *= value / unit - origin / unit;
                *sum += power;
            }
        }
        Self::from_power_sums(values.len() as u64, origin, unit, sums)
    }

    /// From the sums of the first four powers of (value - `origin`)/`unit`. The origin should be typical.
    pub fn from_power_sums(count: u64, origin: f64, unit: f64, [s1, s2, s3, s4]: [f64; 4]) -> Self {
        let shift = s1 / count as f64;
        let squares = s2 - shift * s1;
        Self {
            count,
            unit,
            mean: origin / unit + shift,
            squares: if squares < 0.0 { 0.0 } else { squares },
            cubes: s3 - shift * (3.0 * s2 - 2.0 * shift * s1),
            fourths: s4 - shift * (4.0 * s3 - shift * (6.0 * s2 - 3.0 * shift * s1)),
        }
    }

    /// The number of values.
    pub fn count(&self) -> u64 {
        self.count
    }

    /// Whether all values were finite.
    pub fn is_finite(&self) -> bool {
        (self.mean + self.fourths).is_finite()
    }

    /// The mean.
    pub fn mean(&self) -> f64 {
        self.mean * self.unit
    }

    /// The standard deviation.
    pub fn deviation(&self) -> f64 {
        (self.squares / (self.count as f64 - 1.0)).sqrt() * self.unit
    }

    /// The standard error of the mean.
    pub fn stderr(&self) -> f64 {
        self.deviation() / (self.count as f64).sqrt()
    }

    /// The root of the mean square.
    pub fn magnitude(&self) -> f64 {
        (self.mean * self.mean + self.squares / self.count as f64).sqrt() * self.unit
    }

    /// The kurtosis, which is 3 for a normal law. It is NaN if all values are equal.
    pub fn kurtosis(&self) -> f64 {
        self.count as f64 * (self.fourths / self.squares) / self.squares
    }

    /// The standard error of the variance, as a share of it.
    pub fn variance_uncertainty(&self) -> f64 {
        ((self.kurtosis() - 1.0).max(0.0) / self.count as f64).sqrt()
    }

    fn in_unit(&self, unit: f64) -> Self {
        let factor = self.unit / unit;
        let squared = factor * factor;
        Self {
            count: self.count,
            unit,
            mean: self.mean * factor,
            squares: self.squares * squared,
            cubes: self.cubes * squared * factor,
            fourths: self.fourths * squared * squared,
        }
    }
}

impl Merge for Summary {
    /// Pébay's pairwise formulas.
    fn merge(&mut self, other: &Self) {
        if other.count == 0 {
            return;
        }
        let unit = self.unit.max(other.unit);
        let left = self.in_unit(unit);
        let right = other.in_unit(unit);
        let count = left.count + right.count;
        let p = left.count as f64 / count as f64;
        let q = right.count as f64 / count as f64;
        let gap = right.mean - left.mean;
        let between = count as f64 * p * q * gap * gap;
        *self = Self {
            count,
            unit,
            mean: left.mean + q * gap,
            squares: left.squares + right.squares + between,
            cubes: left.cubes
                + right.cubes
                + between * gap * (p - q)
                + 3.0 * gap * (p * right.squares - q * left.squares),
            fourths: left.fourths
                + right.fourths
                + between * gap * gap * (p * p - p * q + q * q)
                + 6.0 * gap * gap * (p * p * right.squares + q * q * left.squares)
                + 4.0 * gap * (p * right.cubes - q * left.cubes),
        };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn merged_summaries_match_a_hand_calculation_at_any_scale() {
        for unit in [1.0, 1e-250, 1e250] {
            // The deviations are -4, -4, -2, 0, 1 and 9.
            let values = [0.0, 0.0, 2.0, 4.0, 5.0, 13.0].map(|value| value * unit);
            let mut summary = Summary::default();
            for part in [&values[..2], &values[2..5], &values[5..]] {
                summary.merge(&Summary::of(part));
            }
            assert!((summary.mean() / unit - 4.0).abs() < 1e-14);
            assert!((summary.deviation() / unit - (118.0_f64 / 5.0).sqrt()).abs() < 1e-14);
            assert!((summary.kurtosis() - 6.0 * 7090.0 / (118.0 * 118.0)).abs() < 1e-13);
        }
    }

    #[test]
    fn one_value_that_is_not_finite_spoils_the_summary() {
        for wrong in [f64::NAN, f64::INFINITY] {
            let mut summary = Summary::of(&[1.0, 2.0]);
            summary.merge(&Summary::of(&[3.0, wrong]));
            assert!(!summary.is_finite());
        }
    }
}
