//! Linear systems whose entries differ from lane to lane.

mod dense;
mod pivoting;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

use dense::Dense;
use pivoting::Pivoting;
pub use pivoting::regular_factors;

use crate::compile::expr::{Real, SharedRoutine, SparseRow};

/// The most multiply-adds that an elimination is unrolled into: a dense matrix of about 45 rows.
const UNROLL_LIMIT: usize = 30_000;
/// The rows from which a dense matrix is faster in loops, and those up to which its lanes fit in memory.
const LOOPED_SIZES: RangeInclusive<usize> = 32..=160;

/// The multiply-adds of eliminating a matrix with these columns in each row, or `None` if too many to unroll.
pub fn elimination_cost(pattern: impl Iterator<Item = BTreeSet<usize>>) -> Option<usize> {
    let (mut upper, mut cost) = (Vec::<BTreeSet<usize>>::new(), 0);
    for (index, mut row) in pattern.enumerate() {
        while let Some(column) = row.first().copied().filter(|&column| column < index) {
            row.remove(&column);
            row.extend(&upper[column]);
            cost += 1 + upper[column].len();
        }
        row.remove(&index);
        upper.push(row);
        if cost > UNROLL_LIMIT {
            return None;
        }
    }
    Some(cost)
}

/// Whether [`eliminate`] takes a matrix of this `size` and [`elimination_cost`].
pub fn fits_lanes(size: usize, cost: Option<usize>) -> bool {
    cost.is_some() || LOOPED_SIZES.contains(&size)
}

fn cost_of(rows: &[SparseRow]) -> Option<usize> {
    elimination_cost(rows.iter().map(|row| row.iter().map(|&(column, _)| column).collect()))
}

/// The row and column of each entry, and the entries in that order.
pub fn flattened(rows: &[SparseRow]) -> (Vec<(usize, usize)>, Vec<Real>) {
    (0..)
        .zip(rows)
        .flat_map(|(index, row)| row.iter().map(move |&(column, entry)| ((index, column), entry)))
        .unzip()
}

/// The solution and the pivots, by elimination in the given order.
/// No pivot vanishes when the matrix's symmetric part is positive definite. Otherwise check the result.
pub fn eliminate(rows: &[SparseRow], right: &[Real]) -> (Vec<Real>, Vec<Real>) {
    let size = rows.len();
    if !LOOPED_SIZES.contains(&size) || cost_of(rows).is_some_and(|cost| 12 * cost < size.pow(3)) {
        return unrolled(rows, right);
    }
    let (pattern, entries) = flattened(rows);
    let mut solution = Real::call(&SharedRoutine::new(Dense { size, pattern }), &[right, &entries].concat());
    let pivots = solution.split_off(size);
    (solution, pivots)
}

/// The elimination as straight-line arithmetic that skips zeros.
fn unrolled(rows: &[SparseRow], right: &[Real]) -> (Vec<Real>, Vec<Real>) {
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
/// Lanes on which the elimination leaves a residual are redone with pivoting.
pub fn solve(rows: &[SparseRow], right: &[Real]) -> Vec<Real> {
    let mut fast = vec![Real::from(f64::NAN); rows.len()];
    if fits_lanes(rows.len(), cost_of(rows)) {
        fast = eliminate(rows, right).0;
        let residual: Real = rows.iter().zip(right).map(|(row, &b)| (product(row, &fast) - b).abs()).sum();
        let size: Real = right.iter().map(|b| b.abs()).sum();
        fast[0] = residual.if_at_most(1e-11 * size, fast[0], f64::NAN);
    }
    let (pattern, entries) = flattened(rows);
    Real::call(
        &SharedRoutine::new(Pivoting { size: rows.len(), pattern }),
        &[&fast, right, &entries].concat(),
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::compile::backend::Isa;
    use crate::compile::program::Evaluator;

    #[test]
    fn zero_pivots_and_singular_matrices_are_solved() {
        let mut batch = Evaluator::new(Isa::best(), 6, |v| {
            solve(&[vec![(0, v[0]), (1, v[1])], vec![(0, v[2]), (1, v[3])]], &v[4..])
        });
        let systems =
            [[2.0, 1.0, 1.0, 3.0, 4.0, 7.0], [0.0, 1.0, 2.0, 0.0, 2.0, 2.0], [1.0, 2.0, 2.0, 4.0, 5.0, 10.0]];
        for x in batch.evaluate(&systems.map(Vec::from)) {
            assert!((x[0] - 1.0).abs() < 1e-14 && (x[1] - 2.0).abs() < 1e-14, "{x:?}");
        }
    }

    #[test]
    fn loops_agree_with_the_unrolled_elimination() {
        let points: Vec<Vec<f64>> = (0..11).map(|lane| vec![f64::from(lane)]).collect();
        for isa in Isa::available() {
            let mut batch = Evaluator::new(isa, 1, |v| {
                let entry = |i: usize, j: usize| {
                    (v[0] + (i * i + 3 * j * i) as f64).sin() + if i == j { 9.0 } else { 0.0 }
                };
                let rows: Vec<SparseRow> =
                    (0..33).map(|i| (0..33).map(|j| (j, entry(i, j))).collect()).collect();
                let right: Vec<Real> = (0..33).map(|i| entry(i, 33)).collect();
                [eliminate(&rows, &right), unrolled(&rows, &right)]
                    .into_iter()
                    .flat_map(<[_; 2]>::from)
                    .flatten()
                    .collect()
            });
            for both in batch.evaluate(&points) {
                assert!(both[..66].iter().zip(&both[66..]).all(|(a, b)| (a - b).abs() < 1e-12), "{both:?}");
            }
        }
    }
}
