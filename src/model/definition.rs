//! The trait that a model implements.

use super::point::Point;
use super::signature::Signature;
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

    /// g, with a row for each state and a column for each of [`Signature::motions`]. Empty means no noise.
    fn diffusion(&self, _at: &Point) -> Vec<Vec<Real>> {
        Vec::new()
    }

    /// For each state, the factor of the motion that [`Signature::diagonal`] gave it, and zero if it has none.
    fn diagonal(&self, _at: &Point) -> Vec<Real> {
        Vec::new()
    }

    /// What a jump of this `size` adds to each state. `jump` counts the calls of [`Signature::jump`] from 0.
    fn effect(&self, _jump: usize, _size: Real, _at: &Point) -> Vec<Real> {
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

    /// The conditions on x at which it is reflected along the normal, beyond [`Signature::bounds`].
    fn domain(&self, _x: &[Real]) -> Vec<Constraint> {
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

    /// A vector for each [`Signature::measure`], whose strong errors are measured like those of x.
    fn measure(&self, _at: &Point) -> Vec<Vec<Real>> {
        Vec::new()
    }
}
