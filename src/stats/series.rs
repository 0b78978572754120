//! The order and verdict for one variable in one norm.

use std::fmt;

use super::{Estimate, Moments, power_law, warnings};

/// The least `mse_order` that counts as the theorem's rate of 1.
pub const THRESHOLD: f64 = 0.9;

/// What a study says about the O(h) bound of Theorem 4.1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// Every error is round-off, so no order is fitted.
    Exact,
    /// No path failed, and the interval of `mse_order` lies at or above 0.9.
    Consistent,
    /// No path failed, and the interval lies below 0.9: these steps do not show the theorem's rate.
    Slower,
    /// Anything else.
    Inconclusive,
}

impl Verdict {
    pub(crate) const ALL: [Self; 4] = [Self::Exact, Self::Consistent, Self::Slower, Self::Inconclusive];
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Exact => "exact",
            Self::Consistent => "consistent",
            Self::Slower => "slower",
            Self::Inconclusive => "inconclusive",
        })
    }
}

/// The squared errors of all levels, from the coarsest to the finest.
pub struct Series<'a> {
    /// Their moments.
    pub moments: &'a Moments,
    /// The failed paths of each level.
    pub failed: &'a [u64],
    /// The step size of each level.
    pub h: &'a [f64],
    /// The reference's step size, or zero if that does not affect these errors.
    pub reference_h: f64,
    /// The size of the variable, as a root of a squared error.
    pub size: f64,
    /// The relative error that round-off can build up to.
    pub round_off: f64,
    /// Whether all paths are the same.
    pub is_deterministic: bool,
}

/// What a series shows.
pub struct Finding {
    /// Each level's mse, unless a path failed on it.
    pub levels: Vec<Option<Estimate>>,
    /// The slope from each level's coarser neighbour to it.
    pub local_orders: Vec<Option<f64>>,
    /// The order and the constant.
    pub fit: Option<(Estimate, f64)>,
    /// The verdict.
    pub verdict: Verdict,
    /// Why it is inconclusive, and what to change.
    pub reason: String,
    /// Why the order may mislead.
    pub warnings: Vec<String>,
}

impl Series<'_> {
    /// Fits the order over the levels that have an error, and judges it.
    pub fn assess(&self) -> Finding {
        let all = 0..self.h.len();
        let mean = |level| Estimate::positive_mean(self.moments, level, self.is_deterministic);
        let levels: Vec<Option<Estimate>> =
            all.clone().map(|level| (self.failed[level] == 0).then(|| mean(level))).collect();
        let has_failed = levels.iter().any(Option::is_none);
        let mut usable: Vec<usize> =
            all.clone().filter(|&level| levels[level].is_some_and(|mse| mse.value > 0.0)).collect();
        let is_round_off = self.is_round_off(&usable);
        if is_round_off {
            usable.clear();
        }
        let law = |levels: &[usize]| power_law(self.moments, levels, self.h, self.is_deterministic);
        let local = |level: usize| {
            let pair = [level.checked_sub(1)?, level];
            pair.iter().all(|level| usable.contains(level)).then(|| law(&pair))?.map(|(order, _)| order.value)
        };
        let fit = law(&usable);
        let open = |reason: &str| (Verdict::Inconclusive, reason.to_string());
        let (verdict, reason) = match fit {
            _ if has_failed => open("paths failed; remove the cause, or the levels on which they fail"),
            _ if is_round_off => (Verdict::Exact, String::new()),
            None => {
                open("fewer than two levels have an error to fit; add levels, or paths if errors are rare")
            }
            Some((order, _)) if order.lower >= THRESHOLD => (Verdict::Consistent, String::new()),
            Some((order, _)) if order.upper < THRESHOLD => (Verdict::Slower, String::new()),
            Some((order, _)) if order.stderr.is_nan() => open("one path gives no interval; add paths"),
            Some(_) => open("the interval holds 0.9; add paths, or a wider range of steps"),
        };
        let warnings = if verdict == Verdict::Exact {
            Vec::new()
        } else {
            warnings::about(self, &usable, fit.map(|fit| fit.0))
        };
        Finding { local_orders: all.map(local).collect(), levels, fit, verdict, reason, warnings }
    }

    /// Errors that are small enough are round-off, unless they fall steadily: a small state can
    /// converge beside a huge one.
    fn is_round_off(&self, levels: &[usize]) -> bool {
        let falls = |pair: &[usize]| {
            self.moments.mean(pair[1])
                < self.moments.mean(pair[0]) * (self.h[pair[1]] / self.h[pair[0]]).sqrt()
        };
        let largest = levels.iter().map(|&level| self.moments.mean(level).sqrt()).fold(0.0, f64::max);
        let is_telling = levels.len() > 3 || levels.len() > 1 && largest > 64.0 * f64::EPSILON * self.size;
        largest <= self.round_off * self.size && !(is_telling && levels.windows(2).all(falls))
    }
}
