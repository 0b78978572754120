//! The equation y = P(Φ(y)), where P is the projection on a box, and its linear model at a point.

use std::ops::Range;

use crate::compile::{Degree, Function, Op, Real, SparseRow, linear};
use crate::vi::Interval;

/// Φ and the box.
pub struct Equation {
    /// From the parameters and then y to Φ.
    pub right_side: Function,
    /// The places of y among its inputs.
    pub unknowns: Range<usize>,
    /// The bounds of each unknown.
    pub bounds: Vec<Interval>,
    /// Whether the equation is linear, so that there is no other root to mistake for the right one.
    is_linear: bool,
}

impl Equation {
    /// For a `right_side` whose last inputs are the `unknowns`.
    pub fn new(right_side: Function, unknowns: Range<usize>, bounds: Vec<Interval>) -> Self {
        let is_free = bounds.iter().all(|&bounds| bounds == Interval::ALL);
        let is_linear = is_free && right_side.degree(unknowns.clone()) != Degree::Nonlinear;
        Self { right_side, unknowns, bounds, is_linear }
    }

    /// The linear model at `inputs`, which are the parameters and then y.
    pub fn linearise(&self, inputs: &[Real]) -> LinearModel<'_> {
        let y = inputs[self.unknowns.clone()].to_vec();
        let gap = self.right_side.call(inputs).into_iter().zip(&y).map(|(value, &y)| value - y).collect();
        let mut slopes = self.right_side.bordered_jacobian(inputs, self.unknowns.clone());
        // An infinite slope, as of a root at zero, would pin y to the spot. Without it, y moves on.
        let has_calls = self.right_side.has_calls();
        for (_, slope) in slopes.iter_mut().flatten().filter(|(_, slope)| has_calls || slope.is_unbounded()) {
            *slope = slope.if_finite(*slope, 0.0);
        }
        LinearModel { equation: self, y, gap, slopes }
    }
}

/// Φ and its slopes at one point.
pub struct LinearModel<'a> {
    equation: &'a Equation,
    y: Vec<Real>,
    /// Φ(y) - y.
    pub gap: Vec<Real>,
    /// The Jacobian of Φ, with a border for the sums that many unknowns share.
    slopes: Vec<SparseRow>,
}

/// The solution of a linear model.
pub struct Correction {
    /// The change of each unknown.
    pub change: Vec<Real>,
    /// Zero if the change follows Φ(y) - y. Otherwise it heads for a root that repels that flow.
    pub irregularity: Real,
    /// The least pivot of the elimination. If it is positive, so is the determinant, and all is regular.
    pub least_pivot: Real,
}

impl LinearModel<'_> {
    /// The residual of one row with this `gap`: zero where a bound holds the unknown against it.
    pub fn residual(&self, row: usize, gap: Real) -> Real {
        let Interval { lower, upper } = self.equation.bounds[row];
        // The gap moves y by gap/stiffness, as far as the bounds let it.
        let to_bound = |bound: f64| self.stiffness(row) * (bound - self.y[row]);
        let above = if lower.is_finite() { gap.max(to_bound(lower)) } else { gap };
        if upper.is_finite() { above.min(to_bound(upper)) } else { above }
    }

    /// ∂Φ_row/∂y_row.
    pub fn own_slope(&self, row: usize) -> Real {
        diagonal(&self.slopes, row)
    }

    /// Σ_j |∂Φ_row/∂y_j|·sizes_j, without the shared sums.
    pub fn weighted_slopes(&self, row: usize, sizes: &[Real]) -> Real {
        self.slopes[row].iter().filter_map(|&(column, slope)| Some(slope.abs() * *sizes.get(column)?)).sum()
    }

    /// Solves ((1 + `shift`)·I - Φ')·change = gap. An unknown that a bound holds goes to that bound.
    pub fn correction(&self, shift: Real) -> Correction {
        let mut right = self.gap.clone();
        for (row, bounds) in self.equation.bounds.iter().enumerate() {
            let to_bound = self.gap[row].if_less(0.0, bounds.lower, bounds.upper) - self.y[row];
            right[row] = self.if_free(row, self.gap[row], to_bound);
        }
        self.solve(shift, right)
    }

    /// The change of a root when Φ changes by `forcing`.
    pub fn response(&self, forcing: &[Real]) -> Vec<Real> {
        let right = forcing.iter().enumerate().map(|(row, &force)| self.if_free(row, force, Real::ZERO));
        self.solve(Real::ZERO, right.collect()).change
    }

    fn solve(&self, shift: Real, mut right: Vec<Real>) -> Correction {
        let mut matrix = linear::identity_minus(self.slopes.clone());
        for (row, entries) in matrix.iter_mut().enumerate().take(self.y.len()) {
            for (column, entry) in entries {
                let is_diagonal = *column == row;
                let shifted = if is_diagonal { *entry + shift } else { *entry };
                *entry = self.if_free(row, shifted, f64::from(is_diagonal).into());
            }
        }
        right.resize(matrix.len(), Real::ZERO);
        let (mut change, pivots) = linear::eliminate(&matrix, &right);
        let irregularity =
            if self.equation.is_linear { Real::ZERO } else { unpaired_pivots(&matrix, &pivots, &change) };
        change.truncate(self.y.len());
        let least_pivot =
            pivots.into_iter().fold(Real::ONE, |least, pivot| Real::lane(Op::Min, &[least, pivot]));
        Correction { change, irregularity, least_pivot }
    }

    /// `free` unless a bound holds the unknown of this row, and `held` if one does.
    fn if_free(&self, row: usize, free: Real, held: Real) -> Real {
        if self.equation.bounds[row] == Interval::ALL {
            return free;
        }
        self.residual(row, self.gap[row]).if_equal(self.gap[row], free, held)
    }

    /// How strongly a row resists a change of its own unknown.
    fn stiffness(&self, row: usize) -> Real {
        1.0 - self.own_slope(row).min(0.0)
    }
}

fn diagonal(matrix: &[SparseRow], row: usize) -> Real {
    matrix[row].iter().find(|&&(column, _)| column == row).map_or(Real::ZERO, |&(_, entry)| entry)
}

/// The count of negative pivots, less those that come in harmless pairs.
///
/// At h = 0 the matrix is I, and its determinant stays positive along the branch that starts there. But two
/// unstable states also give a positive determinant, so each negative pivot counts. The exception is a
/// state that would grow by itself and is held in check by another: the first has a negative diagonal
/// entry, and the second a positive one that the elimination turns negative. Those two cancel.
fn unpaired_pivots(matrix: &[SparseRow], pivots: &[Real], change: &[Real]) -> Real {
    let count = |row: usize| {
        let sign = diagonal(matrix, row).if_less(0.0, -1.0, 1.0);
        // A state that rests on a root, such as an extinct species, may stay there.
        change[row].if_equal(0.0, 0.0, pivots[row].if_less(0.0, sign, 0.0))
    };
    (0..matrix.len()).map(count).sum()
}
