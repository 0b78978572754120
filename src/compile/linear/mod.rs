//! Linear systems whose entries differ from lane to lane.
//!
//! [`Equations`] are eliminated on all lanes at once, in an [`Order`] that keeps them sparse: unrolled if
//! they are small, and in loops if not. [`Factors`] solves one lane, with pivoting.

mod factors;
mod looped;
mod order;
mod pivoting;
mod system;
#[cfg(test)]
mod tests;
mod unrolled;

use std::collections::BTreeMap;

pub use factors::{Factors, Row, times};
pub use order::Order;
pub use system::{Eliminated, Equations};

use crate::compile::expr::{Real, SparseRow};

/// The solution, and the pivot of each row, without pivoting. See [`Equations::eliminate`].
pub fn eliminate(rows: &[SparseRow], right: &[Real]) -> (Vec<Real>, Vec<Real>) {
    let eliminated = Equations::new(rows, right).eliminate();
    (eliminated.solution, eliminated.pivots)
}

/// The solution for any matrix. See [`Equations::solve`].
pub fn solve(rows: &[SparseRow], right: &[Real]) -> Vec<Real> {
    Equations::new(rows, right).solve()
}

/// The row and column of each entry, and the entries in that order.
pub fn flattened(rows: &[SparseRow]) -> (Vec<(usize, usize)>, Vec<Real>) {
    let placed = rows.iter().enumerate().flat_map(|(index, row)| row.iter().map(move |entry| (index, entry)));
    placed.map(|(index, &(column, entry))| ((index, column), entry)).unzip()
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
