//! The trait that a scheme implements.

use super::step::Step;
use crate::compile::Real;
use crate::model::Calculus;

/// A one-step method on a fixed grid.
///
/// The engine adds the jumps within a step to the scheme's result, and then projects it onto the domain.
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
    /// The name in tables and study files.
    fn name(&self) -> &str;

    /// The name in plots.
    fn label(&self) -> &str {
        self.name()
    }

    /// The calculus whose solution the formula converges to. The model's drift is converted to it.
    fn calculus(&self) -> Calculus {
        Calculus::Ito
    }

    /// x at the end of the step. It is called once for each step size, to record its arithmetic.
    fn step(&self, step: &Step) -> Vec<Real>;

    /// The strong order that the scheme's verdicts and guide lines refer to, in place of the study's.
    fn expected_strong_order(&self) -> Option<f64> {
        None
    }

    /// A warning to show with the scheme's orders on this model, given any of its steps.
    fn caveat(&self, _step: &Step) -> Option<String> {
        None
    }

    /// Why the scheme does not cover this model, and what to use instead. The study is then refused.
    fn refusal(&self, _step: &Step) -> Option<String> {
        None
    }

    /// Who answers for the scheme. Other crates cannot name the result, so they cannot claim another.
    #[doc(hidden)]
    fn origin(&self) -> Origin {
        Origin::User
    }

    /// Whether the step's own arithmetic has a root, a sign or the like, whose argument is rounded as written.
    #[doc(hidden)]
    fn is_rounded_as_written(&self) -> bool {
        false
    }

    /// Whether it takes the drift at one point of each step, so that its error is as a rule of order h even
    /// without noise. It only chooses between two ways to the same sums.
    #[doc(hidden)]
    fn has_first_order_drift(&self) -> bool {
        false
    }

    /// The strong order at the nodes that is proven for this noise, with smooth coefficients.
    #[doc(hidden)]
    fn proven_order(&self, _step: &Step) -> Option<f64> {
        None
    }
}

/// Who answers for a scheme's limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    /// It is built in, and takes the model's coefficients as they are.
    BuiltIn,
    /// It is built in, but flattens large coefficients, so even its reference may be far from the solution.
    Taming,
    /// The user wrote it, in a file or in Rust.
    User,
}
