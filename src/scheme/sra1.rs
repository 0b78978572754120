//! The stochastic Runge–Kutta scheme SRA1 of Rößler (2010).

use super::definition::{Origin, Scheme};
use super::noise_structure::why_not_additive;
use super::step::Step;
use crate::compile::Real;
use crate::model::Coefficients;

/// A scheme of strong order 1.5 for additive noise, without derivatives:
///
/// ```text
/// y = x + ¾ f(t, x) h + (3/2) g(t + h) ΔZ/h
/// x + (f(t, x) + 2 f(t + ¾ h, y)) h/3 + g(t) ΔZ/h + g(t + h) (ΔW - ΔZ/h)
/// ```
///
/// Its `mse_order` is 3 at the nodes.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sra1;

impl Scheme for Sra1 {
    fn name(&self) -> &str {
        "sra1"
    }

    fn step(&self, step: &Step) -> Vec<Real> {
        let end = step.end(step.x);
        let early: Vec<Real> = step.dz().iter().map(|&dz| dz / step.h).collect();
        let late: Vec<Real> = step.dw.iter().zip(&early).map(|(&dw, &early)| dw - early).collect();
        let early_noise = step.start().noise(&early);
        let late_noise = end.noise(&late);
        let drift = drift_increment(step, &end);
        step.moved_by(&step.for_each_state(|i| drift[i] + early_noise[i] + late_noise[i]))
    }

    fn refusal(&self, step: &Step) -> Option<String> {
        let reason = why_not_additive(step)?;
        Some(format!("{reason}, but the scheme is for additive noise. use sriw1 or milstein-levy"))
    }

    fn origin(&self) -> Origin {
        Origin::BuiltIn
    }

    fn proven_order(&self, _step: &Step) -> Option<f64> {
        Some(1.5)
    }
}

/// Ralston's rule for ∫ f ds, whose second stage is also moved by (3/2) g ΔZ/h, with the g of `noise_at`.
pub(super) fn drift_increment(step: &Step, noise_at: &Coefficients) -> Vec<Real> {
    let elapsed = 0.75 * step.h;
    let moved: Vec<Real> = step.dz().iter().map(|&dz| 1.5 / step.h * dz).collect();
    let first = step.start().drift();
    let noise = noise_at.noise(&moved);
    let state = step.for_each_state(|i| step.x[i] + elapsed * first[i] + noise[i]);
    let second = step.stage(elapsed, &moved, &state).drift();
    step.for_each_state(|i| step.h / 3.0 * (first[i] + 2.0 * second[i]))
}
