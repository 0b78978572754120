//! What a scheme knows about the step that it takes.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;

use super::ending::Ending;
use super::implicit;
use crate::compile::Real;
use crate::model::{Calculus, Coefficients, Parts, System};
use crate::noise::{Increment, MotionPair};

/// One step, from t to t + h.
pub struct Step<'a> {
    /// The time at its start.
    pub t: Real,
    /// Its length.
    pub h: f64,
    /// The state at its start.
    pub x: &'a [Real],
    /// The increment ΔW of each Brownian motion.
    pub dw: &'a [Real],
    pub(super) system: &'a System,
    pub(super) calculus: Calculus,
    pub(super) end_time: Real,
    /// W at both ends, and the time integrals. The areas are in `areas`.
    pub(super) increment: &'a Increment,
    pub(super) areas: &'a AreaInputs,
    pub(super) random: &'a [Real],
    /// What the jumps within the step add to each state.
    pub(super) jumps: &'a [Real],
    /// Set when the scheme hands over a vector of the wrong length.
    pub(super) is_misused: Cell<bool>,
    pub(super) ending: RefCell<Ending>,
    /// In a replay, the points at which the scheme has asked for coefficients.
    pub(super) visited: Option<RefCell<Vec<Vec<Real>>>>,
}

/// The Lévy areas that a scheme asks for. Each becomes a new input of the step's recording.
pub(super) struct AreaInputs {
    first_input: usize,
    inputs: RefCell<BTreeMap<MotionPair, usize>>,
}

impl AreaInputs {
    /// No areas yet. The first will be the input with this number.
    pub fn starting_at(first_input: usize) -> Self {
        Self { first_input, inputs: RefCell::default() }
    }

    /// The input of each pair that was asked for.
    pub fn into_inputs(self) -> BTreeMap<MotionPair, usize> {
        self.inputs.into_inner()
    }

    /// The Lévy area (I_jk - I_kj)/2 of two different motions.
    pub fn area(&self, j: usize, k: usize) -> Real {
        let pair = MotionPair { first: j.min(k), second: j.max(k) };
        let mut inputs = self.inputs.borrow_mut();
        let next_input = self.first_input + inputs.len();
        let area = Real::input(*inputs.entry(pair).or_insert(next_input));
        if j < k { area } else { -area }
    }
}

impl Step<'_> {
    /// The coefficients at the start of the step.
    pub fn start(&self) -> Coefficients<'_> {
        self.coefficients(self.t, &self.increment.start, self.x)
    }

    /// The coefficients at the end of the step, for the state `x`.
    pub fn end(&self, x: &[Real]) -> Coefficients<'_> {
        self.coefficients(self.end_time, &self.increment.end, x)
    }

    /// The coefficients at a stage: `elapsed` after the start, with W `moved` that far, for the state `x`.
    pub fn stage(&self, elapsed: f64, moved: &[Real], x: &[Real]) -> Coefficients<'_> {
        let moved = self.sized(moved, self.dw);
        let w: Vec<Real> = self.increment.start.iter().zip(moved).map(|(&w, &moved)| w + moved).collect();
        self.coefficients(self.t + elapsed, &w, x)
    }

    /// The coefficients at any `time`, for the state `x`. W is taken on the line between the step's ends.
    pub fn at(&self, time: Real, x: &[Real]) -> Coefficients<'_> {
        if time.is(self.t) {
            return self.coefficients(self.t, &self.increment.start, x);
        }
        if time.is(self.t + self.h) {
            return self.end(x);
        }
        let share = (time - self.t) / self.h;
        let w: Vec<Real> = self.increment.start.iter().zip(self.dw).map(|(&w, &dw)| w + share * dw).collect();
        self.coefficients(time, &w, x)
    }

    /// ΔZ = ∫ (W(s) - W(t)) ds over the step, for each Brownian motion.
    pub fn dz(&self) -> &[Real] {
        &self.increment.time_integrals
    }

    /// Itô's ∫ (W_j(s) - W_j(t)) dW_k(s) over the step. The motions count from 0.
    pub fn iterated(&self, j: usize, k: usize) -> Real {
        if j.max(k) >= self.dw.len() {
            self.is_misused.set(true);
            return Real::ZERO;
        }
        let covariance = self.system.equations.noise.correlation.between(j, k) * self.h;
        let symmetric = 0.5 * (self.dw[j] * self.dw[k] - covariance);
        if j == k { symmetric } else { symmetric + self.areas.area(j, k) }
    }

    /// The solution of y = `right_side(y)` that continues from `start`.
    ///
    /// A path on which there is none fails, and its message names the `stage`.
    pub fn solve(
        &self,
        stage: &str,
        start: &[Real],
        right_side: impl FnOnce(&[Real]) -> Vec<Real>,
    ) -> Vec<Real> {
        implicit::solve_stage(stage, start, |y| self.sized(&right_side(y), y).to_vec())
    }

    /// Itô's triple integral I_jjj of one motion over the step.
    pub(super) fn triple_integral(&self, j: usize) -> Real {
        let dw = self.dw[j];
        (dw * dw / 6.0 - 0.5 * self.h) * dw
    }

    /// The model.
    pub(crate) fn system(&self) -> &System {
        self.system
    }

    /// x plus the step's whole `increment`. A term that was added by itself would be lost at every step where
    /// it is below the last digit of x, as a drift is on a fine grid far from zero.
    pub(super) fn moved_by(&self, increment: &[Real]) -> Vec<Real> {
        self.for_each_state(|i| self.x[i] + increment[i])
    }

    /// The vector that has this `entry` for each state.
    pub(super) fn for_each_state(&self, entry: impl Fn(usize) -> Real) -> Vec<Real> {
        (0..self.x.len()).map(entry).collect()
    }

    fn coefficients(&self, t: Real, w: &[Real], x: &[Real]) -> Coefficients<'_> {
        let context = Parts::context(t, w, self.random, self.sized(x, self.x));
        let coefficients = Coefficients::new(self.system, self.calculus, &context.pack());
        if let Some(visited) = &self.visited {
            visited.borrow_mut().push(coefficients.point().to_vec());
        }
        coefficients
    }

    /// `given`, if it is as long as `model`.
    pub(super) fn sized<'v>(&self, given: &'v [Real], model: &'v [Real]) -> &'v [Real] {
        if given.len() == model.len() {
            return given;
        }
        self.is_misused.set(true);
        model
    }
}
