//! The laws of random names.

use rand::{Rng, RngExt};
use rand_distr::StandardNormal;

/// The law of a number that is drawn once for each path.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Distribution {
    /// Normal, with this mean and standard deviation.
    Normal(f64, f64),
    /// Uniform between these ends.
    Uniform(f64, f64),
    /// The exponential of a normal with this mean and standard deviation.
    LogNormal(f64, f64),
}

impl Distribution {
    /// What is wrong with the parameters, if anything.
    pub(crate) fn flaw(self) -> Option<&'static str> {
        let (Self::Normal(a, b) | Self::Uniform(a, b) | Self::LogNormal(a, b)) = self;
        match self {
            _ if !(b - a).is_finite() => Some("its parameters must be finite"),
            Self::Uniform(..) => (a > b).then_some("its lower end must not exceed its upper end"),
            _ => (b < 0.0).then_some("its standard deviation must not be negative"),
        }
    }

    /// A value that the law takes, with nothing special about it.
    pub(crate) fn typical(self) -> f64 {
        self.sample(&mut super::path_generator(0, 0))
    }

    /// The words drawn do not depend on the parameters, so the cases of a sweep stay coupled.
    pub(crate) fn sample(self, generator: &mut impl Rng) -> f64 {
        match self {
            Self::Normal(mean, spread) => mean + spread * generator.sample::<f64, _>(StandardNormal),
            Self::Uniform(lower, upper) => lower + (upper - lower) * generator.random::<f64>(),
            Self::LogNormal(mean, spread) => libm::exp(Self::Normal(mean, spread).sample(generator)),
        }
    }
}
