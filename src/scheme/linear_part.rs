//! A constant matrix A near the drift's Jacobian, with which an implicit step folds x into the VI.

use crate::compile::{Degree, Function, Real, SparseRow, linear};
use crate::model::System;

/// With more components of u, the dense VI that a coupled A gives costs more than it saves.
const MOST_COUPLED_COMPONENTS: usize = 32;
/// The samples at which a varying slope is examined.
const SAMPLES: usize = 32;

/// The matrix I - hA.
pub(super) struct LinearPart {
    /// Its entries are constants.
    matrix: Vec<SparseRow>,
    /// Whether f = A·x + what does not depend on x, and there is no domain.
    pub is_whole: bool,
}

impl LinearPart {
    /// A has the constant slopes of f. For a varying slope on the diagonal it has the mildest that was sampled.
    ///
    /// A projection on the domain commutes with S = (I - hA)⁻¹ only if S is diagonal and the domain a box.
    pub fn of(system: &System, h: f64) -> Self {
        let equations = &system.equations;
        let layout = equations.layout();
        let slopes = Slopes::of(system);
        let diagonal = slopes.mildest_diagonal(system);
        let step_matrix = |rows: Vec<SparseRow>| {
            let scaled =
                |row: SparseRow| row.into_iter().map(|(column, slope)| (column, h * slope)).collect();
            linear::identity_minus(rows.into_iter().map(scaled).collect())
        };
        if system.domain.is_none() && layout.components <= MOST_COUPLED_COMPONENTS {
            let matrix = step_matrix(slopes.constant_rows(&diagonal));
            if is_safely_eliminated(&matrix) {
                let is_affine = equations.drift.degree(layout.x()) != Degree::Nonlinear;
                return Self { matrix, is_whole: is_affine && slopes.are_all_constant() };
            }
        }
        let is_box = system.domain.as_ref().is_none_or(|domain| domain.set.is_box());
        let row =
            |(state, &slope): (usize, &f64)| vec![(state, Real::from(if is_box { slope } else { 0.0 }))];
        Self { matrix: step_matrix(diagonal.iter().enumerate().map(row).collect()), is_whole: false }
    }

    /// S times a vector.
    pub fn solve(&self, vector: &[Real]) -> Vec<Real> {
        linear::eliminate(&self.matrix, vector).0
    }
}

fn is_safely_eliminated(matrix: &[SparseRow]) -> bool {
    // The pivots are pure numbers, and 1 at h = 0.
    let (_, pivots) = linear::eliminate(matrix, &vec![Real::ZERO; matrix.len()]);
    pivots.iter().all(|pivot| pivot.value().is_some_and(|pivot| pivot.is_finite() && pivot.abs() > 1e-3))
}

/// The entries of f_x, without those that pass through a sum that many states share.
struct Slopes {
    /// From a point to the entries.
    entries: Function,
    /// The row and column of each.
    pattern: Vec<(usize, usize)>,
    states: usize,
    has_shared_sums: bool,
}

impl Slopes {
    fn of(system: &System) -> Self {
        let layout = system.equations.layout();
        let states = layout.states;
        // The unknowns of a bordered Jacobian come last.
        let drift = Function::record(layout.point_size() + states, |inputs| {
            let (point, x) = inputs.split_at(layout.point_size());
            system.equations.drift.call(&crate::model::Parts { x, ..layout.split(point) }.pack())
        });
        let mut pattern = Vec::new();
        let mut has_shared_sums = false;
        let entries = Function::record(layout.point_size(), |point| {
            let inputs = [point, &point[layout.x()]].concat();
            let mut rows = drift.bordered_jacobian(&inputs, point.len()..inputs.len());
            has_shared_sums = rows.len() > states;
            rows.truncate(states);
            rows.iter_mut().for_each(|row| row.retain(|&(column, _)| column < states));
            let entries;
            (pattern, entries) = linear::flattened(&rows);
            entries
        });
        Self { entries, pattern, states, has_shared_sums }
    }

    fn are_all_constant(&self) -> bool {
        !self.has_shared_sums && self.entries.inputs().next().is_none()
    }

    /// For each state, the least damping that its own slope gives at any sample.
    fn mildest_diagonal(&self, system: &System) -> Vec<f64> {
        let samples = if self.are_all_constant() { &[vec![]][..] } else { system.samples() };
        let chosen = samples.iter().step_by(samples.len().div_ceil(SAMPLES).max(1));
        let mut diagonal = vec![f64::NEG_INFINITY; self.states];
        for sample in chosen {
            for (&(row, column), slope) in self.pattern.iter().zip(self.entries.evaluate(sample)) {
                if row == column {
                    diagonal[row] = diagonal[row].max(slope);
                }
            }
        }
        diagonal.into_iter().map(|slope| if slope.is_finite() { slope.min(0.0) } else { 0.0 }).collect()
    }

    /// The constant entries, with `diagonal` for those on the diagonal that vary.
    fn constant_rows(&self, diagonal: &[f64]) -> Vec<SparseRow> {
        let mut rows = vec![SparseRow::new(); self.states];
        for (index, &(row, column)) in self.pattern.iter().enumerate() {
            let slope = self.entries.constant(index).or((row == column).then_some(diagonal[row]));
            rows[row].extend(slope.map(|slope| (column, slope.into())));
        }
        rows
    }
}
