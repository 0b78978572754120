//! Elimination as straight-line arithmetic that skips zeros.

use std::collections::BTreeMap;

use super::order::Order;
use super::system::{Eliminated, Equations};
use crate::compile::expr::{Real, SparseRow};

/// Eliminates in the given `order`.
pub fn eliminate(equations: &Equations, order: &Order) -> Eliminated {
    // These go by position. A row of `upper` is divided by its pivot.
    let mut upper: Vec<SparseRow> = Vec::new();
    let mut solution: Vec<Real> = Vec::new();
    let mut pivots = Vec::new();
    let mut pivot_sizes = Vec::new();
    for (position, &unknown) in order.unknowns.iter().enumerate() {
        let mut row: BTreeMap<usize, Real> = BTreeMap::new();
        for &(column, entry) in &equations.rows[unknown] {
            *row.entry(order.positions[column]).or_insert(Real::ZERO) += entry;
        }
        let mut right = equations.right[unknown];
        let mut size = row.get(&position).map_or(Real::ZERO, |entry| entry.abs());
        while let Some(entry) = row.first_entry().filter(|entry| *entry.key() < position) {
            let (earlier, factor) = entry.remove_entry();
            for &(later, above) in &upper[earlier] {
                *row.entry(later).or_insert(Real::ZERO) -= factor * above;
                if later == position {
                    size += (factor * above).abs();
                }
            }
            right -= factor * solution[earlier];
        }
        let pivot = row.remove(&position).unwrap_or(Real::ZERO);
        let is_active = equations.is_active[unknown];
        let inverse = is_active.if_equal(0.0, 0.0, 1.0 / pivot);
        upper.push(row.into_iter().map(|(column, entry)| (column, entry * inverse)).collect());
        solution.push(is_active.if_equal(0.0, equations.right[unknown], right * inverse));
        pivots.push(pivot);
        pivot_sizes.push(size);
    }
    for (position, row) in upper.iter().enumerate().rev() {
        let subtract = |rest: Real, &(later, entry): &(usize, Real)| rest - entry * solution[later];
        solution[position] = row.iter().rev().fold(solution[position], subtract);
    }
    let by_unknown = |values: Vec<Real>| order.positions.iter().map(|&position| values[position]).collect();
    Eliminated {
        solution: by_unknown(solution),
        pivots: by_unknown(pivots),
        pivot_sizes: by_unknown(pivot_sizes),
    }
}
