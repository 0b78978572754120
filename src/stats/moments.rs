//! Means and central moments of a few numbers for each path, which can be merged.

use serde::{Deserialize, Serialize};

use super::pairwise::Merge;

/// The moments of a sample of vectors.
///
/// Each entry is kept in units of a power of two near its largest value, so no moment overflows.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Moments {
    count: u64,
    entries: Vec<EntryMoments>,
    /// The sums of products of deviations, as the rows of a lower triangle.
    products: Vec<f64>,
}

/// The moments of one entry of the vectors.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
struct EntryMoments {
    /// The largest magnitude, in the original units.
    largest: f64,
    mean: f64,
    /// The sum of cubed deviations.
    cubes: f64,
}

impl EntryMoments {
    /// The power of two at or below the largest magnitude.
    fn unit(&self) -> f64 {
        let exponent_bits = self.largest.to_bits() & f64::INFINITY.to_bits();
        f64::from_bits(exponent_bits).max(f64::MIN_POSITIVE)
    }
}

/// How one entry of two samples comes to a common unit.
#[derive(Clone, Copy)]
struct Alignment {
    /// The factor from the first sample's unit to the common one.
    own: f64,
    /// The factor from the second's.
    other: f64,
    /// The second mean minus the first, in the common unit.
    gap: f64,
}

/// The place of (i, j) in a symmetric matrix that is stored as its lower triangle.
fn triangle(i: usize, j: usize) -> usize {
    let row = i.max(j);
    row * (row + 1) / 2 + i.min(j)
}

impl Moments {
    /// The moments of `count` paths, given each entry's values on them.
    pub fn of<'a>(count: usize, columns: impl IntoIterator<Item = &'a [f64]>) -> Self {
        let mut entries = Vec::new();
        let mut products = Vec::new();
        // The deviations from the mean of each column so far, one column after another.
        let mut deviations: Vec<f64> = Vec::new();
        for column in columns {
            let largest = column.iter().fold(0.0, |largest, x| x.abs().max(largest));
            let mut entry = EntryMoments { largest, mean: 0.0, cubes: 0.0 };
            let scale = entry.unit().recip();
            // Summing differences from the first value keeps the mean of equal values exact.
            let first = column[0] * scale;
            entry.mean = first + column.iter().map(|x| x * scale - first).sum::<f64>() / count as f64;

            let start = deviations.len();
            deviations.extend(column.iter().map(|x| x * scale - entry.mean));
            let own = &deviations[start..];
            entry.cubes = own.iter().map(|d| d * d * d).sum();
            for other in deviations.chunks(count) {
                products.push(own.iter().zip(other).map(|(a, b)| a * b).sum());
            }
            entries.push(entry);
        }
        Self { count: count as u64, entries, products }
    }

    /// Moments from their stored sums: each entry's largest magnitude, mean and cubes, and the products.
    pub fn from_sums(count: u64, entries: &[[f64; 3]], products: Vec<f64>) -> Self {
        let entries = entries.iter().map(|&[largest, mean, cubes]| EntryMoments { largest, mean, cubes });
        Self { count, entries: entries.collect(), products }
    }

    /// The number of paths.
    pub fn count(&self) -> u64 {
        self.count
    }

    /// Whether these are the moments of `count` vectors with this many entries.
    pub fn has_shape(&self, count: u64, entries: usize) -> bool {
        self.count == count && self.entries.len() == entries && self.products.len() == triangle(entries, 0)
    }

    /// The mean of an entry. It is NaN if any value was not finite.
    pub fn mean(&self, i: usize) -> f64 {
        self.entries[i].mean * self.entries[i].unit()
    }

    /// The standard error of that mean. It is NaN for one path.
    pub fn stderr(&self, i: usize) -> f64 {
        self.covariance_of_means(i, i).sqrt() * self.entries[i].unit()
    }

    /// The root of the mean square of an entry.
    pub fn root_mean_square(&self, i: usize) -> f64 {
        let variance = self.products[triangle(i, i)] / self.count as f64;
        (self.entries[i].mean.powi(2) + variance).sqrt() * self.entries[i].unit()
    }

    /// The covariance of the logarithms of two means, to first order.
    pub fn covariance_of_logs(&self, i: usize, j: usize) -> f64 {
        self.covariance_of_means(i, j) / (self.entries[i].mean * self.entries[j].mean)
    }

    /// The skewness of an entry's mean: the sample's skewness over √n. One dominant path makes it 1.
    pub fn skewness_of_mean(&self, i: usize) -> f64 {
        let squares = self.products[triangle(i, i)];
        self.entries[i].cubes / (squares * squares.sqrt())
    }

    /// The share of an entry's sum that its largest value makes up.
    pub fn largest_share(&self, i: usize) -> f64 {
        self.entries[i].largest / self.mean(i) / self.count as f64
    }

    /// Multiplies each entry's values by its factor, of at most 1. The entries keep their units, so this is
    /// for moments that are about to be merged with larger ones.
    pub(super) fn shrink(&mut self, factors: &[f64]) {
        for (i, entry) in self.entries.iter_mut().enumerate() {
            entry.mean *= factors[i];
            entry.cubes *= factors[i] * factors[i] * factors[i];
            for j in 0..=i {
                self.products[triangle(i, j)] *= factors[i] * factors[j];
            }
        }
    }

    fn covariance_of_means(&self, i: usize, j: usize) -> f64 {
        self.products[triangle(i, j)] / (self.count as f64 * (self.count as f64 - 1.0))
    }
}

impl Merge for Moments {
    /// The pairwise formulas of Chan, Golub and LeVeque, and of Pébay for the cubes, for samples of a and b paths.
    fn merge(&mut self, other: &Self) {
        let a = self.count as f64;
        let b = other.count as f64;
        let n = a + b;
        let mut alignments: Vec<Alignment> = Vec::with_capacity(self.entries.len());
        for (i, (own, their)) in self.entries.iter_mut().zip(&other.entries).enumerate() {
            let old_unit = own.unit();
            own.largest = own.largest.max(their.largest);
            let p = old_unit / own.unit();
            let q = their.unit() / own.unit();
            let gap = their.mean * q - own.mean * p;
            alignments.push(Alignment { own: p, other: q, gap });

            let own_squares = self.products[triangle(i, i)] * p * p;
            let their_squares = other.products[triangle(i, i)] * q * q;
            own.mean = own.mean * p + gap * (b / n);
            own.cubes = own.cubes * p * p * p
                + their.cubes * q * q * q
                + gap * gap * gap * a * b * (a - b) / (n * n)
                + 3.0 * gap * (a * their_squares - b * own_squares) / n;
            for (j, earlier) in alignments.iter().enumerate() {
                let at = triangle(i, j);
                self.products[at] = self.products[at] * p * earlier.own
                    + other.products[at] * q * earlier.other
                    + gap * earlier.gap * (a * b / n);
            }
        }
        self.count += other.count;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn merged_moments_match_a_hand_calculation_at_any_scale() {
        for unit in [1.0, 1e-250, 1e250] {
            let x = [1.0, 2.0, 3.0, 4.0, 10.0].map(|x| x * unit);
            let y = [2.0, 1.0, 4.0, 3.0, 5.0];
            let mut moments = Moments::of(2, [&x[..2], &y[..2]]);
            moments.merge(&Moments::of(3, [&x[2..], &y[2..]]));
            // Deviations of x: -3, -2, -1, 0, 6. Of y: -1, -2, 1, 0, 2.
            let pairs = [
                (moments.mean(0) / unit, 4.0),
                (moments.stderr(0) / unit, 2.5f64.sqrt()),
                (moments.covariance_of_logs(0, 1), 18.0 / 20.0 / 12.0),
                (moments.skewness_of_mean(0), 180.0 / 50f64.powf(1.5)),
                (moments.largest_share(0), 0.5),
            ];
            assert!(pairs.iter().all(|(got, want)| (got - want).abs() < 1e-13), "{pairs:?}");
        }
    }
}
