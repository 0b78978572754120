//! The safe solution of single lanes, with pivoting.

use std::sync::Arc;

use nalgebra::{DMatrix, DVector};

use super::solve;
use crate::compile::backend::Isa;
use crate::compile::expr::{Call, Real, Routine, Runner, SparseRow};

/// Takes a trial solution, the right side and the entries, and repairs lanes whose trial starts with NaN.
pub struct Pivoting {
    /// The number of rows.
    pub size: usize,
    /// The row and column of each entry.
    pub pattern: Vec<(usize, usize)>,
}

impl Routine for Pivoting {
    fn outputs(&self) -> usize {
        self.size
    }

    fn runner(self: Arc<Self>, _: Isa) -> Box<dyn Runner> {
        Box::new(self)
    }

    /// A x = b gives A dx = db - dA x.
    fn tangent(&self, arguments: &[Real], solution: &[Real], change: &[Real]) -> Vec<Real> {
        let (mut rows, mut right) =
            (vec![SparseRow::new(); self.size], change[self.size..2 * self.size].to_vec());
        for (index, &(row, column)) in (2 * self.size..).zip(&self.pattern) {
            rows[row].push((column, arguments[index]));
            right[row] -= change[index] * solution[column];
        }
        solve(&rows, &right)
    }
}

impl Runner for Arc<Pivoting> {
    fn run(&mut self, call: &mut Call) {
        (0..self.size).for_each(|index| *call.output(index) = *call.argument(index));
        for lane in 0..call.live {
            if call.argument(0)[lane].is_nan() {
                let solution = self.solve(&call.lane(lane)[self.size..]);
                call.answer(
                    lane,
                    (0..self.size).map(|index| solution.as_ref().map_or(f64::NAN, |x| x[index])),
                );
            }
        }
    }
}

impl Pivoting {
    fn solve(&self, data: &[f64]) -> Option<DVector<f64>> {
        if data.iter().any(|value| !value.is_finite()) {
            return None;
        }
        let (right, entries) = data.split_at(self.size);
        let (right, mut matrix) = (DVector::from_column_slice(right), DMatrix::zeros(self.size, self.size));
        self.pattern.iter().zip(entries).for_each(|(&at, &entry)| matrix[at] = entry);
        if let Some(factors) = regular_factors(matrix.clone()) {
            return factors.solve(&right);
        }
        let negligible = 1e-12 * matrix.amax();
        matrix.try_svd(true, true, f64::EPSILON, 100 * self.size)?.solve(&right, negligible).ok()
    }
}

/// The factors of a matrix that is safely far from singular.
pub fn regular_factors(
    matrix: DMatrix<f64>,
) -> Option<nalgebra::FullPivLU<f64, nalgebra::Dyn, nalgebra::Dyn>> {
    let factors = matrix.full_piv_lu();
    let pivots = factors.u().diagonal();
    pivots.iter().all(|pivot| pivot.abs() > 1e-11 * pivots[0].abs()).then_some(factors)
}
