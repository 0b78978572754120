//! The trait that a scheme implements.

use super::step::Step;
use crate::compile::Real;
use crate::model::Calculus;

/// A one-step method on a fixed grid.
///
/// # The path between nodes
///
/// The integrated norm needs x between the nodes. For every scheme, at the time s into a step in
/// which W has so far moved by w, that is
///
/// ```text
/// x_k + g_k w + (s/h) (x_{k+1} - x_k - g_k ΔW)
/// ```
///
/// It meets both nodes. For Euler's scheme it is the paper's x_k + f_k s + g_k w. u stays at u_k.
pub trait Scheme: Send + Sync {
    /// The name in tables and plots.
    fn name(&self) -> &str;

    /// The calculus whose solution the formula converges to. The model's drift is converted to it.
    fn calculus(&self) -> Calculus {
        Calculus::Ito
    }

    /// x at the end of the step. It is called once for each step size, to record its arithmetic.
    fn step(&self, step: &Step) -> Vec<Real>;

    /// A warning to show with the scheme's orders on this model, given any of its steps.
    fn caveat(&self, _step: &Step) -> Option<String> {
        None
    }
}
