//! Correlated Brownian motions, as W = L·B for independent ones B and a lower triangle L.

use crate::compile::Real;
use crate::error::{Error, Result};

/// How far an entry may be off, as when 2/3 is typed with twelve digits. Entries are at most 1 in size.
const SLACK: f64 = 1e-12;

/// The correlation of the first motions. All later ones are independent.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Correlation {
    matrix: Vec<Vec<f64>>,
    /// The rows of L, with L·Lᵀ = `matrix`.
    factor: Vec<Vec<f64>>,
}

impl Correlation {
    /// Checks and factors the matrix of so many `motions`.
    pub fn new(rows: &[Vec<f64>], motions: usize) -> Result<Self> {
        if rows.len() != motions || rows.iter().any(|row| row.len() != motions) {
            return Err(Error::input(format!(
                "the correlation matrix must have {motions} rows of {motions} entries"
            ))
            .remedy("give a row and a column for each Brownian motion of `diffusion`"));
        }
        check_entries(rows)?;
        let factor = cholesky(rows).ok_or_else(|| {
            Error::input(
                "the correlation matrix is not positive semidefinite: no motions have these correlations",
            )
            .remedy(
                "move the entries off the diagonal towards 0, or give a singular matrix with all its digits",
            )
        })?;
        Ok(Self { matrix: rows.to_vec(), factor })
    }

    /// The number of motions that are not simply the independent ones.
    pub fn size(&self) -> usize {
        let is_mixed = |motion: &usize| self.matrix[*motion][..*motion].iter().any(|&entry| entry != 0.0);
        (0..self.matrix.len()).rfind(is_mixed).map_or(0, |last| last + 1)
    }

    /// The correlation of two motions.
    pub fn between(&self, first: usize, second: usize) -> f64 {
        let entry = self.matrix.get(first).and_then(|row| row.get(second));
        entry.copied().unwrap_or(f64::from(first == second))
    }

    /// How much of the `independent` motion goes into W's `motion`: that entry of L.
    pub fn loading(&self, motion: usize, independent: usize) -> f64 {
        let entry = self.factor.get(motion).and_then(|row| row.get(independent));
        entry.copied().unwrap_or(f64::from(motion == independent))
    }

    /// L times the first values of the `independent` motions.
    pub(super) fn mix(&self, independent: &[Real]) -> Vec<Real> {
        let product =
            |row: &Vec<f64>| row.iter().zip(independent).map(|(&entry, &value)| entry * value).sum();
        self.factor[..independent.len()].iter().map(product).collect()
    }
}

fn check_entries(rows: &[Vec<f64>]) -> Result<()> {
    for (i, row) in rows.iter().enumerate() {
        for (j, &entry) in row.iter().enumerate() {
            let place = || format!("row {}, column {}", i + 1, j + 1);
            if entry.is_nan() || entry.abs() > 1.0 + SLACK {
                return Err(Error::input(format!("the correlation in {} is {entry}", place()))
                    .remedy("give a number from -1 to 1; a covariance belongs into `diffusion`"));
            }
            if i == j && (entry - 1.0).abs() > SLACK {
                return Err(Error::input(format!("the correlation in {} is {entry}, not 1", place()))
                    .remedy("put 1 on the diagonal; a variance belongs into `diffusion`"));
            }
            let mirrored = rows[j][i];
            if (entry - mirrored).abs() > SLACK {
                let cause = format!(
                    "the correlation matrix is not symmetric: {} is {entry}, but its mirror image is {mirrored}",
                    place()
                );
                return Err(Error::input(cause).remedy("give both the same value"));
            }
        }
    }
    Ok(())
}

/// Cholesky's factor, or `None` if the matrix is not positive semidefinite.
///
/// A motion that the earlier ones determine has a zero pivot, and its column stays zero. The rows keep
/// their order, so W1 is the first independent motion, and a sweep over a correlation shares its noise.
fn cholesky(matrix: &[Vec<f64>]) -> Option<Vec<Vec<f64>>> {
    let size = matrix.len();
    let slack = SLACK * size as f64;
    let mut factor = vec![vec![0.0; size]; size];
    for i in 0..size {
        // A band of the matrix stays a band of the factor.
        let first = matrix[i].iter().position(|&entry| entry != 0.0).unwrap_or(0);
        for j in first..=i {
            let explained: f64 = (first..j).map(|k| factor[i][k] * factor[j][k]).sum();
            let rest = matrix[i][j] - explained;
            if i == j && rest < -slack {
                return None;
            } else if i == j {
                factor[i][i] = if rest > slack { rest.sqrt() } else { 0.0 };
            } else if factor[j][j] > 0.0 {
                factor[i][j] = rest / factor[j][j];
            } else if rest.abs() > slack.sqrt() {
                return None;
            }
        }
    }
    Some(factor)
}
