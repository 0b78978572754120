//! Intervals for means, and for slopes through the logarithms of correlated means.

use statrs::distribution::{ContinuousCDF, StudentsT};

use super::Moments;

/// The 97.5% point of the normal distribution.
const Z: f64 = 1.959_963_984_540_054;

/// A number with its uncertainty. What cannot be estimated, as from one path, is NaN.
#[derive(Clone, Copy, Debug)]
pub struct Estimate {
    /// The number.
    pub value: f64,
    /// Its standard error.
    pub stderr: f64,
    /// The lower end of its 95% interval.
    pub lower: f64,
    /// The upper end.
    pub upper: f64,
}

/// The least-squares fit |mean| = constant·h^order.
#[derive(Clone, Copy, Debug)]
pub struct PowerLaw {
    /// The slope of log |mean| on log h.
    pub order: Estimate,
    /// The fitted mean at h = 1.
    pub constant: f64,
}

/// A number, unless it is infinite or NaN.
pub fn finite(number: f64) -> Option<f64> {
    number.is_finite().then_some(number)
}

impl Estimate {
    /// The mean of a positive entry. The interval is symmetric in the logarithm, which keeps it positive
    /// and leans it towards the long side of the errors' distribution.
    pub fn positive_mean(moments: &Moments, entry: usize, is_deterministic: bool) -> Self {
        let value = moments.mean(entry);
        let stderr = if is_deterministic { 0.0 } else { moments.stderr(entry) };
        if stderr == 0.0 {
            return Self::certain(value);
        }
        let factor = libm::exp(half_width_in_stderrs(moments, &[entry]) * stderr / value);
        Self { value, stderr, lower: value / factor, upper: value * factor }
    }

    /// Σ weight·log|mean| over some entries, by the delta method on their covariance.
    pub fn contrast(moments: &Moments, entries: &[usize], weights: &[f64], is_deterministic: bool) -> Self {
        let terms = || entries.iter().copied().zip(weights);
        let value = terms().map(|(entry, weight)| weight * libm::log(moments.mean(entry).abs())).sum();
        let mut variance = 0.0;
        for (i, weight_i) in terms() {
            for (j, weight_j) in terms() {
                variance += weight_i * weight_j * moments.covariance_of_logs(i, j);
            }
        }
        // Round-off can take a variance of zero below it.
        if is_deterministic || variance <= 0.0 {
            return Self::certain(value);
        }
        let stderr = variance.sqrt();
        let half_width = half_width_in_stderrs(moments, entries) * stderr;
        Self { value, stderr, lower: value - half_width, upper: value + half_width }
    }

    fn certain(value: f64) -> Self {
        Self { value, stderr: 0.0, lower: value, upper: value }
    }

    /// The distance from the number to the upper end of its interval.
    pub fn half_width(&self) -> f64 {
        self.upper - self.value
    }
}

/// The half-width of a 95% interval on these entries, in standard errors.
///
/// Squared errors are skewed, which makes Student's interval too narrow. It is widened by the skewness
/// term of the Edgeworth expansion of a studentised mean: 1 + γ²(z⁴ + 2z² - 3)/18, for the mean's skewness γ.
fn half_width_in_stderrs(moments: &Moments, entries: &[usize]) -> f64 {
    // `max` turns the NaN of an entry without spread into zero.
    let squares: f64 = entries.iter().map(|&entry| moments.skewness_of_mean(entry).powi(2).max(0.0)).sum();
    let squared_skewness = squares / entries.len() as f64;
    let widening = 1.0 + squared_skewness * (Z * Z * (Z * Z + 2.0) - 3.0) / 18.0;
    student_quantile(moments.count()) * widening
}

/// The 97.5% point of Student's distribution for a mean of this many paths.
fn student_quantile(paths: u64) -> f64 {
    let freedom = paths as f64 - 1.0;
    if freedom >= 1000.0 {
        // The expansion in 1/freedom is good to 1e-8 here, where inverting the distribution gets slow.
        let z3 = Z * Z * Z;
        let z5 = z3 * Z * Z;
        let first_term = (z3 + Z) / (4.0 * freedom);
        let second_term = (5.0 * z5 + 16.0 * z3 + 3.0 * Z) / (96.0 * freedom * freedom);
        return Z + first_term + second_term;
    }
    // Rounding hides the last bits, which depend on the system's maths library.
    StudentsT::new(0.0, 1.0, freedom).map_or(f64::NAN, |law| (law.inverse_cdf(0.975) * 1e8).round() / 1e8)
}

/// The weights whose sum with any ordinates is their least-squares slope over `abscissas`.
pub fn slope_weights(abscissas: &[f64]) -> Vec<f64> {
    let centre = abscissas.iter().sum::<f64>() / abscissas.len() as f64;
    let spread: f64 = abscissas.iter().map(|x| (x - centre) * (x - centre)).sum();
    abscissas.iter().map(|x| (x - centre) / spread).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantiles_match_the_tables() {
        for (paths, want) in [(2, 12.706_205), (11, 2.228_139), (1000, 1.962_341), (1001, 1.962_339)] {
            assert!((student_quantile(paths) - want).abs() < 2e-6, "{paths}");
        }
    }
}
