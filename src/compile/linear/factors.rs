//! Sparse elimination with pivoting, in plain numbers.
//!
//! An entry counts as zero when its own terms have cancelled, never because another entry is larger. So
//! the rank does not depend on the units of the rows or the columns.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// The entries of a row, each with its column. Those with the same column add up.
pub type Row = Vec<(usize, f64)>;

/// What is left of an entry's terms below this share of them is round-off.
const ROUND_OFF: f64 = 2e-14;
/// The diagonal entry is the pivot if it has this share of the row's largest. That keeps the order's fill.
const THRESHOLD: f64 = 0.02;

/// One row of the factors.
struct Step {
    row: usize,
    /// The multiple of each earlier step that was subtracted.
    lower: Row,
    column: usize,
    pivot: f64,
    /// The other entries, over the pivot.
    upper: Row,
}

/// The LU factors of a square matrix. Rows that depend on earlier ones are left out.
pub struct Factors {
    size: usize,
    steps: Vec<Step>,
    /// The least share of its terms that a pivot kept. It is 0 for a singular matrix.
    pub regularity: f64,
}

/// The row at hand.
struct Work {
    entries: Vec<f64>,
    /// The sum of the magnitudes of each entry's terms.
    sizes: Vec<f64>,
    /// The step that has each column as its pivot.
    step_of: Vec<Option<usize>>,
    /// The steps whose columns hold an entry.
    due: BinaryHeap<Reverse<usize>>,
    /// The other columns that do.
    open: Vec<usize>,
}

impl Work {
    fn add(&mut self, column: usize, term: f64) {
        if term != 0.0 && self.sizes[column] == 0.0 {
            match self.step_of[column] {
                Some(step) => self.due.push(Reverse(step)),
                None => self.open.push(column),
            }
        }
        self.entries[column] += term;
        self.sizes[column] += term.abs();
    }

    /// The share of its terms that an entry has kept.
    fn share(&self, column: usize) -> f64 {
        self.entries[column].abs() / self.sizes[column]
    }

    fn take(&mut self, column: usize) -> f64 {
        self.sizes[column] = 0.0;
        std::mem::take(&mut self.entries[column])
    }
}

impl Factors {
    /// Eliminates the finite `rows` in this `order`. Pivots are chosen well if the columns have like sizes.
    pub fn new(rows: &[Row], order: &[usize]) -> Self {
        let size = rows.len();
        let mut factors = Self { size, steps: Vec::new(), regularity: 1.0 };
        let mut work = Work {
            entries: vec![0.0; size],
            sizes: vec![0.0; size],
            step_of: vec![None; size],
            due: BinaryHeap::new(),
            open: Vec::new(),
        };
        for &row in order {
            rows[row].iter().for_each(|&(column, entry)| work.add(column, entry));
            let mut lower = Row::new();
            while let Some(Reverse(earlier)) = work.due.pop() {
                let step = &factors.steps[earlier];
                let factor = work.take(step.column);
                step.upper.iter().for_each(|&(column, entry)| work.add(column, -factor * entry));
                lower.push((earlier, factor));
            }
            factors.finish_row(row, lower, &mut work);
        }
        factors
    }

    fn finish_row(&mut self, row: usize, lower: Row, work: &mut Work) {
        let open = std::mem::take(&mut work.open);
        let weight =
            |column: usize| if work.share(column) > ROUND_OFF { work.entries[column].abs() } else { 0.0 };
        let largest = open.iter().copied().max_by(|&a, &b| weight(a).total_cmp(&weight(b)));
        let Some(largest) = largest.filter(|&column| weight(column) > 0.0) else {
            open.into_iter().for_each(|column| _ = work.take(column));
            self.regularity = 0.0;
            return;
        };
        let column = if weight(row) > THRESHOLD * weight(largest) { row } else { largest };
        self.regularity = self.regularity.min(work.share(column));
        let pivot = work.take(column);
        let mut upper = Row::new();
        for other in open {
            let is_kept = work.share(other) > f64::EPSILON;
            let entry = work.take(other);
            upper.extend(is_kept.then_some((other, entry / pivot)));
        }
        work.step_of[column] = Some(self.steps.len());
        self.steps.push(Step { row, lower, column, pivot, upper });
    }

    /// A solution of the rows that were kept, with zero for each unknown that they leave open.
    pub fn solve(&self, right: &[f64]) -> Vec<f64> {
        let mut reduced: Vec<f64> = Vec::with_capacity(self.steps.len());
        for step in &self.steps {
            reduced.push((right[step.row] - times(&step.lower, &reduced)) / step.pivot);
        }
        self.substitute(&reduced, vec![0.0; self.size])
    }

    /// A basis of the vectors that the matrix takes to zero.
    pub fn null_space(&self) -> Vec<Vec<f64>> {
        let mut is_open = vec![true; self.size];
        self.steps.iter().for_each(|step| is_open[step.column] = false);
        let zeros = vec![0.0; self.size];
        let axis = |column: usize| (0..self.size).map(|index| f64::from(index == column)).collect();
        (0..self.size)
            .filter(|&column| is_open[column])
            .map(|open| self.substitute(&zeros, axis(open)))
            .collect()
    }

    fn substitute(&self, reduced: &[f64], mut solution: Vec<f64>) -> Vec<f64> {
        for (step, right) in self.steps.iter().zip(reduced).rev() {
            solution[step.column] = right - times(&step.upper, &solution);
        }
        solution
    }
}

/// A row times a vector.
pub fn times(row: &[(usize, f64)], vector: &[f64]) -> f64 {
    row.iter().map(|&(column, entry)| entry * vector[column]).sum()
}
