//! The order and verdict for one variable in one norm.

use super::fit::{Estimate, PowerLaw};
use super::level_means::LevelMeans;
use super::verdict::{Expectation, Verdict};
use super::warning::Warning;

/// The squared errors of one variable in one norm, and what they are held against.
pub struct Convergence<'a> {
    /// The squared errors.
    pub errors: LevelMeans<'a>,
    /// The size of the variable, as a root of a squared error.
    pub size: f64,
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
    /// The order and the constant.
    pub fit: Option<PowerLaw>,
    /// The verdict.
    pub verdict: Verdict,
    /// Why it is inconclusive, and what to change.
    pub reason: String,
    /// Why the order may mislead.
    pub warnings: Vec<Warning>,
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
        let judgement = self.judge(order, is_round_off);
        let is_exact = judgement == Ok(Verdict::Exact);
        Finding {
            local_orders: (0..count).map(|level| self.local_order(level, &fitted)).collect(),
            levels,
            fit,
            warnings: if is_exact { Vec::new() } else { errors.warnings(&fitted, order) },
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
    fn judge(&self, order: Option<Estimate>, is_round_off: bool) -> Result<Verdict, String> {
        if self.errors.failed.iter().any(|&failed| failed > 0) {
            return Err("paths failed; remove the cause, or the levels on which they fail".into());
        }
        if is_round_off {
            return Ok(Verdict::Exact);
        }
        let order = order
            .ok_or("fewer than two levels have an error to fit; add levels, or paths if errors are rare")?;
        let threshold = self.expectation.threshold();
        if order.lower >= threshold {
            Ok(Verdict::Consistent)
        } else if order.upper < threshold {
            Ok(Verdict::Slower)
        } else if order.stderr.is_nan() {
            Err("one path gives no interval; add paths".into())
        } else {
            Err(format!("the interval holds {threshold}; add paths, or a wider range of steps"))
        }
    }

    /// Errors that are small enough are round-off, unless they fall steadily: a small state can
    /// converge beside a huge one.
    fn is_round_off(&self, levels: &[usize]) -> bool {
        let LevelMeans { moments, h, .. } = self.errors;
        let largest = levels.iter().map(|&level| moments.mean(level).sqrt()).fold(0.0, f64::max);
        let falls =
            |pair: &[usize]| moments.mean(pair[1]) < moments.mean(pair[0]) * (h[pair[1]] / h[pair[0]]).sqrt();
        // On few levels, the last bits may fall by chance.
        let is_telling = levels.len() > 3 || levels.len() > 1 && largest > 64.0 * f64::EPSILON * self.size;
        let falls_steadily = is_telling && levels.windows(2).all(falls);
        largest <= self.round_off * self.size && !falls_steadily
    }
}
