//! One iteration of the search for a root, on all lanes at once.
//!
//! Each lane has a point y and a direction δ, which solves ((1 + shift)·I - Φ')·δ = Φ(y) - y. An iteration
//! tries the point y + damping·δ.
//!
//! - The trial is *refused*, and the damping halved, if Φ is not finite there, if it lies beyond a pole or
//!   far along a periodic function, or if the residual has not fallen.
//! - Otherwise it is *kept*, and gets a direction of its own. With no shift that is Newton's.
//! - Where Newton's direction leads to a repelling root, the shift is raised until it does not. The step is
//!   then one of the flow y' = Φ(y) - y, which carries the search over a fold (pseudo-transient continuation).
//!
//! Every row is judged by the size of its own terms, so no state's unit matters to another.

use super::equation::{Equation, LinearModel};
use crate::compile::{Builder, Function, Io, Landmarks, Real, Slot};

/// The residual, relative to a row's size, at which one more Newton step ends the search.
pub const TOLERANCE: f64 = 1e-11;
/// Terms that cancel count this much towards a row's size, which allows for nine roundings of each.
pub const CANCELLING: f64 = 1e-4;
/// Numbers below this are about to underflow, and have no digits to converge.
pub const UNDERFLOW: f64 = 1e-280;
/// A step this short may raise the residuals by [`UPHILL`], which carries the search across a kink.
const ACROSS_KINK: f64 = 1e-6;
const UPHILL: f64 = 1.001;
/// A real pole bends the direction long before the step is this short, so what is crossed is removable.
const ACROSS_POLE: f64 = 1e-12;

/// The `status` of a lane that still iterates. It is 0 once it has converged, and NaN if it cannot start.
pub const SEARCHING: f64 = 1.0;

/// The state of the search.
pub struct Slots {
    /// The equation's parameters.
    pub parameters: Vec<Slot>,
    /// For each row, the size of the terms that do not depend on y.
    pub known_sizes: Vec<Slot>,
    /// The last point that was kept, and in the end the root.
    pub y: Vec<Slot>,
    /// δ.
    pub direction: Vec<Slot>,
    /// The size of each row's residual at y.
    pub residuals: Vec<Slot>,
    /// The largest that each row's terms have been. The residuals are compared in these units.
    pub weights: Vec<Slot>,
    /// A bound on each row's round-off, in roundings, or zero until it has been worked out.
    pub round_off: Vec<Slot>,
    /// The part of δ that is tried next. It is zero while there is no direction.
    pub damping: Slot,
    /// The shift with which δ was found, or with which it will be sought.
    pub shift: Slot,
    /// How far one step may turn an angle.
    pub turn_limit: Slot,
    /// See [`SEARCHING`].
    pub status: Slot,
    /// The landmarks at y.
    landmarks: Vec<Slot>,
}

impl Slots {
    /// Reserves the slots.
    pub fn new(builder: &mut Builder, equation: &Equation) -> Self {
        let size = equation.unknowns.len();
        let landmarks =
            Function::record(equation.unknowns.end, |inputs| listed(&equation.right_side.landmarks(inputs)));
        Self {
            parameters: builder.slots(equation.unknowns.start),
            known_sizes: builder.slots(size),
            y: builder.slots(size),
            direction: builder.slots(size),
            residuals: builder.slots(size),
            weights: builder.slots(size),
            round_off: builder.slots(size),
            damping: builder.slot(),
            shift: builder.slot(),
            turn_limit: builder.slot(),
            status: builder.slot(),
            landmarks: builder.slots(landmarks.outputs().len()),
        }
    }

    /// Records the start of a search, for given `parameters`, `known_sizes`, `y` and `status`.
    pub fn begin(&self, io: &mut Io) {
        let vectors = [&self.direction, &self.residuals, &self.weights, &self.round_off];
        for &slot in vectors.into_iter().flatten().chain([&self.damping, &self.shift]) {
            io.store(slot, Real::ZERO);
        }
        io.store(self.turn_limit, Real::ONE);
    }

    /// Records one iteration. A lane that has finished stays as it is.
    pub fn iterate(&self, io: &mut Io, equation: &Equation) {
        let damping = io.load(self.damping);
        let shift = io.load(self.shift);
        let status = io.load(self.status);
        let trial = self.trial_point(io, equation);
        let inputs = [io.load_all(&self.parameters), trial.clone()].concat();
        let model = equation.linearise(&inputs);
        let landmarks = equation.right_side.landmarks(&inputs);
        let rows = 0..trial.len();

        let residuals: Vec<Real> =
            rows.clone().map(|row| model.residual(row, model.gap[row]).abs()).collect();
        let sizes = self.row_sizes(io, &model, &trial);
        let excess: Real = rows.clone().map(|row| (residuals[row] - TOLERANCE * sizes[row]).max(0.0)).sum();
        let total: Real = model.gap.iter().map(|gap| gap.abs()).sum();

        // Each flag is 1 or 0.
        let is_finite = total.if_less(f64::INFINITY, 1.0, 0.0);
        let has_converged = excess.if_at_most(0.0, 1.0, 0.0);
        let is_downhill = self.rise(io, &model, &trial).if_at_most(0.0, 1.0, has_converged);
        let is_on_branch = self.slips(io, &landmarks).if_equal(0.0, 1.0, 0.0);
        let is_kept = status.if_equal(SEARCHING, is_finite, 0.0)
            * damping.if_equal(0.0, 1.0, is_downhill)
            * damping.if_less(ACROSS_POLE, 1.0, is_on_branch);

        // After a step, the shift is let down again.
        let next_shift = damping.if_equal(0.0, shift, shift.if_less(1.0, 0.0, 0.5 * shift));
        let correction = model.correction(next_shift);
        let lengths: Vec<Real> = correction.change.iter().map(|change| change.abs()).collect();
        let length: Real = lengths.iter().copied().sum();
        let is_regular = length.if_less(f64::INFINITY, correction.irregularity.if_equal(0.0, 1.0, 0.0), 0.0);

        let update = |io: &mut Io, slot: Slot, kept: Real| {
            let old = io.load(slot);
            io.store(slot, is_kept.if_equal(1.0, kept, old));
        };
        for row in rows {
            let change = is_regular.if_equal(1.0, correction.change[row], 0.0);
            let polish = trial[row].abs().if_less(UNDERFLOW, 0.0, has_converged * change);
            let terms = sizes[row] + lengths[row] + model.weighted_slopes(row, &lengths);
            let weight = io.load(self.weights[row]);
            update(io, self.y[row], equation.bounds[row].clamp(trial[row] + polish));
            update(io, self.direction[row], has_converged.if_equal(1.0, 0.0, change));
            update(io, self.residuals[row], residuals[row]);
            update(io, self.weights[row], weight.if_less(is_regular * terms, terms, weight.max(sizes[row])));
        }
        for (&slot, value) in self.landmarks.iter().zip(listed(&landmarks)) {
            update(io, slot, value);
        }
        update(io, self.shift, is_regular.if_equal(1.0, next_shift, 2.0 * next_shift + 1.0));
        let next_damping = damping.if_less(ACROSS_POLE, 1.0, (4.0 * damping).min(1.0));
        io.store(self.damping, is_kept.if_equal(1.0, is_regular * next_damping, 0.5 * damping));
        // With no direction to shorten, a refusal is final.
        let if_refused = status.if_equal(SEARCHING, damping.if_equal(0.0, f64::NAN, SEARCHING), status);
        io.store(self.status, is_kept.if_equal(1.0, SEARCHING - has_converged, if_refused));
    }

    fn trial_point(&self, io: &mut Io, equation: &Equation) -> Vec<Real> {
        let damping = io.load(self.damping);
        let moved = |row: usize| io.load(self.y[row]) + damping * io.load(self.direction[row]);
        (0..self.y.len()).map(moved).zip(&equation.bounds).map(|(y, bounds)| bounds.clamp(y)).collect()
    }

    /// The size against which each row's residual is judged.
    fn row_sizes(&self, io: &mut Io, model: &LinearModel, trial: &[Real]) -> Vec<Real> {
        let magnitudes: Vec<Real> = trial.iter().map(|y| y.abs() + UNDERFLOW).collect();
        let size = |row: usize| {
            let cancelling = model.weighted_slopes(row, &magnitudes) + io.load(self.round_off[row]);
            magnitudes[row] + io.load(self.known_sizes[row]) + CANCELLING * cancelling
        };
        (0..trial.len()).map(size).collect()
    }

    /// By how much the weighted residuals at the `trial` exceed what Armijo's rule allows.
    /// They are those of the shifted equation, for which δ is Newton's direction.
    fn rise(&self, io: &mut Io, model: &LinearModel, trial: &[Real]) -> Real {
        let shift = io.load(self.shift);
        let damping = io.load(self.damping);
        let allowed = damping.if_less(ACROSS_KINK, UPHILL, 1.0 - 0.25 * damping);
        let rise = |row: usize| {
            let moved = trial[row] - io.load(self.y[row]);
            let residual = model.residual(row, model.gap[row] - shift * moved).abs();
            let before = io.load(self.residuals[row]);
            let rise = (residual - allowed * before) / io.load(self.weights[row]);
            // A row whose terms were all zero has no unit yet, so any residual would count as huge.
            before.if_equal(0.0, damping.if_less(ACROSS_KINK, 0.0, rise), rise)
        };
        (0..trial.len()).map(rise).sum()
    }

    /// The number of poles between y and the trial, and of angles that turn too far.
    fn slips(&self, io: &mut Io, landmarks: &Landmarks) -> Real {
        let before = io.load_all(&self.landmarks);
        let (quotients, angles) = before.split_at(2 * landmarks.quotients.len());
        let mut slips = Real::ZERO;
        for (now, &[numerator, divisor]) in landmarks.quotients.iter().zip(quotients.as_chunks().0) {
            let is_pole = Real::ZERO.if_less(now.numerator * numerator, 1.0, 0.0);
            slips += (now.divisor * divisor).if_less(0.0, is_pole, 0.0);
        }
        for (&now, &before) in landmarks.angles.iter().zip(angles) {
            slips += io.load(self.turn_limit).if_less((now - before).abs(), 1.0, 0.0);
        }
        slips
    }
}

/// Whether any of these lanes is still [`SEARCHING`].
#[inline(always)]
pub fn is_any_searching(statuses: &[f64]) -> bool {
    statuses.iter().fold(false, |any, &status| any | (status == SEARCHING))
}

/// The landmarks in the order of their slots.
fn listed(landmarks: &Landmarks) -> Vec<Real> {
    let quotients = landmarks.quotients.iter().flat_map(|quotient| [quotient.numerator, quotient.divisor]);
    quotients.chain(landmarks.angles.iter().copied()).collect()
}
