//! A linear system on the lanes, and what its elimination gives.

use crate::compile::expr::{Real, SparseRow};

/// One equation for each unknown.
#[derive(Clone, Default)]
pub struct Equations {
    /// The matrix. Entries of a row with the same column add up.
    pub rows: Vec<SparseRow>,
    /// The right side.
    pub right: Vec<Real>,
    /// 1 where a row counts, and 0 where its unknown simply equals the right side.
    pub is_active: Vec<Real>,
    /// An unknown is eliminated after its neighbours of a lower stage.
    pub stages: Vec<u8>,
}

impl Equations {
    /// A system in which all rows count, and those without a diagonal entry come late.
    pub fn new(rows: &[SparseRow], right: &[Real]) -> Self {
        let mut equations = Self::default();
        for (index, (row, &right)) in rows.iter().zip(right).enumerate() {
            let stage = u8::from(row.iter().all(|&(column, _)| column != index));
            equations.push(row.clone(), right, Real::ONE, stage);
        }
        equations
    }

    /// Adds an equation, and with it an unknown.
    pub fn push(&mut self, row: SparseRow, right: Real, is_active: Real, stage: u8) {
        self.rows.push(row);
        self.right.push(right);
        self.is_active.push(is_active);
        self.stages.push(stage);
    }
}

/// The result of an elimination without pivoting, for each unknown.
pub struct Eliminated {
    /// The solution.
    pub solution: Vec<Real>,
    /// The pivots. Those of rows that do not count mean nothing.
    pub pivots: Vec<Real>,
    /// The sum of the magnitudes of each pivot's terms. A pivot far below it is round-off.
    pub pivot_sizes: Vec<Real>,
}
