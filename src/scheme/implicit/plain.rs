//! Newton's method without safeguards, for the many steps that need none.
//!
//! It costs half of `newton`'s iteration. A lane keeps its result only if all pivots were positive and the
//! residuals fell steeply at every turn. Any other lane starts again, with the safeguards.

use std::sync::Arc;

use super::equation::{Equation, LinearModel};
use super::newton::{CANCELLING, SEARCHING, TOLERANCE, UNDERFLOW};
use crate::compile::{Builder, Entry, Function, Io, Isa, Program, Real, Slot};

/// From one iteration to the next, the residuals must fall to this share.
const STEEP_FALL: f64 = 0.25;

/// The compiled iteration.
pub struct PlainNewton {
    /// The program.
    pub program: Arc<Program>,
    /// Its state.
    pub slots: PlainSlots,
    /// Takes one iteration.
    pub iterate: Entry,
}

/// The state of the iteration.
pub struct PlainSlots {
    /// The equation's parameters.
    pub parameters: Vec<Slot>,
    /// The present point.
    pub y: Vec<Slot>,
    /// For each row, the size of the terms that do not depend on y.
    pub known_sizes: Vec<Slot>,
    /// Σ(residual/size)² at the last point. It starts at infinity.
    pub misfit: Slot,
    /// [`SEARCHING`], then 0 once a lane has converged, or NaN if it needs the safeguards.
    pub status: Slot,
}

impl PlainNewton {
    /// `None` for an equation with a solver in it, or with poles or angles that the search must watch.
    pub fn new(equation: &Equation, isa: Isa) -> Option<Self> {
        let mut has_landmarks = false;
        Function::record(equation.unknowns.end, |inputs| {
            let landmarks = equation.right_side.landmarks(inputs);
            has_landmarks = !landmarks.quotients.is_empty() || !landmarks.angles.is_empty();
            Vec::new()
        });
        if has_landmarks || equation.right_side.has_calls() {
            return None;
        }
        let mut builder = Builder::new(isa);
        let slots = PlainSlots {
            parameters: builder.slots(equation.unknowns.start),
            y: builder.slots(equation.unknowns.len()),
            known_sizes: builder.slots(equation.unknowns.len()),
            misfit: builder.slot(),
            status: builder.slot(),
        };
        let iterate = builder.entry(0, |io| slots.iterate(io, equation));
        Some(Self { program: builder.finish(), slots, iterate })
    }
}

impl PlainSlots {
    /// Records one iteration. A lane that has converged takes that last step, and then stays as it is.
    fn iterate(&self, io: &mut Io, equation: &Equation) {
        let status = io.load(self.status);
        let y = io.load_all(&self.y);
        let model = equation.linearise(&[io.load_all(&self.parameters), y.clone()].concat());
        let correction = model.correction(Real::ZERO);
        let misfit = misfit(&model, &y, &io.load_all(&self.known_sizes));

        let if_falling = misfit.if_less(STEEP_FALL.powi(2) * io.load(self.misfit), SEARCHING, f64::NAN);
        let if_regular = misfit.if_at_most(TOLERANCE.powi(2), 0.0, if_falling);
        let next_status = Real::ZERO.if_less(correction.least_pivot, if_regular, f64::NAN);
        io.store(self.status, status.if_equal(SEARCHING, next_status, status));
        io.store(self.misfit, misfit);
        for (row, bounds) in equation.bounds.iter().enumerate() {
            let moved = bounds.clamp(y[row] + correction.change[row]);
            io.store(self.y[row], status.if_equal(SEARCHING, moved, y[row]));
        }
    }
}

/// Σ(residual/size)². Of the terms that may cancel, a row's size counts only its own unknown's.
fn misfit(model: &LinearModel, y: &[Real], known_sizes: &[Real]) -> Real {
    let squared_share = |row: usize| {
        let weight = 1.0 + CANCELLING * model.own_slope(row).abs();
        let size = weight * y[row].abs() + (known_sizes[row] + UNDERFLOW);
        let gap = model.gap[row];
        // A bound would turn an infinite gap into a residual of zero.
        let residual = gap.if_finite(model.residual(row, gap), gap);
        let share = residual / size;
        share * share
    };
    (0..y.len()).map(squared_share).sum()
}
