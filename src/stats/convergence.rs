//! The order and verdict for one variable in one norm.

use super::components::{Component, fall_steadily};
use super::fit::{Estimate, PowerLaw};
use super::level_means::LevelMeans;
use super::verdict::{Expectation, Verdict};
use super::warning::Warning;

/// The root of the least normal double. The square of a smaller error may be lost.
const TOO_SMALL_TO_SQUARE: f64 = 1.5e-154;

/// The squared errors of one variable in one norm, and what they are held against.
pub struct Convergence<'a> {
    /// The squared errors.
    pub errors: LevelMeans<'a>,
    /// The variable's components.
    pub components: &'a [Component],
    /// The norm of an error that is 1 at all times.
    pub norm_of_one: f64,
    /// The relative error that round-off can build up to.
    pub round_off: f64,
    /// The rate that the verdict refers to.
    pub expectation: Expectation,
}

/// What the errors show.
pub struct Finding {
    /// Each level's mse, unless a path failed on it.
    pub levels: Vec<Option<Estimate>>,
    /// The slope from each level's coarser neighbour to it.
    pub local_orders: Vec<Option<f64>>,
    /// The levels that the fit goes through.
    pub fitted: Vec<usize>,
    /// The order and the constant.
    pub fit: Option<PowerLaw>,
    /// The verdict.
    pub verdict: Verdict,
    /// Why it is inconclusive, and what to change.
    pub reason: String,
    /// Why the order may mislead.
    pub warnings: Vec<Warning>,
}

impl Finding {
    /// The fitted order.
    pub fn order(&self) -> Option<Estimate> {
        self.fit.map(|fit| fit.order)
    }

    /// Withdraws the verdict if one of these `warnings` says that the errors do not measure convergence.
    pub fn heed(&mut self, warnings: &[Warning]) {
        let objection = warnings.iter().find_map(Warning::objection);
        let has_failures = self.levels.iter().any(Option::is_none);
        if let Some(objection) = objection.filter(|_| !has_failures) {
            self.verdict = Verdict::Inconclusive;
            self.reason = objection.into();
        }
    }
}

impl Convergence<'_> {
    /// Fits the order over the levels that have an error, and judges it.
    pub fn assess(&self) -> Finding {
        let errors = &self.errors;
        let count = errors.h.len();
        let levels: Vec<Option<Estimate>> = (0..count).map(|level| self.mse(level)).collect();
        let has_error = |&level: &usize| levels[level].is_some_and(|mse| mse.value > 0.0);
        let mut fitted: Vec<usize> = (0..count).filter(has_error).collect();
        let is_round_off = self.is_round_off(&fitted);
        if is_round_off {
            fitted.clear();
        }
        let fit = errors.fit(&fitted);
        let order = fit.map(|fit| fit.order);
        let judgement = self.judge(order, &fitted, is_round_off);
        let warnings = match judgement {
            // A few paths may merely have failed to move the variable.
            Ok(Verdict::Exact) => errors.few_paths().into_iter().collect(),
            // More levels or paths would not help.
            Err(_) if order.is_none() && self.is_lost_in_squaring() => Vec::new(),
            _ => errors.warnings(&fitted, order),
        };
        Finding {
            local_orders: (0..count).map(|level| self.local_order(level, &fitted)).collect(),
            levels,
            fitted,
            fit,
            warnings,
            verdict: judgement.clone().unwrap_or(Verdict::Inconclusive),
            reason: judgement.err().unwrap_or_default(),
        }
    }

    fn mse(&self, level: usize) -> Option<Estimate> {
        let LevelMeans { moments, failed, is_deterministic, .. } = self.errors;
        (failed[level] == 0).then(|| Estimate::positive_mean(moments, level, is_deterministic))
    }

    fn local_order(&self, level: usize, fitted: &[usize]) -> Option<f64> {
        let pair = [level.checked_sub(1)?, level];
        if !pair.iter().all(|level| fitted.contains(level)) {
            return None;
        }
        Some(self.errors.fit(&pair)?.order.value)
    }

    /// The verdict, or why there is none.
    fn judge(
        &self,
        order: Option<Estimate>,
        fitted: &[usize],
        is_round_off: bool,
    ) -> Result<Verdict, String> {
        if self.errors.failed.iter().all(|&failed| failed > 0) {
            return Err("paths failed on every level; remove the cause".into());
        }
        if self.errors.has_failures() {
            return Err("paths failed; remove the cause, or the levels on which they fail".into());
        }
        if is_round_off {
            return Ok(Verdict::Exact);
        }
        if order.is_none() && self.is_lost_in_squaring() {
            return Err("the errors are too small to be squared; choose a smaller unit".into());
        }
        let order = order
            .ok_or("fewer than two levels have an error to fit; add levels, or paths if errors are rare")?;
        let threshold = self.expectation.threshold();
        if self.errors.is_fit_to_rare_errors(fitted) {
            Err("on several levels no path has an error; add paths".into())
        } else if order.lower >= threshold {
            Ok(Verdict::Consistent)
        } else if order.upper < threshold {
            Ok(Verdict::Slower)
        } else if order.stderr.is_nan() {
            Err("one path gives no interval; add paths".into())
        } else {
            Err(format!("the interval holds {threshold}; add paths, or a wider range of steps"))
        }
    }

    /// Whether some component has an error, but one whose square underflows.
    fn is_lost_in_squaring(&self) -> bool {
        self.components.iter().any(|component| {
            let error = component.largest_error();
            error > self.round_off * component.size && error * self.norm_of_one < TOO_SMALL_TO_SQUARE
        })
    }

    /// Errors are round-off if they are small beside each component's own size, and do not fall steadily.
    fn is_round_off(&self, levels: &[usize]) -> bool {
        let error = |&level: &usize| self.errors.moments.mean(level).sqrt() / self.norm_of_one;
        let errors: Vec<f64> = levels.iter().map(error).collect();
        let h: Vec<f64> = levels.iter().map(|&level| self.errors.h[level]).collect();
        let largest = errors.iter().copied().fold(0.0, f64::max);
        let size: f64 = self.components.iter().map(|component| component.size).sum();
        // On few levels, the last bits may fall by chance.
        let is_telling = levels.len() > 3 || largest > 64.0 * f64::EPSILON * size;
        if largest > self.round_off * size || is_telling && fall_steadily(&errors, &h) {
            return false;
        }
        // In this norm, a component's error is at most that of the whole variable.
        let bound = largest.max(TOO_SMALL_TO_SQUARE / self.norm_of_one);
        let is_small =
            |component: &Component| component.largest_error().min(bound) <= self.round_off * component.size;
        self.components.iter().all(is_small)
    }
}
