//! What a scheme knows about the step that it takes.

use std::cell::Cell;

use crate::compile::Real;
use crate::model::{Calculus, Coefficients, System};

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
    /// W at the start and at the end.
    pub(super) w: [&'a [Real]; 2],
    pub(super) random: &'a [Real],
    /// Set when the scheme hands over a vector of the wrong length.
    pub(super) is_misused: Cell<bool>,
}

impl Step<'_> {
    /// The coefficients at the start of the step.
    pub fn start(&self) -> Coefficients<'_> {
        self.coefficients(self.t, self.w[0], self.x)
    }

    /// The coefficients at the end of the step, for the state `x`.
    pub fn end(&self, x: &[Real]) -> Coefficients<'_> {
        self.coefficients(self.end_time, self.w[1], x)
    }

    /// The coefficients at a stage: `elapsed` after the start, with W `moved` that far, for the state `x`.
    pub fn stage(&self, elapsed: f64, moved: &[Real], x: &[Real]) -> Coefficients<'_> {
        let w: Vec<Real> =
            self.w[0].iter().zip(self.sized(moved, self.dw)).map(|(&w, &moved)| w + moved).collect();
        self.coefficients(self.t + elapsed, &w, x)
    }

    fn coefficients(&self, t: Real, w: &[Real], x: &[Real]) -> Coefficients<'_> {
        Coefficients::new(self.system, self.calculus, &[&[t], w, self.random, self.sized(x, self.x)].concat())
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
