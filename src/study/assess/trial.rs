//! One scheme on one case, with what its paths gave.

use crate::engine::{Norm, SchemeStatistics, Statistics, Variable};
use crate::model::System;
use crate::scheme::Scheme;
use crate::stats::{Convergence, LevelMeans, Moments};
use crate::study::plan::Plan;

/// One scheme on one case.
pub struct Trial<'a> {
    pub plan: &'a Plan,
    pub case: usize,
    pub system: &'a System,
    /// The scheme's place in the study's list.
    pub place: usize,
    pub scheme: &'a dyn Scheme,
    pub statistics: &'a SchemeStatistics,
    /// The step size of each level.
    pub h: Vec<f64>,
}

impl<'a> Trial<'a> {
    /// The trial of each scheme on a case.
    pub fn all(plan: &'a Plan, case: usize, statistics: &'a Statistics) -> Vec<Self> {
        let system = &plan.cases[case];
        let horizon = system.equations.signature.horizon;
        let trial = |(place, statistics)| Self {
            plan,
            case,
            system,
            place,
            scheme: &*plan.settings.schemes[place],
            statistics,
            h: plan.settings.grid.steps.iter().map(|&steps| horizon / steps as f64).collect(),
        };
        statistics.schemes.iter().enumerate().map(trial).collect()
    }

    /// The number of paths.
    pub fn paths(&self) -> u64 {
        self.statistics.gaps.count()
    }

    /// The number of steps of each level.
    pub fn steps(&self) -> &'a [u64] {
        &self.plan.settings.grid.steps
    }

    /// The relative error that rounding and the solvers' tolerance can build up to.
    pub fn round_off(&self) -> f64 {
        (f64::EPSILON * self.plan.settings.grid.reference as f64).max(1e-11)
    }

    /// The levels' `moments`, with what an order needs to know about them.
    pub fn level_means<'b>(&'b self, moments: &'b Moments, feels_reference: bool) -> LevelMeans<'b> {
        let equations = &self.system.equations;
        let reference_h = equations.signature.horizon / self.plan.settings.grid.reference as f64;
        LevelMeans {
            moments,
            failed: &self.statistics.failed,
            h: &self.h,
            reference_h: if feels_reference { reference_h } else { 0.0 },
            is_deterministic: equations.is_deterministic(),
        }
    }

    /// The squared errors of a variable in a norm.
    pub fn convergence(&self, variable: Variable, norm: Norm) -> Convergence<'_> {
        let horizon = self.system.equations.signature.horizon;
        // An exact reference still sums on its own grid, which matters for a u that is constant over a step.
        let feels_reference =
            !self.plan.settings.grid.is_exact || variable == Variable::U && norm == Norm::Integrated;
        // u inherits the round-off of x.
        let size: f64 = self.statistics.variables[..=variable as usize]
            .iter()
            .map(|variable| variable.size.mean(0))
            .sum();
        let statistics = &self.statistics.variables[variable as usize];
        let errors = statistics.in_norm(norm).unwrap_or(&statistics.last);
        Convergence {
            errors: self.level_means(&errors.squares, feels_reference),
            size: if norm == Norm::Integrated { size * horizon.sqrt() } else { size },
            round_off: self.round_off(),
            expectation: self.plan.metadata.expectation(self.case as u64, self.scheme.name(), norm),
        }
    }
}
