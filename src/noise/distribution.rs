//! The laws of random names and of the sizes of jumps.

use rand::{Rng, RngExt};
use rand_distr::StandardNormal;

use super::stream::Stream;

/// The law of a number that is drawn once for each path, or once for each jump.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Distribution {
    /// Normal, with this mean and standard deviation.
    Normal(f64, f64),
    /// Uniform between these ends.
    Uniform(f64, f64),
    /// The exponential of a normal with this mean and standard deviation.
    LogNormal(f64, f64),
    /// Exponential, with this mean.
    Exponential(f64),
}

impl Distribution {
    /// What is wrong with the parameters, if anything.
    pub(crate) fn flaw(self) -> Option<&'static str> {
        const NOT_FINITE: &str = "its parameters must be finite";
        match self {
            Self::Normal(a, b) | Self::Uniform(a, b) | Self::LogNormal(a, b) if !(b - a).is_finite() => {
                Some(NOT_FINITE)
            }
            Self::Exponential(mean) if !mean.is_finite() => Some(NOT_FINITE),
            Self::Exponential(mean) => (mean < 0.0).then_some("its mean must not be negative"),
            Self::Uniform(lower, upper) => {
                (lower > upper).then_some("its lower end must not exceed its upper end")
            }
            Self::Normal(_, spread) | Self::LogNormal(_, spread) => {
                (spread < 0.0).then_some("its standard deviation must not be negative")
            }
        }
    }

    /// A value that the law takes, with nothing special about it.
    pub(crate) fn typical(self) -> f64 {
        self.sample(&mut Stream::Brownian.generator(0, 0))
    }

    /// The least and the largest value, or those that only one draw in a billion passes.
    pub(crate) fn ends(self) -> [f64; 2] {
        match self {
            Self::Normal(mean, spread) => [mean - 6.0 * spread, mean + 6.0 * spread],
            Self::Uniform(lower, upper) => [lower, upper],
            Self::LogNormal(mean, spread) => Self::Normal(mean, spread).ends().map(libm::exp),
            Self::Exponential(mean) => [1e-9 * mean, 21.0 * mean],
        }
    }

    /// Draws a value. The words drawn do not depend on the parameters, so the cases of a sweep stay coupled.
    pub(crate) fn sample(self, generator: &mut impl Rng) -> f64 {
        match self {
            Self::Normal(mean, spread) => mean + spread * generator.sample::<f64, _>(StandardNormal),
            Self::Uniform(lower, upper) => lower + (upper - lower) * generator.random::<f64>(),
            Self::LogNormal(mean, spread) => libm::exp(Self::Normal(mean, spread).sample(generator)),
            Self::Exponential(mean) => -mean * libm::log(1.0 - generator.random::<f64>()),
        }
    }
}
