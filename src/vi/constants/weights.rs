//! Weights for the rows of F that make it monotone.
//!
//! On a box, a row of F can be multiplied by any positive number, and the VI stays the same. So a map that
//! is not monotone as written may only have its rows in unlike units. Rows that K links share one weight.

use std::collections::VecDeque;

use super::barrier::stabilising_weights;
use super::class::{Monotonicity, least_of};
use super::operator::Operator;

/// Up to this size, the least eigenvalue itself is maximised.
const LARGEST_OPTIMISED: usize = 48;

/// The weight of each row that gave the best class. `groups` has the number of each row's group.
pub fn search(jacobian: &Operator, groups: &[usize]) -> Vec<f64> {
    let mut search = Search { jacobian, groups, logarithms: vec![0.0; groups.len()] };
    search.match_pairs();
    let mut best = search.weights();
    let mut best_class = search.class();
    let has_positive_diagonal = (0..groups.len()).all(|row| jacobian.entry(row, row) > 0.0);
    for round in 0..4 {
        if best_class == Monotonicity::Strong || !has_positive_diagonal {
            break;
        }
        if round < 3 {
            (0..4 << (2 * round)).for_each(|_| search.balance());
        } else if groups.len() <= LARGEST_OPTIMISED {
            search.optimise();
        }
        let class = search.class();
        if class > best_class {
            best = search.weights();
            best_class = class;
        }
    }
    best
}

struct Search<'a> {
    jacobian: &'a Operator,
    groups: &'a [usize],
    /// The logarithm of each group's weight.
    logarithms: Vec<f64>,
}

impl Search<'_> {
    /// The weights of the rows, with a geometric mean of 1.
    fn weights(&self) -> Vec<f64> {
        let total: f64 = self.groups.iter().map(|&group| self.logarithms[group]).sum();
        let mean = total / self.groups.len() as f64;
        let weight = |&group: &usize| libm::exp((self.logarithms[group] - mean).clamp(-300.0, 300.0));
        self.groups.iter().map(weight).collect()
    }

    fn class(&self) -> Monotonicity {
        least_of(&self.jacobian.scaled(&self.weights(), &vec![1.0; self.groups.len()])).class
    }

    /// The weighted matrix, scaled on both sides to a unit diagonal.
    fn normalised(&self) -> Operator {
        let weights = self.weights();
        let root = |row: usize| 1.0 / (weights[row] * self.jacobian.entry(row, row)).sqrt();
        let right: Vec<f64> = (0..weights.len()).map(root).collect();
        let left: Vec<f64> = right.iter().zip(&weights).map(|(right, weight)| right * weight).collect();
        self.jacobian.scaled(&left, &right)
    }

    /// Gives mirrored entries equal magnitudes along a spanning forest. That finds a symmetric or a skew
    /// matrix exactly. An entry without a mirror image is made small beside the diagonal.
    fn match_pairs(&mut self) {
        let size = self.groups.len();
        let mirror = self.jacobian.transposed();
        let mut members = vec![Vec::new(); size];
        (0..size).for_each(|row| members[self.groups[row]].push(row));
        let mut is_set = vec![false; size];
        for root in 0..size {
            let mut queue = VecDeque::from([Edge { group: self.groups[root], logarithm: 0.0 }]);
            while let Some(Edge { group, logarithm }) = queue.pop_front() {
                if std::mem::replace(&mut is_set[group], true) {
                    continue;
                }
                self.logarithms[group] = logarithm;
                for &row in &members[group] {
                    for &(other, _) in self.jacobian.rows[row].iter().chain(&mirror.rows[row]) {
                        let Some(ratio) = self.ratio(row, other).filter(|_| !is_set[self.groups[other]])
                        else {
                            continue;
                        };
                        let edge =
                            Edge { group: self.groups[other], logarithm: logarithm + libm::log(ratio) };
                        // Mirrored pairs leave no choice, so they go first.
                        if self.jacobian.entry(row, other) != 0.0 && self.jacobian.entry(other, row) != 0.0 {
                            queue.push_front(edge);
                        } else {
                            queue.push_back(edge);
                        }
                    }
                }
            }
        }
    }

    /// The weight that suits row `other`, over that of `row`.
    fn ratio(&self, row: usize, other: usize) -> Option<f64> {
        let forth = self.jacobian.entry(row, other).abs();
        let back = self.jacobian.entry(other, row).abs();
        let diagonals = self.jacobian.entry(row, row) * self.jacobian.entry(other, other);
        let ratio = if back == 0.0 {
            4.0 * forth * forth / diagonals
        } else if forth == 0.0 {
            diagonals / (4.0 * back * back)
        } else {
            forth / back
        };
        (ratio.is_normal() && ratio > 0.0).then_some(ratio)
    }

    /// One round of Osborne's balancing, which shrinks the sum of the squares off the diagonal.
    fn balance(&mut self) {
        let mut of_rows = vec![0.0; self.groups.len()];
        let mut of_columns = of_rows.clone();
        for (index, row) in self.normalised().rows.iter().enumerate() {
            for &(column, entry) in
                row.iter().filter(|&&(column, _)| self.groups[column] != self.groups[index])
            {
                of_rows[self.groups[index]] += entry * entry;
                of_columns[self.groups[column]] += entry * entry;
            }
        }
        // All groups move at once, so each goes half way. The addend stops what is already harmless.
        for (group, logarithm) in self.logarithms.iter_mut().enumerate() {
            *logarithm += 0.25 * libm::log((of_columns[group] + 0.01) / (of_rows[group] + 0.01));
        }
    }

    /// Finds weights that make the matrix strongly monotone, if there are any.
    fn optimise(&mut self) {
        let Some(weights) = stabilising_weights(&self.normalised().dense(), self.groups) else { return };
        let before = self.logarithms.clone();
        for (&group, &weight) in self.groups.iter().zip(&weights) {
            self.logarithms[group] = before[group] + libm::log(weight);
        }
    }
}

/// A group that the forest reaches, with the logarithm that it would get.
struct Edge {
    group: usize,
    logarithm: f64,
}
