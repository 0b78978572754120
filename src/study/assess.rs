//! From the statistics of the paths to the rows of the results.

use std::time::Duration;

use super::{Plan, Progress};
use crate::engine::{Failure, Norm, PathSimulator, SchemeStatistics, Statistics, Variable};
use crate::error::Result;
use crate::output::results::{ErrorRow, OrderRow, Results, WorkRow};
use crate::scheme::Stepper;
use crate::stats::{Finding, Series};

/// A number, unless it is infinite or NaN.
pub fn finite(number: f64) -> Option<f64> {
    number.is_finite().then_some(number)
}

impl Plan {
    /// The results of a finished run.
    pub fn assess(&self, progress: &Progress) -> Result<Results> {
        let (errors, orders, weak, weak_orders, work) = Default::default();
        let mut results =
            Results { errors, orders, weak, weak_orders, work, metadata: self.metadata.clone() };
        for (case, tally) in
            progress.cases.iter().enumerate().filter_map(|(case, done)| Some((case, done.forest.total()?)))
        {
            let of_model = self.cases[case].warnings();
            for (scheme, own) in tally.0.iter().enumerate() {
                let shared: Vec<String> = (self.failure_warning(case, scheme, own)?.into_iter())
                    .chain(of_model.iter().cloned())
                    .chain(
                        Stepper::caveat(&self.cases[case], &*self.settings.schemes[scheme])
                            .map(|caveat| caveat.replace('\n', " ")),
                    )
                    .chain(self.disagreement(case, scheme, &tally))
                    .collect();
                for (variable, norm) in self.series() {
                    self.push_series(&mut results, (case, scheme, variable, norm), own, &shared);
                }
                self.push_weak(&mut results, case, scheme, own);
                if tally.0.len() > 1 {
                    self.push_work(&mut results, case, scheme, own)?;
                }
            }
        }
        Ok(results)
    }

    /// The variables that the model has, with each norm.
    pub fn series(&self) -> impl Iterator<Item = (Variable, Norm)> {
        let variables = Variable::ALL
            .into_iter()
            .filter(|&variable| !self.metadata.variables[variable as usize].is_empty());
        variables.flat_map(|variable| Norm::ALL.map(|norm| (variable, norm)))
    }

    /// The step size of each level.
    pub(super) fn step_sizes(&self, case: usize) -> Vec<f64> {
        self.settings
            .grid
            .steps
            .iter()
            .map(|&steps| self.cases[case].equations.signature.horizon / steps as f64)
            .collect()
    }

    /// The relative error that rounding and the solvers' tolerance can build up to.
    pub(super) fn round_off(&self) -> f64 {
        (f64::EPSILON * self.settings.grid.reference as f64).max(1e-11)
    }

    fn finding(&self, case: usize, tally: &SchemeStatistics, variable: Variable, norm: Norm) -> Finding {
        let (grid, equations) = (&self.settings.grid, &self.cases[case].equations);
        let horizon = equations.signature.horizon;
        // An exact reference still sums on its own grid, which matters for a u that is constant over a step.
        let is_affected = !grid.is_exact || (variable, norm) == (Variable::U, Norm::Integrated);
        // u inherits the round-off of x.
        let size: f64 = tally.sizes[..=variable as usize].iter().map(|size| size.mean(0)).sum();
        let series = Series {
            moments: &tally.errors[variable as usize][norm as usize],
            failed: &tally.failed,
            h: &self.step_sizes(case),
            reference_h: if is_affected { horizon / grid.reference as f64 } else { 0.0 },
            size: if norm == Norm::Integrated { size * horizon.sqrt() } else { size },
            round_off: self.round_off(),
            is_deterministic: equations.is_deterministic(),
        };
        series.assess()
    }

    /// The largest half-width of an order in the integrated norm. More paths cannot mend failed ones.
    pub(super) fn widest_interval(&self, case: usize, tally: &Statistics) -> f64 {
        let sound = tally.0.iter().filter(|own| own.first_failure.is_none());
        let fits = sound.flat_map(|own| {
            Variable::ALL.map(|variable| self.finding(case, own, variable, Norm::Integrated).fit)
        });
        fits.flatten().map(|(order, _)| order.upper - order.value).fold(0.0, f64::max)
    }

    fn push_series(
        &self,
        results: &mut Results,
        key: (usize, usize, Variable, Norm),
        tally: &SchemeStatistics,
        shared: &[String],
    ) {
        let (case, scheme, variable, norm) = key;
        let Finding { levels, local_orders, fit, verdict, reason, mut warnings } =
            self.finding(case, tally, variable, norm);
        let (paths, scheme) = (tally.gaps.count(), &self.metadata.schemes[scheme]);
        for (level, h) in self.step_sizes(case).into_iter().enumerate() {
            let mse = levels[level];
            results.errors.push(ErrorRow {
                case: case as u64,
                scheme: scheme.clone(),
                variable,
                norm,
                steps: self.settings.grid.steps[level],
                h,
                paths,
                failed: tally.failed[level],
                mse: mse.and_then(|mse| finite(mse.value)),
                mse_stderr: mse.and_then(|mse| finite(mse.stderr)),
                mse_lower: mse.and_then(|mse| finite(mse.lower)),
                mse_upper: mse.and_then(|mse| finite(mse.upper)),
                local_order: local_orders[level].and_then(finite),
            });
        }
        let order = fit.map(|(order, _)| order);
        if let (Some((precision, cap)), Some(order), Norm::Integrated) =
            (self.settings.precision, order, norm)
            && order.upper - order.value > precision
        {
            let obstacle = if paths == cap {
                format!("at the cap of {cap} paths")
            } else {
                "because paths failed".into()
            };
            warnings.push(format!(
                "precision not reached: the run stopped {obstacle}, with a half-width of {:.1e} and not {precision:e}. \
                 Raise --max-paths, or widen the range of steps.",
                order.upper - order.value
            ));
        }
        results.orders.push(OrderRow {
            case: case as u64,
            scheme: scheme.clone(),
            variable,
            norm,
            mse_order: order.and_then(|order| finite(order.value)),
            mse_order_lower: order.and_then(|order| finite(order.lower)),
            mse_order_upper: order.and_then(|order| finite(order.upper)),
            strong_order: order.and_then(|order| finite(order.value / 2.0)),
            constant: fit.and_then(|(_, constant)| finite(constant)),
            verdict,
            warnings: [shared, &warnings].concat(),
            reason,
        });
    }

    fn push_work(
        &self,
        results: &mut Results,
        case: usize,
        scheme: usize,
        tally: &SchemeStatistics,
    ) -> Result<()> {
        let (system, mse) = (&self.cases[case], self.finding(case, tally, Variable::X, Norm::Final).levels);
        for ((&steps, h), mse) in self.settings.grid.steps.iter().zip(self.step_sizes(case)).zip(mse) {
            let walker =
                PathSimulator::new(system, Some(&*self.settings.schemes[scheme]), steps, steps, self.isa)?;
            let seconds_per_path = walker.seconds_per_path(self.settings.seed, Duration::from_millis(5));
            let (case, scheme) = (case as u64, self.metadata.schemes[scheme].clone());
            results.work.push(WorkRow {
                case,
                scheme,
                steps,
                h,
                seconds_per_path,
                mse: mse.map(|mse| mse.value),
            });
        }
        Ok(())
    }

    fn failure_warning(
        &self,
        case: usize,
        scheme: usize,
        tally: &SchemeStatistics,
    ) -> Result<Option<String>> {
        let Some((path, level)) = tally.first_failure else { return Ok(None) };
        let (system, grid, scheme) =
            (&self.cases[case], &self.settings.grid, &*self.settings.schemes[scheme]);
        let trace = |scheme, steps, name: String| -> Result<_> {
            let walker = PathSimulator::new(system, scheme, steps, grid.reference, self.isa)?;
            Ok(Failure::trace(system, &walker, self.settings.seed, path).map(|failure| (failure, name)))
        };
        let on_level = format!("on the level of {} steps", grid.steps[level]);
        let in_reference =
            format!("in the reference of {} steps, which counts on every level,", grid.reference);
        let failures = [
            trace((!grid.is_exact).then_some(scheme), grid.reference, in_reference)?,
            trace(Some(scheme), grid.steps[level], on_level.clone())?,
        ];
        let story = match failures.into_iter().flatten().min_by_key(|(failure, _)| failure.is_only_huge) {
            Some((failure, place)) => format!("{place} {failure}. {}", failure.remedy()),
            None => format!("{on_level}: overflow of its squared error. Rescale the model."),
        };
        let (most, paths) = (tally.failed.iter().max().unwrap_or(&0), tally.gaps.count());
        let levels = tally.failed.iter().filter(|&&failed| failed > 0).count();
        let count = format!(
            "up to {most} of {paths} paths failed, which leaves {levels} of {} levels without an mse",
            tally.failed.len()
        );
        Ok(Some(format!("failed paths: {count}. The first is path {path}, {story}")))
    }

    /// Whether a scheme's reference is further from the others than their own errors allow.
    fn disagreement(&self, case: usize, scheme: usize, Statistics(tallies): &Statistics) -> Option<String> {
        let grid = &self.settings.grid;
        // With an error ∝ h^(p/2), the reference's is the finest level's times r/(1 - r), r = (d/h)^(p/2).
        // p is held to 1, since a steeper start often flattens out at finer steps.
        let own_error = |tally: &SchemeStatistics| {
            let finding = self.finding(case, tally, Variable::X, Norm::Final);
            let order =
                finding.local_orders.last()?.or(finding.fit.map(|(order, _)| order.value)).unwrap_or(1.0);
            let r =
                libm::pow(*grid.steps.last()? as f64 / grid.reference as f64, order.clamp(0.1, 1.0) / 2.0);
            Some(
                (*finding.levels.last()?)?.value.sqrt() * r / (1.0 - r)
                    + self.round_off() * tally.sizes[0].mean(0),
            )
        };
        let distant = |other: usize| {
            let (gaps, earlier) = (&tallies[scheme.max(other)].gaps, scheme.min(other));
            let (gap, allowed) =
                (gaps.mean(earlier).sqrt(), own_error(&tallies[scheme])? + own_error(&tallies[other])?);
            let least = gaps.mean(earlier) - 2.0 * finite(gaps.stderr(earlier)).unwrap_or(0.0);
            (least.sqrt() > 2.0 * allowed).then(|| {
                format!(
                    "{} by {gap:.1e}, where their errors explain {allowed:.1e}",
                    self.metadata.schemes[other]
                )
            })
        };
        let others: Vec<String> = (0..tallies.len())
            .filter(|&other| other != scheme && !grid.is_exact)
            .filter_map(distant)
            .collect();
        (!others.is_empty()).then(|| {
            format!(
                "references disagree: at the horizon, the reference of {} differs from that of {}. A scheme may be \
                 converging to the wrong limit. Check its formula and its calculus, or refine the steps.",
                self.metadata.schemes[scheme],
                others.join(", and from that of ")
            )
        })
    }
}
