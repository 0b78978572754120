//! The problem: the trait that a model implements, and the recorded form that the engine runs.

mod coefficients;
mod equations;
mod pilot;
mod signature;
mod system;

pub use coefficients::Coefficients;
pub use equations::Equations;
pub use signature::{Calculus, MAX_COMPONENTS, MAX_DIMENSION, Signature, reserved_as};
pub use system::System;

use crate::compile::Real;
use crate::vi::Constraint;

/// A stochastic differential variational inequality, or a plain SDE:
///
/// ```text
/// dx = f(t, x, u) dt + g(t, x, u) dW
/// u in K, with <F(t, ω, x, u), v - u> ≥ 0 for all v in K
/// ```
///
/// Each method is called once, to record its arithmetic. See [`Real`].
pub trait Model {
    /// The horizon, and the names and sizes of everything.
    fn signature(&self) -> Signature;

    /// x(0), given the path's random numbers.
    fn initial(&self, random: &[Real]) -> Vec<Real>;

    /// f, with an entry for each state.
    fn drift(&self, at: &Point) -> Vec<Real>;

    /// g, with a row for each state and a column for each Brownian motion. Empty means no noise.
    fn diffusion(&self, _at: &Point) -> Vec<Vec<Real>> {
        Vec::new()
    }

    /// F, with an entry for each component of u.
    fn map(&self, _at: &Point) -> Vec<Real> {
        Vec::new()
    }

    /// What narrows K beyond the bounds.
    fn constraints(&self, _u: &[Real]) -> Vec<Constraint> {
        Vec::new()
    }

    /// The exact x, if it is known, from `t`, `w` and `random`.
    fn exact(&self, _at: &Point) -> Vec<Real> {
        Vec::new()
    }

    /// The observables at the horizon, whose weak errors are measured.
    fn observe(&self, _at: &Point) -> Vec<Real> {
        Vec::new()
    }
}

/// The arguments of a model's functions.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Point<'a> {
    /// The time.
    pub t: Real,
    /// The Brownian motions at that time.
    pub w: &'a [Real],
    /// The numbers drawn once for the path.
    pub random: &'a [Real],
    /// The state.
    pub x: &'a [Real],
    /// The VI's variable.
    pub u: &'a [Real],
}
