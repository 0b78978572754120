//! The constants of Assumption 4.1 for F as a function of u.

use nalgebra::DMatrix;

/// How monotone a map is, from the worst class to the best.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Monotonicity {
    /// <F(u) - F(v), u - v> can be negative.
    None,
    /// It is never negative, but can be zero.
    Weak,
    /// It is at least C·|u - v|² with C > 0.
    Strong,
}

/// What the Jacobians of a map say about it.
#[derive(Clone, Copy, Debug)]
pub struct Constants {
    /// C, the least eigenvalue of the symmetric part.
    pub monotonicity: f64,
    /// L, the largest singular value.
    pub lipschitz: f64,
    /// The class, with round-off allowed for.
    pub class: Monotonicity,
}

impl Constants {
    /// The constants of one matrix, unless it has an entry that is not finite.
    pub fn of(jacobian: &DMatrix<f64>) -> Option<Self> {
        let lipschitz = spectral_norm(jacobian)?;
        let symmetric = jacobian * 0.5 + jacobian.transpose() * 0.5;
        let least = eigenvalue_range(&symmetric)?.0;
        // With a unit diagonal, the test does not depend on the units of the components.
        let roots = symmetric.diagonal().map(f64::sqrt);
        let balanced = symmetric.map_with_location(|i, j, entry| entry / roots[i] / roots[j]);
        let (class, monotonicity) = match eigenvalue_range(&balanced) {
            Some((low, _)) if low > 1e-12 => (Monotonicity::Strong, least.max(low * roots.min().powi(2))),
            _ if least >= -1e-12 * lipschitz => (Monotonicity::Weak, 0.0),
            _ => (Monotonicity::None, least),
        };
        Some(Self { monotonicity, lipschitz, class })
    }

    /// The constants that hold for both.
    pub fn worst(self, other: Self) -> Self {
        Self {
            monotonicity: self.monotonicity.min(other.monotonicity),
            lipschitz: self.lipschitz.max(other.lipschitz),
            class: self.class.min(other.class),
        }
    }
}

/// The least and largest eigenvalue of a symmetric matrix, unless an entry is not finite.
fn eigenvalue_range(symmetric: &DMatrix<f64>) -> Option<(f64, f64)> {
    let eigenvalues =
        symmetric.iter().all(|entry| entry.is_finite()).then(|| symmetric.symmetric_eigenvalues())?;
    Some((eigenvalues.min(), eigenvalues.max()))
}

/// The largest singular value, unless an entry is not finite.
pub fn spectral_norm(matrix: &DMatrix<f64>) -> Option<f64> {
    if matrix.iter().all(|&entry| entry == 0.0) {
        return Some(0.0);
    }
    let (unit, scaled) = (matrix.amax(), matrix / matrix.amax());
    let gram = if scaled.nrows() < scaled.ncols() {
        &scaled * scaled.transpose()
    } else {
        scaled.transpose() * &scaled
    };
    Some(unit * eigenvalue_range(&gram)?.1.sqrt())
}
