//! Means and central moments of a few numbers for each path, which can be merged.

use serde::{Deserialize, Serialize};

use super::Merge;

/// The moments of a sample of vectors.
///
/// Each entry is kept in units of a power of two near its largest value, so no moment overflows.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Moments {
    count: u64,
    entries: Vec<Entry>,
    /// The sums of products of deviations, as the rows of a lower triangle.
    products: Vec<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
struct Entry {
    /// The largest magnitude, in the original units.
    largest: f64,
    mean: f64,
    /// The sum of cubed deviations.
    cubes: f64,
}

impl Entry {
    fn unit(&self) -> f64 {
        f64::from_bits(self.largest.to_bits() & f64::INFINITY.to_bits()).max(f64::MIN_POSITIVE)
    }
}

fn triangle(i: usize, j: usize) -> usize {
    i.max(j) * (i.max(j) + 1) / 2 + i.min(j)
}

impl Moments {
    /// The moments of `count` paths, given each entry's values on them.
    pub fn of<'a>(count: usize, columns: impl IntoIterator<Item = &'a [f64]>) -> Self {
        let (mut entries, mut products, mut deviations) = (Vec::new(), Vec::new(), Vec::<f64>::new());
        for column in columns {
            let mut entry =
                Entry { largest: column.iter().fold(0.0, |a, x| x.abs().max(a)), mean: 0.0, cubes: 0.0 };
            let (scale, start) = (entry.unit().recip(), deviations.len());
            // Summing differences from the first value keeps the mean of equal values exact.
            let first = column[0] * scale;
            entry.mean = first + column.iter().map(|x| x * scale - first).sum::<f64>() / count as f64;
            deviations.extend(column.iter().map(|x| x * scale - entry.mean));
            let own = &deviations[start..];
            entry.cubes = own.iter().map(|d| d * d * d).sum();
            products.extend(
                deviations.chunks(count).map(|other| own.iter().zip(other).map(|(a, b)| a * b).sum::<f64>()),
            );
            entries.push(entry);
        }
        Self { count: count as u64, entries, products }
    }

    /// The number of paths.
    pub fn count(&self) -> u64 {
        self.count
    }

    /// Whether these are the moments of `count` vectors with this many entries.
    pub fn has_shape(&self, count: u64, entries: usize) -> bool {
        (self.count, self.entries.len(), self.products.len()) == (count, entries, triangle(entries, 0))
    }

    /// The mean of an entry. It is NaN if any value was not finite.
    pub fn mean(&self, i: usize) -> f64 {
        self.entries[i].mean * self.entries[i].unit()
    }

    /// The standard error of that mean. It is NaN for one path.
    pub fn stderr(&self, i: usize) -> f64 {
        self.covariance_of_means(i, i).sqrt() * self.entries[i].unit()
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

    fn covariance_of_means(&self, i: usize, j: usize) -> f64 {
        self.products[triangle(i, j)] / (self.count as f64 * (self.count as f64 - 1.0))
    }
}

impl Merge for Moments {
    /// The pairwise formulas of Chan, Golub and LeVeque, and of Pébay for the cubes.
    fn merge(&mut self, other: &Self) {
        let (a, b) = (self.count as f64, other.count as f64);
        let n = a + b;
        // For each entry, the factors from both old units to the new one, and the distance of the means.
        let mut changes: Vec<(f64, f64, f64)> = Vec::with_capacity(self.entries.len());
        for (i, (own, their)) in self.entries.iter_mut().zip(&other.entries).enumerate() {
            let old_unit = own.unit();
            own.largest = own.largest.max(their.largest);
            let (p, q) = (old_unit / own.unit(), their.unit() / own.unit());
            let delta = their.mean * q - own.mean * p;
            let squares = (self.products[triangle(i, i)] * p * p, other.products[triangle(i, i)] * q * q);
            own.mean = own.mean * p + delta * (b / n);
            own.cubes = own.cubes * p * p * p
                + their.cubes * q * q * q
                + delta * delta * delta * a * b * (a - b) / (n * n)
                + 3.0 * delta * (a * squares.1 - b * squares.0) / n;
            changes.push((p, q, delta));
            for (j, &(pj, qj, delta_j)) in changes.iter().enumerate() {
                let at = triangle(i, j);
                self.products[at] =
                    self.products[at] * p * pj + other.products[at] * q * qj + delta * delta_j * (a * b / n);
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
            let (x, y) = ([1.0, 2.0, 3.0, 4.0, 10.0].map(|x| x * unit), [2.0, 1.0, 4.0, 3.0, 5.0]);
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
