//! Why a path cannot go on.

use std::fmt;

use crate::compile::backend::LANES;

/// The first fault of each lane.
pub type Faults = [Option<Fault>; LANES];

/// Why a path has no next value. The number is the residual at the best point found.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fault {
    /// A value became infinite.
    Overflow,
    /// A value became NaN.
    Domain,
    /// The VI's map is infinite or NaN.
    MapNotFinite,
    /// The regularised solutions of the VI run away.
    NoSolution(f64),
    /// No VI solver reached the tolerance.
    Stalled(f64),
    /// The equation of an implicit step was not solved.
    Implicit(f64),
    /// The equation of a scheme's implicit stage was not solved.
    Stage {
        /// The stage.
        name: &'static str,
        /// The residual at the best point found.
        residual: f64,
    },
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Overflow => write!(f, "overflow: a value became infinite"),
            Self::Domain => write!(
                f,
                "domain error: a value became NaN, as in the root or logarithm of a negative number"
            ),
            Self::MapNotFinite => write!(f, "domain error or overflow: the VI's map is not finite"),
            Self::NoSolution(residual) => write!(f, "the VI has no solution (residual {residual:.2e})"),
            Self::Stalled(residual) => {
                write!(f, "the VI solver stalled and found no solution (residual {residual:.2e})")
            }
            Self::Stage { name, residual } => {
                write!(f, "the implicit stage `{name}` did not converge (residual {residual:.2e})")
            }
            Self::Implicit(residual) => {
                write!(f, "the implicit step did not converge (residual {residual:.2e})")
            }
        }
    }
}
