//! The solution for any matrix: an elimination on the lanes, and pivoting on those where it failed.

use std::sync::Arc;

use nalgebra::DVector;

use super::factors::{Factors, Row, times};
use super::order::Order;
use super::system::{Eliminated, Equations};
use super::{looped, unrolled};
use crate::compile::backend::Isa;
use crate::compile::expr::{Call, Real, Routine, Runner, SharedRoutine, SparseRow};

/// The most multiply-adds that are unrolled, unless there are only a few for each row.
const UNROLL_LIMIT: usize = 10_000;
/// The most that are carried out on constants.
const FOLD_LIMIT: usize = 2_000_000;
/// The residual that a row may keep, as a share of its terms.
const TOLERANCE: f64 = 1e-11;

impl Equations {
    /// The elimination without pivoting. No pivot vanishes for a P-matrix. Otherwise check the result.
    pub fn eliminate(&self) -> Eliminated {
        let order = Order::new(&self.rows, &self.stages);
        // The factors of a constant matrix are computed at once, and only their use is left to the lanes.
        let is_constant = self
            .rows
            .iter()
            .flatten()
            .map(|(_, entry)| entry)
            .chain(&self.is_active)
            .all(|entry| entry.value().is_some());
        let limit = if is_constant { FOLD_LIMIT } else { UNROLL_LIMIT.max(20 * self.rows.len()) };
        if order.cost() <= limit { unrolled::eliminate(self, &order) } else { looped::eliminate(self, order) }
    }

    /// The solution in any units, and the one of least norm if there are many.
    pub fn solve(&self) -> Vec<Real> {
        if self.rows.is_empty() {
            return Vec::new();
        }
        let eliminated = self.eliminate();
        let mut arguments = eliminated.solution.clone();
        arguments[0] = self.nan_unless_solved(&eliminated, arguments[0]);
        arguments.extend(&self.right);
        arguments.extend(&self.is_active);
        arguments.extend(self.rows.iter().flatten().map(|&(_, entry)| entry));
        let columns = self.rows.iter().map(|row| row.iter().map(|&(column, _)| column).collect()).collect();
        let order = Order::new(&self.rows, &self.stages).unknowns;
        Real::call(&SharedRoutine::new(Pivoting { columns, order, stages: self.stages.clone() }), &arguments)
    }

    fn nan_unless_solved(&self, eliminated: &Eliminated, mut value: Real) -> Real {
        let Eliminated { solution, pivots, pivot_sizes } = eliminated;
        let terms = |index: usize| self.rows[index].iter().map(|&(column, entry)| entry * solution[column]);
        let size = |index: usize| terms(index).fold(self.right[index].abs(), |size, term| size + term.abs());
        let sizes: Vec<Real> = (0..self.rows.len()).map(size).collect();
        for (index, row) in self.rows.iter().enumerate() {
            // A late row may only say that an unknown is zero, which that unknown's own row resolves.
            let mut size = sizes[index];
            for &(column, entry) in
                row.iter().filter(|&&(column, _)| self.stages[column] < self.stages[index])
            {
                let resolution = 0.1 * sizes[column] / pivots[column];
                size += self.is_active[column].if_equal(0.0, 0.0, (entry * resolution).abs());
            }
            let residual = terms(index).fold(self.right[index], |rest, term| rest - term).abs();
            let solved = residual.if_less(TOLERANCE * size + f64::MIN_POSITIVE, value, f64::NAN);
            let regular = (1e-14 * pivot_sizes[index]).if_less(pivots[index].abs(), solved, f64::NAN);
            value = self.is_active[index].if_equal(0.0, value, regular);
        }
        value
    }
}

/// Takes a trial solution, the right side, the rows' flags and the entries. Solves again the lanes whose
/// trial starts with NaN.
struct Pivoting {
    columns: Vec<Vec<usize>>,
    order: Vec<usize>,
    stages: Vec<u8>,
}

impl Pivoting {
    fn rows<T: Copy>(&self, arguments: &[T]) -> Vec<Vec<(usize, T)>> {
        let mut entries = arguments[3 * self.columns.len()..].iter().copied();
        self.columns.iter().map(|columns| columns.iter().copied().zip(&mut entries).collect()).collect()
    }

    fn solve(&self, arguments: &[f64]) -> Vec<f64> {
        let size = self.columns.len();
        let right = &arguments[size..2 * size];
        let mut rows = self.rows(arguments);
        for (index, row) in rows.iter_mut().enumerate() {
            if arguments[2 * size + index] == 0.0 {
                *row = vec![(index, 1.0)];
            }
        }
        if rows.iter().flatten().map(|(_, entry)| entry).chain(right).any(|value| !value.is_finite()) {
            return vec![f64::NAN; size];
        }
        let units = balance_columns(&mut rows);
        let factors = Factors::new(&rows, &self.order);
        let mut solution = DVector::zeros(size);
        // The later rounds refine the first.
        for _ in 0..3 {
            let residual = rows.iter().zip(right).map(|(row, right)| right - times(row, solution.as_slice()));
            solution += DVector::from_vec(factors.solve(&residual.collect::<Vec<f64>>()));
        }
        let mut basis: Vec<DVector<f64>> = Vec::new();
        for null in factors.null_space() {
            basis.push(without(DVector::from_vec(null).component_mul(&units), &basis).normalize());
        }
        without(solution.component_mul(&units), &basis).data.into()
    }
}

/// The part of `vector` that is orthogonal to an orthonormal `basis`.
fn without(vector: DVector<f64>, basis: &[DVector<f64>]) -> DVector<f64> {
    basis.iter().fold(vector, |rest, axis| &rest - axis * axis.dot(&rest))
}

/// Scales the columns so that the entries of each row have like sizes, and returns the factors.
fn balance_columns(rows: &mut [Row]) -> DVector<f64> {
    let mut units = DVector::repeat(rows.len(), 1.0);
    for _ in 0..4 {
        let mut largest = vec![0.0; rows.len()];
        for row in rows.iter() {
            let total: f64 = row.iter().map(|&(column, entry)| entry.abs() * units[column]).sum();
            for &(column, entry) in row {
                largest[column] = (entry.abs() * units[column] / total).max(largest[column]);
            }
        }
        for (unit, largest) in units.iter_mut().zip(largest).filter(|(_, largest)| largest.is_normal()) {
            *unit /= largest;
        }
    }
    rows.iter_mut().flatten().for_each(|(column, entry)| *entry *= units[*column]);
    units
}

impl Routine for Pivoting {
    fn outputs(&self) -> usize {
        self.columns.len()
    }

    fn runner(self: Arc<Self>, _: Isa) -> Box<dyn Runner> {
        Box::new(self)
    }

    /// A x = b gives A dx = db - dA x.
    fn tangent(&self, arguments: &[Real], solution: &[Real], change: &[Real]) -> Vec<Real> {
        let size = solution.len();
        let is_active = arguments[2 * size..3 * size].to_vec();
        let moved = |(index, row): (usize, SparseRow)| {
            let by_matrix: Real = row.iter().map(|&(column, entry)| entry * solution[column]).sum();
            change[size + index] - is_active[index].if_equal(0.0, 0.0, by_matrix)
        };
        let right = self.rows(change).into_iter().enumerate().map(moved).collect();
        Equations { rows: self.rows(arguments), right, is_active, stages: self.stages.clone() }.solve()
    }
}

impl Runner for Arc<Pivoting> {
    fn run(&mut self, call: &mut Call) {
        (0..self.columns.len()).for_each(|index| *call.output(index) = *call.argument(index));
        for lane in 0..call.live {
            if call.argument(0)[lane].is_nan() {
                call.answer(lane, self.solve(&call.lane(lane)));
            }
        }
    }
}
