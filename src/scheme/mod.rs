//! The schemes, and the trait for a new one.

mod definition;
mod end_vi;
mod ending;
mod euler;
mod heun;
mod implicit;
mod implicit_euler;
mod implicit_solver;
mod linear_part;
mod milstein;
mod moreau;
mod step;
mod stepper;
mod tamed_euler;

use std::sync::Arc;

pub use definition::Scheme;
pub use euler::Euler;
pub use heun::Heun;
pub use implicit_euler::ImplicitEuler;
pub use milstein::Milstein;
pub use moreau::Moreau;
pub use step::Step;
pub use stepper::{StepOutcome, Stepper};
pub use tamed_euler::TamedEuler;

/// The schemes that a study file can name.
pub fn built_in() -> [Arc<dyn Scheme>; 6] {
    [
        Arc::new(Euler),
        Arc::new(Milstein),
        Arc::new(Heun),
        Arc::new(ImplicitEuler),
        Arc::new(TamedEuler),
        Arc::new(Moreau),
    ]
}

/// What the crate makes public from here.
pub mod exports {
    pub use super::{Euler, Heun, ImplicitEuler, Milstein, Moreau, Scheme, Step, TamedEuler};
}
