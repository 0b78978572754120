//! One scheme on one case, with what its paths gave.

use std::cell::OnceCell;

use super::inherited::InheritedSizes;
use crate::engine::{ErrorStatistics, Norm, SchemeStatistics, Statistics, Variable, VariableStatistics};
use crate::model::System;
use crate::scheme::Scheme;
use crate::stats::{Component, Convergence, Finding, LevelMeans, Moments, Quantity, Verdict};
use crate::study::plan::{Plan, Prospect, Series};

/// The order from which errors are clearly those of the scheme, and not round-off.
const CLEAR_ORDER: f64 = 0.5;
/// The roundings that are allowed for, however few the steps. An exponential or a sine magnifies those of t.
const FEWEST_ROUNDINGS: u64 = 1000;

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
    /// These take a compilation, so they are found only when a verdict needs them.
    inherited: OnceCell<InheritedSizes>,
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
            inherited: OnceCell::new(),
        };
        statistics.schemes.iter().enumerate().map(trial).collect()
    }

    /// What was known before the run.
    pub fn prospect(&self) -> &'a Prospect {
        &self.plan.prospects[self.case][self.place]
    }

    /// The number of paths.
    pub fn paths(&self) -> u64 {
        self.statistics.paths()
    }

    /// The number of steps of each level.
    pub fn steps(&self) -> &'a [u64] {
        &self.plan.settings.grid.steps
    }

    /// The relative error that rounding and the solvers' tolerance can build up to.
    pub fn round_off(&self) -> f64 {
        let grid = &self.plan.settings.grid;
        if grid.is_exact && self.system.vi.blocks.is_empty() {
            // A formula adds up no roundings, and there is no VI to magnify those of the levels.
            return f64::EPSILON * grid.steps[grid.steps.len() - 1].max(FEWEST_ROUNDINGS) as f64;
        }
        self.round_off_over(grid.reference)
    }

    /// The same over so many `steps`.
    pub fn round_off_over(&self, steps: u64) -> f64 {
        (f64::EPSILON * steps as f64).max(1e-11)
    }

    /// The statistics of a series' variable.
    pub fn variable(&self, series: &Series) -> &'a VariableStatistics {
        &self.statistics.variables[series.place]
    }

    /// The statistics of a series' errors.
    pub fn errors(&self, series: &Series) -> &'a ErrorStatistics {
        let variable = self.variable(series);
        variable.in_norm(series.norm).expect("a plan lists only the norms that a variable has")
    }

    /// The levels' biases, with what an order needs to know about them.
    pub fn biases(&self, biases: &'a Moments) -> LevelMeans<'_> {
        let settings = &self.plan.settings;
        let reference = &settings.reference;
        let shares_limit =
            reference.scheme_for(self.scheme).is_some_and(|scheme| scheme.name() == self.scheme.name());
        LevelMeans {
            quantity: Quantity::Bias,
            moments: biases,
            failed: &self.statistics.failed,
            h: &self.h,
            reference_h: if settings.grid.is_exact { 0.0 } else { self.reference_h() },
            foreign_reference: (!shares_limit).then(|| reference.name()),
            is_deterministic: self.system.equations.is_deterministic(),
        }
    }

    /// The levels' squared errors in a series, likewise.
    pub fn squared_errors(&self, series: &Series) -> LevelMeans<'_> {
        let mut errors = self.biases(&self.errors(series).squares);
        errors.quantity = Quantity::SquaredError;
        errors.failed = &self.variable(series).failed;
        // An exact reference still sums on its own grid, which matters for a u that is constant over a step.
        if self.plan.settings.grid.is_exact
            && series.variable == Variable::U
            && series.norm == Norm::Integrated
        {
            errors.reference_h = self.reference_h();
            errors.foreign_reference = None;
        }
        errors
    }

    fn reference_h(&self) -> f64 {
        self.system.equations.signature.horizon / self.plan.settings.grid.reference as f64
    }

    /// A series' variable taken as a whole, by its root mean squares.
    pub fn whole(&self, series: &Series) -> Component {
        let variable = self.variable(series);
        let error = |level: usize| variable.sup.squares.mean(level).sqrt();
        Component { size: variable.size.root_mean_square(0), errors: self.where_sound(variable, error) }
    }

    /// The components of a series' variable, by their means. Statistics of version 1 know only the whole.
    pub fn components(&self, series: &Series) -> Vec<Component> {
        let variable = self.variable(series);
        let Some(components) = &variable.components else { return vec![self.whole(series)] };
        let paths = self.paths() as f64;
        let means = components.iter().map(|sums| Component {
            size: sums.size / paths,
            errors: self.where_sound(variable, |level| sums.errors[level] / paths),
        });
        means.collect()
    }

    /// Each level's `error`, or NaN where paths failed.
    fn where_sound(&self, variable: &VariableStatistics, error: impl Fn(usize) -> f64) -> Vec<f64> {
        (0..self.h.len())
            .map(|level| if variable.failed[level] == 0 { error(level) } else { f64::NAN })
            .collect()
    }

    /// The order and verdict of a series, from its own errors alone.
    pub fn finding(&self, series: &Series) -> Finding {
        let mut components = self.components(series);
        let finding = self.judge(series, &components);
        let can_cancel = series.variable != Variable::X || self.system.equations.noise.correlation.size() > 0;
        let is_settled = !can_cancel
            || finding.verdict == Verdict::Exact
            || finding.order().is_some_and(|order| order.lower > CLEAR_ORDER)
            || finding.fitted.is_empty();
        if is_settled {
            return finding;
        }
        // u or a measure may be a small difference of large states, and x one of correlated motions.
        // It then has their round-off.
        let inherited = self.inherited.get_or_init(|| InheritedSizes::of(self.system, self.plan.isa));
        let inherited = inherited.of_series(series);
        let last = components.len() - 1;
        for (place, size) in inherited.iter().enumerate() {
            components[place.min(last)].size += size;
        }
        self.judge(series, &components)
    }

    fn judge(&self, series: &Series, components: &[Component]) -> Finding {
        let horizon = self.system.equations.signature.horizon;
        let convergence = Convergence {
            errors: self.squared_errors(series),
            components,
            norm_of_one: if series.norm == Norm::Integrated { horizon.sqrt() } else { 1.0 },
            round_off: self.round_off(),
            expectation: self.plan.metadata.expectation(self.case as u64, self.scheme.name(), series.norm),
        };
        convergence.assess()
    }
}
