//! Linear systems whose entries differ from lane to lane.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use nalgebra::{DMatrix, DVector};

use crate::expr::{Call, Real, Routine, Runner, SharedRoutine, SparseRow};
use crate::simd::Isa;

/// The most multiply-adds that an elimination is unrolled into: a dense matrix of about 45 rows.
pub const UNROLL_LIMIT: usize = 30_000;

/// The multiply-adds of eliminating a matrix with these columns in each row, or `None` above `limit`.
pub fn elimination_cost(pattern: impl Iterator<Item = BTreeSet<usize>>, limit: usize) -> Option<usize> {
    let (mut upper, mut cost) = (Vec::<BTreeSet<usize>>::new(), 0);
    for (index, mut row) in pattern.enumerate() {
        while let Some(column) = row.first().copied().filter(|&column| column < index) {
            row.remove(&column);
            row.extend(&upper[column]);
            cost += 1 + upper[column].len();
        }
        row.remove(&index);
        upper.push(row);
        if cost > limit {
            return None;
        }
    }
    Some(cost)
}

/// The solution and the pivots, by unrolled elimination in the given order, skipping zeros.
/// No pivot vanishes when the matrix's symmetric part is positive definite. Otherwise check the result.
pub fn eliminate(rows: &[SparseRow], right: &[Real]) -> (Vec<Real>, Vec<Real>) {
    let (mut upper, mut solution, mut pivots) = (Vec::<SparseRow>::new(), Vec::<Real>::new(), Vec::new());
    for (index, row) in rows.iter().enumerate() {
        let (mut row, mut right): (BTreeMap<usize, Real>, _) = (row.iter().copied().collect(), right[index]);
        while let Some(entry) = row.first_entry().filter(|entry| *entry.key() < index) {
            let (column, factor) = entry.remove_entry();
            for &(later, above) in &upper[column] {
                *row.entry(later).or_insert(Real::ZERO) -= factor * above;
            }
            right -= factor * solution[column];
        }
        let pivot = row.remove(&index).unwrap_or(Real::ZERO);
        let inverse = 1.0 / pivot;
        upper.push(row.into_iter().map(|(column, entry)| (column, entry * inverse)).collect());
        solution.push(right * inverse);
        pivots.push(pivot);
    }
    for (index, row) in upper.iter().enumerate().rev() {
        solution[index] =
            row.iter().fold(solution[index], |rest, &(column, entry)| rest - entry * solution[column]);
    }
    (solution, pivots)
}

/// A row times a vector.
pub fn product(row: &SparseRow, vector: &[Real]) -> Real {
    row.iter().map(|&(column, entry)| entry * vector[column]).sum()
}

/// The rows of `identity - matrix`.
pub fn identity_minus(matrix: Vec<SparseRow>) -> Vec<SparseRow> {
    let subtract = |(index, row): (usize, SparseRow)| {
        let mut row: BTreeMap<usize, Real> =
            row.into_iter().map(|(column, entry)| (column, -entry)).collect();
        *row.entry(index).or_insert(Real::ZERO) += 1.0;
        row.into_iter().collect()
    };
    matrix.into_iter().enumerate().map(subtract).collect()
}

/// The solution for any matrix, and the least-squares one of least norm for a singular matrix.
/// Lanes on which the unrolled elimination leaves a residual are redone with pivoting.
pub fn solve(rows: &[SparseRow], right: &[Real]) -> Vec<Real> {
    let columns = |row: &SparseRow| row.iter().map(|&(column, _)| column).collect::<BTreeSet<_>>();
    let mut fast = vec![Real::from(f64::NAN); rows.len()];
    if elimination_cost(rows.iter().map(columns), UNROLL_LIMIT).is_some() {
        fast = eliminate(rows, right).0;
        let residual: Real = rows.iter().zip(right).map(|(row, &b)| (product(row, &fast) - b).abs()).sum();
        let size: Real = right.iter().map(|b| b.abs()).sum();
        fast[0] = residual.if_at_most(1e-11 * size, fast[0], f64::NAN);
    }
    let pattern =
        (0..).zip(rows).flat_map(|(index, row)| row.iter().map(move |&(column, _)| (index, column)));
    let routine = Pivoting { size: rows.len(), pattern: pattern.collect() };
    let entries = rows.iter().flatten().map(|&(_, entry)| entry);
    let arguments: Vec<Real> = fast.into_iter().chain(right.iter().copied()).chain(entries).collect();
    Real::call(&SharedRoutine::new(routine), &arguments)
}

/// Takes a trial solution, the right side and the entries, and repairs lanes whose trial starts with NaN.
struct Pivoting {
    size: usize,
    pattern: Vec<(usize, usize)>,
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::program::Batch;

    #[test]
    fn zero_pivots_and_singular_matrices_are_solved() {
        let mut batch = Batch::new(Isa::best(), 6, |v| {
            solve(&[vec![(0, v[0]), (1, v[1])], vec![(0, v[2]), (1, v[3])]], &v[4..])
        });
        let systems =
            [[2.0, 1.0, 1.0, 3.0, 4.0, 7.0], [0.0, 1.0, 2.0, 0.0, 2.0, 2.0], [1.0, 2.0, 2.0, 4.0, 5.0, 10.0]];
        for x in batch.evaluate(&systems.map(Vec::from)) {
            assert!((x[0] - 1.0).abs() < 1e-14 && (x[1] - 2.0).abs() < 1e-14, "{x:?}");
        }
    }
}
