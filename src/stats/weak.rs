//! The weak order of one observable.

use super::fit::{Estimate, finite};
use super::level_means::LevelMeans;

/// The standard errors by which a bias must exceed zero for its logarithm to be trusted.
const CLEARANCE: f64 = 4.0;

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
        let order = self.biases.fit(&clear).filter(|_| keeps_sign).map(|fit| fit.order);

        let count = format!("the bias stands clear of its noise on {} of {levels} levels", clear.len());
        let reason = if (0..levels).any(|level| self.bias(level).is_none()) {
            format!("on some paths the observable is not finite, or the path failed; {count}")
        } else if !keeps_sign {
            "the bias changes its sign; use finer steps".into()
        } else if order.is_none() {
            format!("{count}; add paths, or coarser levels")
        } else if clear.len() < levels {
            format!("{count}, and only those are fitted")
        } else {
            String::new()
        };
        WeakFinding { order, reason }
    }
}
