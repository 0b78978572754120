//! What the solvers need to know of a map.

use crate::vi::constants::{Monotonicity, Survey};

/// Up to this L/C, a residual near round-off means an error near round-off.
const BENIGN_CONDITION: f64 = 100.0;

/// The facts that decide how a block is solved.
#[derive(Clone, PartialEq)]
pub struct Character {
    /// The class, unless there were no samples to tell it.
    pub class: Option<Monotonicity>,
    /// Whether F is strongly monotone with a small L/C.
    pub is_benign: bool,
    /// The weight of each row of F that gives that class.
    pub weights: Vec<f64>,
    /// For a merely monotone map that is strongly monotone nowhere, the typical norm of its Jacobian.
    pub flat_slope: Option<f64>,
}

impl Character {
    /// The character of a map of `size` components.
    pub fn of(survey: Option<&Survey>, size: usize) -> Self {
        let Some(Survey { constants, weights, typical, .. }) = survey else {
            return Self { class: None, is_benign: false, weights: vec![1.0; size], flat_slope: None };
        };
        let is_flat = constants.class == Monotonicity::Weak && !typical.is_ever_strong;
        Self {
            class: Some(constants.class),
            is_benign: constants.condition <= BENIGN_CONDITION,
            weights: weights.clone(),
            flat_slope: is_flat.then_some(typical.slope),
        }
    }

    /// The character of a map that is strongly monotone by construction.
    pub fn strong(weights: Vec<f64>) -> Self {
        Self { class: Some(Monotonicity::Strong), is_benign: false, weights, flat_slope: None }
    }

    /// Whether any solution is the only one.
    pub fn is_strong(&self) -> bool {
        self.class == Some(Monotonicity::Strong)
    }

    /// Whether F is known to be monotone.
    pub fn is_monotone(&self) -> bool {
        self.class >= Some(Monotonicity::Weak)
    }

    /// Whether there may be a convex set of solutions, of which the one of least norm is wanted.
    pub fn wants_least_norm(&self) -> bool {
        matches!(self.class, None | Some(Monotonicity::Weak))
    }
}
