//! Row weights w for which W A is strongly monotone, by an interior-point method.
//!
//! The least t with S = (W A + Aᵀ W)/2 + t·I ⪰ 0 and Σ w fixed is a convex problem. So the minima of
//! κ·t - log det S - Σ log w lead to it as κ grows, and such weights exist exactly if it is negative.

use nalgebra::{DMatrix, DVector};

/// The most Newton steps.
const STEPS: usize = 150;

/// The weight of each row, if any are found. `a` has a unit diagonal, and rows of one group share a weight.
pub fn stabilising_weights(a: &DMatrix<f64>, groups: &[usize]) -> Option<DVector<f64>> {
    let size = groups.len();
    let count = groups.iter().max()? + 1;
    // From the unknowns, which are the groups' weights and t, to the rows' weights and t.
    let unknown_of = |row: usize| groups.get(row).copied().unwrap_or(count);
    let spread = DMatrix::from_fn(size + 1, count + 1, |row, unknown| f64::from(unknown_of(row) == unknown));
    let mut total = spread.row_sum();
    total[count] = 0.0;

    let mut point = DVector::repeat(size + 1, 1.0);
    point[size] = a.norm();
    let mut pressure = size as f64 / a.norm();
    for _ in 0..STEPS {
        let Derivatives { mut gradient, hessian } = derivatives(a, &point)?;
        gradient[size] += pressure;
        // Newton's equation, with a border that keeps the sum of the weights.
        let mut matrix = spread.tr_mul(&(hessian * &spread)).resize(count + 2, count + 2, 0.0);
        matrix.view_mut((count + 1, 0), (1, count + 1)).copy_from(&total);
        matrix.view_mut((0, count + 1), (count + 1, 1)).tr_copy_from(&total);
        let step = &spread * matrix.lu().solve(&-spread.tr_mul(&gradient).push(0.0))?.rows(0, count + 1);
        let decrement = (-gradient.dot(&step)).max(0.0).sqrt();
        point += step / (1.0 + decrement);
        if point[size] < -1e-10 {
            return Some(point.remove_row(size));
        }
        if decrement < 0.5 {
            // Near the path, t is within this gap of its least value.
            if point[size] > 4.0 * size as f64 / pressure {
                return None;
            }
            pressure *= 5.0;
        }
    }
    None
}

/// Those of -log det S - Σ log w, in the rows' weights and then t.
struct Derivatives {
    gradient: DVector<f64>,
    hessian: DMatrix<f64>,
}

fn derivatives(a: &DMatrix<f64>, point: &DVector<f64>) -> Option<Derivatives> {
    let size = a.nrows();
    let entry = |i: usize, j: usize| {
        0.5 * (point[i] * a[(i, j)] + point[j] * a[(j, i)]) + f64::from(i == j) * point[size]
    };
    let inverse = DMatrix::from_fn(size, size, entry).cholesky()?.inverse();
    let left = a * &inverse;
    let both = &left * a.transpose();
    let mut gradient = DVector::repeat(size + 1, -inverse.trace());
    let mut hessian = DMatrix::repeat(size + 1, size + 1, inverse.norm_squared());
    for i in 0..size {
        gradient[i] = -left[(i, i)] - 1.0 / point[i];
        for j in 0..size {
            hessian[(i, j)] = 0.5 * (left[(i, j)] * left[(j, i)] + inverse[(i, j)] * both[(i, j)]);
        }
        hessian[(i, i)] += point[i].powi(-2);
        hessian[(i, size)] = left.row(i).dot(&inverse.row(i));
        hessian[(size, i)] = hessian[(i, size)];
    }
    Some(Derivatives { gradient, hessian })
}
