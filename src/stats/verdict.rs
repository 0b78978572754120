//! What an order is held against, and the outcome.

use std::fmt;

/// How far below an expected `mse_order` an interval may reach.
pub const ORDER_MARGIN: f64 = 0.1;

/// The rate that a verdict refers to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Expectation {
    /// The `mse_order`.
    pub mse_order: f64,
    /// Whether the study or the scheme gave it. Otherwise it is 1, the rate of Euler's scheme.
    pub is_given: bool,
    /// Whether Theorem 4.1 is the source of this rate.
    pub cites_theorem: bool,
}

impl Expectation {
    /// The rate for a strong order that may have been given.
    pub fn of(strong_order: Option<f64>) -> Self {
        let mse_order = 2.0 * strong_order.unwrap_or(0.5);
        Self { mse_order, is_given: strong_order.is_some(), cites_theorem: false }
    }

    /// The least `mse_order` that counts as this rate.
    pub fn threshold(self) -> f64 {
        // Rounded, so that it prints as 0.7 and not as 0.7000000000000001.
        ((self.mse_order - ORDER_MARGIN) * 1e9).round() / 1e9
    }
}

/// What a study says about the expected `mse_order`, which is 1 unless the study or the scheme gives another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// Every error is round-off, so no order is fitted.
    Exact,
    /// No path failed, and the interval of `mse_order` lies at or above the expected order less 0.1.
    Consistent,
    /// No path failed, and the interval lies below that: these steps do not show the expected rate.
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
