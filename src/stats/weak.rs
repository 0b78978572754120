//! The weak order of one observable.

use super::fit::{Estimate, PowerLaw, finite};
use super::level_means::LevelMeans;
use super::warning::Warning;
use super::warning_kind::WarningKind;

/// The standard errors by which a bias must exceed zero for its logarithm to be trusted.
const CLEARANCE: f64 = 4.0;
/// The standard errors that make a departure from the power law real.
const DEPARTURE_STDERRS: f64 = 3.0;
/// The share of the fitted bias from which such a departure matters.
const DEPARTURE_SHARE: f64 = 0.15;

/// The biases of one observable.
pub struct WeakConvergence<'a> {
    /// Each level's observable minus the reference's.
    pub biases: LevelMeans<'a>,
    /// The bias that round-off can build up to.
    pub round_off: f64,
}

/// What the biases show.
pub struct WeakFinding {
    /// The slope of log |bias| on log h.
    pub order: Option<Estimate>,
    /// Which levels were left out, or why there is no fit.
    pub reason: String,
    /// Why the order may mislead.
    pub warnings: Vec<Warning>,
}

impl WeakConvergence<'_> {
    /// A level's bias, unless a path failed on it or an observable is not finite.
    pub fn bias(&self, level: usize) -> Option<f64> {
        finite(self.biases.moments.mean(level)).filter(|_| self.biases.failed[level] == 0)
    }

    /// The standard error of that bias.
    pub fn stderr(&self, level: usize) -> Option<f64> {
        self.bias(level)?;
        if self.biases.is_deterministic { Some(0.0) } else { finite(self.biases.moments.stderr(level)) }
    }

    /// The number of levels on which no path failed, and yet the observable is not finite.
    pub fn levels_without_value(&self) -> usize {
        let lacks_value = |&level: &usize| self.biases.failed[level] == 0 && self.bias(level).is_none();
        (0..self.biases.h.len()).filter(lacks_value).count()
    }

    fn is_clear_of_noise(&self, level: usize) -> bool {
        let (Some(bias), Some(stderr)) = (self.bias(level), self.stderr(level)) else { return false };
        bias.abs() > (CLEARANCE * stderr).max(self.round_off)
    }

    /// Fits the order over the levels whose bias stands clear of its noise.
    pub fn assess(&self) -> WeakFinding {
        let levels = self.biases.h.len();
        let clear: Vec<usize> = (0..levels).filter(|&level| self.is_clear_of_noise(level)).collect();
        let sign = |level: usize| self.biases.moments.mean(level).signum();
        let keeps_sign = clear.windows(2).all(|pair| sign(pair[0]) == sign(pair[1]));
        let fit = self.biases.fit(&clear).filter(|_| keeps_sign);
        let order = fit.map(|fit| fit.order);

        let count = format!("the bias stands clear of its noise on {} of {levels} levels", clear.len());
        let reason = if (0..levels).any(|level| self.bias(level).is_none()) {
            format!("on some paths the observable is not finite, or the path failed; {count}")
        } else if (0..levels).all(|level| self.biases.moments.mean(level).abs() <= self.round_off) {
            "every bias is round-off".into()
        } else if !keeps_sign {
            "the bias changes its sign; use finer steps".into()
        } else if order.is_none() {
            format!("{count}; add paths, or coarser levels")
        } else if clear.len() < levels {
            format!("{count}, and only those are fitted")
        } else {
            String::new()
        };
        let warnings = match fit {
            Some(fit) => self.warnings(&clear, fit),
            None => self.biases.few_paths().into_iter().collect(),
        };
        WeakFinding { order, reason, warnings }
    }

    fn warnings(&self, fitted: &[usize], fit: PowerLaw) -> Vec<Warning> {
        let mut warnings = self.biases.warnings(fitted, Some(fit.order));
        let is_said = warnings.iter().any(|warning| warning.kind() == WarningKind::NotAsymptotic);
        if !is_said {
            warnings.extend(self.irregularity(fitted, fit));
        }
        if self.biases.h.len() > fitted.len() && fitted.len() < 3 {
            warnings.retain(|warning| warning.kind() != WarningKind::TooFewLevels);
            warnings.push(Warning::TooFewClearBiases { fitted: fitted.len() });
        }
        warnings
    }

    /// A bias need not follow a power of h: that of a payoff with a jump may rise and fall from level to level.
    fn irregularity(&self, fitted: &[usize], fit: PowerLaw) -> Option<Warning> {
        let sign = self.biases.moments.mean(fitted[0]).signum();
        let size = |level: usize| Some(sign * self.bias(level)?);
        let departs = |level: usize| {
            let expected = fit.constant * libm::pow(self.biases.h[level], fit.order.value);
            let allowed = (DEPARTURE_STDERRS * self.stderr(level)?).max(DEPARTURE_SHARE * expected);
            Some((size(level)? - expected).abs() > allowed)
        };
        let rises = |level: usize| {
            let coarser = level.checked_sub(1)?;
            Some(fitted.contains(&level) && size(level)? > size(coarser)?)
        };
        // Beyond the last fitted level, the line is only extrapolated.
        let is_irregular = |&level: &usize| departs(level) == Some(true) || rises(level) == Some(true);
        let level = (0..=*fitted.last()?).find(is_irregular)?;
        Some(Warning::IrregularBias { h: self.biases.h[level] })
    }
}
