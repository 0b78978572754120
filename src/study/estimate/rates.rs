//! How fast the differences fall from level to level: their means as 2^-alpha, their variances as 2^-beta.

use super::terms::Term;

/// How far a level may lie off its power law, as a share of its value, since no level is fully asymptotic.
pub const MODEL_ERROR: f64 = 0.05;
/// The significant differences that a fit goes back to. Coarser ones are the least asymptotic.
const FITTED_LEVELS: usize = 5;
/// The values of alpha that are tried, in hundredths.
const HUNDREDTHS: std::ops::RangeInclusive<i32> = -300..=500;

/// The fit mean = c·2^(-alpha·level) to the differences.
#[derive(Clone, Copy, Debug)]
pub struct WeakRate {
    /// The best alpha.
    pub alpha: f64,
    /// The values within one standard error.
    pub likely: Interval,
    /// The values within two.
    pub possible: Interval,
    /// Whether three or more significant differences agree with it.
    pub is_confirmed: bool,
    /// Whether any is significant.
    has_signal: bool,
}

/// A range of rates.
#[derive(Clone, Copy, Debug)]
pub struct Interval {
    pub lower: f64,
    pub upper: f64,
}

impl WeakRate {
    /// The fit to the finest `differences` that have one sign.
    pub fn of(differences: &[Term]) -> Self {
        let significant = (0..differences.len()).rev().filter(|&level| differences[level].is_significant());
        let significant: Vec<usize> = significant.take(FITTED_LEVELS + 1).collect();
        let has_other_sign = |level: usize| differences[level].mean * differences[significant[0]].mean < 0.0;
        let mut places = significant.iter().enumerate();
        let left_out = places.find(|&(rank, &level)| rank == FITTED_LEVELS || has_other_sign(level));
        Self::of_all(&differences[left_out.map_or(0, |(_, level)| level + 1)..])
    }

    /// Weighted least squares on the means themselves. Unlike a fit to logarithms, it takes noisy ones too.
    pub fn of_all(differences: &[Term]) -> Self {
        let alphas: Vec<f64> = HUNDREDTHS.map(|hundredths| f64::from(hundredths) / 100.0).collect();
        let misfits: Vec<f64> = alphas.iter().map(|&alpha| misfit(differences, alpha)).collect();
        let best = (0..alphas.len()).min_by(|&a, &b| misfits[a].total_cmp(&misfits[b])).unwrap_or_default();
        let within = |stderrs: f64| {
            let is_within = |misfit: &f64| *misfit <= misfits[best] + stderrs * stderrs;
            let lower = alphas[misfits.iter().position(is_within).unwrap_or(best)];
            let upper = alphas[misfits.iter().rposition(is_within).unwrap_or(best)];
            Interval { lower, upper }
        };
        let significant = differences.iter().filter(|term| term.is_significant()).count();
        let is_confirmed = significant >= 3 && misfits[best] <= 2.0 * differences.len() as f64;
        Self {
            alpha: alphas[best],
            likely: within(1.0),
            possible: within(2.0),
            is_confirmed,
            has_signal: significant > 0,
        }
    }

    /// Alpha, if it is known to about a half.
    pub fn measured(&self) -> Option<f64> {
        let is_narrow = self.likely.upper - self.likely.lower <= 1.2;
        let is_inside = HUNDREDTHS.contains(&((self.alpha * 101.0) as i32));
        (is_narrow && is_inside && self.has_signal).then_some(self.alpha)
    }

    /// The rate to extrapolate with: the least that is possible, but not below 1/2 without evidence.
    pub fn cautious(&self) -> f64 {
        let floor = self.likely.upper.clamp(0.1, 0.5);
        let ceiling = if self.is_confirmed { 2.0 } else { 1.0 };
        self.possible.lower.clamp(floor, ceiling)
    }

    /// Whether the differences clearly do not fall.
    pub fn is_flat(&self) -> bool {
        self.possible.upper < 0.15
    }
}

/// χ² of the best c for this `alpha`.
fn misfit(differences: &[Term], alpha: f64) -> f64 {
    let ratio = libm::exp2(-alpha);
    let shapes = || std::iter::successors(Some(1.0), |shape| Some(shape * ratio));
    let mut along = 0.0;
    let mut norm = 0.0;
    for (term, shape) in differences.iter().zip(shapes()) {
        along += shape * term.mean / squared_error(term);
        norm += shape * shape / squared_error(term);
    }
    let mut misfit = 0.0;
    for (term, shape) in differences.iter().zip(shapes()) {
        let residual = term.mean - along / norm * shape;
        misfit += residual * residual / squared_error(term);
    }
    misfit
}

/// How far a mean may be from its power law, squared. It is positive even for a mean of exactly zero.
pub fn squared_error(term: &Term) -> f64 {
    let systematic = MODEL_ERROR * term.mean.abs() + term.round_off;
    (term.variance_of_mean() + systematic * systematic).max(1e-200)
}

/// Beta, by weighted least squares on the logarithms of the finest variances. It takes two that are not zero.
pub fn variance_rate(differences: &[Term]) -> Option<f64> {
    struct Point {
        level: f64,
        log_variance: f64,
        weight: f64,
    }
    let point = |(level, term): (usize, &Term)| Point {
        level: level as f64,
        log_variance: libm::log2(term.variance),
        weight: 1.0 / (term.variance_uncertainty * term.variance_uncertainty + MODEL_ERROR * MODEL_ERROR),
    };
    let varying = differences.iter().enumerate().rev().filter(|(_, term)| term.varies());
    let points: Vec<Point> = varying.take(FITTED_LEVELS).map(point).collect();
    if points.len() < 2 {
        return None;
    }
    let weighted = |value: &dyn Fn(&Point) -> f64| points.iter().map(|p| p.weight * value(p)).sum::<f64>();
    let centre = weighted(&|p| p.level) / weighted(&|_| 1.0);
    let covariance = weighted(&|p| (p.level - centre) * p.log_variance);
    let spread = weighted(&|p| (p.level - centre) * (p.level - centre));
    Some(-covariance / spread)
}
