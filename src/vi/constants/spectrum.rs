//! The extreme eigenvalues of a symmetric matrix that is known by its products with vectors.

use nalgebra::DMatrix;

use super::operator::{Operator, Vector};

/// Up to this size the matrix is formed, and all its eigenvalues are computed.
const LARGEST_DENSE: usize = 48;

/// The least eigenvalue. The matrix should have entries of about 1 or less.
pub fn least_eigenvalue(size: usize, apply: impl Fn(&Vector) -> Vector) -> f64 {
    least_within(size, apply, 1e-7)
}

/// The largest singular value.
pub fn norm(matrix: &Operator) -> f64 {
    let unit = matrix.magnitude();
    if unit == 0.0 || matrix.size() == 1 {
        return unit;
    }
    let mirror = matrix.transposed();
    let negated_gram = |x: &Vector| mirror.apply(&(matrix.apply(x) / unit)) / -unit;
    unit * (-least_within(matrix.size(), negated_gram, 1e-5)).sqrt()
}

/// The largest singular value, unless an entry is not finite.
pub fn spectral_norm(matrix: &DMatrix<f64>) -> Option<f64> {
    if !matrix.iter().all(|entry| entry.is_finite()) {
        return None;
    }
    if matrix.iter().all(|&entry| entry == 0.0) {
        return Some(0.0);
    }
    let unit = matrix.amax();
    let scaled = matrix / unit;
    let negated_gram = |x: &Vector| -scaled.tr_mul(&(&scaled * x));
    Some(unit * (-least_within(matrix.ncols(), negated_gram, 1e-7)).sqrt())
}

fn least_within(size: usize, apply: impl Fn(&Vector) -> Vector, accuracy: f64) -> f64 {
    if size > LARGEST_DENSE {
        return lanczos(size, apply, accuracy);
    }
    let axis = |axis: usize| Vector::from_fn(size, |index, _| f64::from(index == axis));
    let columns: Vec<Vector> = (0..size).map(|index| apply(&axis(index))).collect();
    if columns.iter().flatten().any(|entry| !entry.is_finite()) {
        return f64::NAN;
    }
    if size == 1 { columns[0][0] } else { DMatrix::from_columns(&columns).symmetric_eigenvalues().min() }
}

/// Lanczos's method. It ends when half as many steps again move the estimate by less than the share
/// `accuracy`. Lost orthogonality only repeats eigenvalues, so no vectors are kept.
fn lanczos(size: usize, apply: impl Fn(&Vector) -> Vector, accuracy: f64) -> f64 {
    let mut current = Vector::from_fn(size, |index, _| 0.5 + libm::sin((index * index) as f64)).normalize();
    let mut previous = Vector::zeros(size);
    let mut matrix = Tridiagonal::default();
    let mut coupling = 0.0;
    let mut estimate = f64::INFINITY;
    let mut next_look = 16;
    for step in 1..=3 * size {
        let mut next = apply(&current);
        let scale = next.norm();
        next.axpy(-coupling, &previous, 1.0);
        let diagonal = next.dot(&current);
        next.axpy(-diagonal, &current, 1.0);
        matrix.diagonal.push(diagonal);
        matrix.couplings.push(coupling);
        coupling = next.norm();
        if !coupling.is_finite() {
            return f64::NAN;
        }
        if coupling <= 1e-14 * scale {
            break;
        }
        if step == next_look {
            let before = std::mem::replace(&mut estimate, matrix.least_eigenvalue());
            if before - estimate <= accuracy * estimate.abs() + f64::EPSILON * scale {
                return estimate;
            }
            next_look += next_look / 2;
        }
        previous = std::mem::replace(&mut current, next / coupling);
    }
    matrix.least_eigenvalue()
}

#[derive(Default)]
struct Tridiagonal {
    diagonal: Vec<f64>,
    /// The entry left of each diagonal one.
    couplings: Vec<f64>,
}

impl Tridiagonal {
    /// By bisection: a shift lies below all eigenvalues if it leaves all pivots positive.
    fn least_eigenvalue(&self) -> f64 {
        let largest = |entries: &[f64]| entries.iter().fold(0.0, |largest, entry| entry.abs().max(largest));
        let mut above = largest(&self.diagonal) + 2.0 * largest(&self.couplings);
        let mut below = -above;
        for _ in 0..64 {
            let shift = 0.5 * (below + above);
            let mut pivot = 1.0;
            let is_below = self.diagonal.iter().zip(&self.couplings).all(|(diagonal, coupling)| {
                pivot = diagonal - shift - coupling * coupling / pivot;
                pivot > 0.0
            });
            if is_below { below = shift } else { above = shift }
        }
        above
    }
}
