//! The schemes, one to a file, and the trait for a new one.
//!
//! A [`Scheme`] computes the next state from a [`Step`]. A [`Stepper`] records that once for a grid.

mod assessment;
mod definition;
mod end_vi;
mod ending;
mod euler;
mod heun;
mod implicit;
mod implicit_euler;
mod linear_part;
mod milstein;
mod milstein_levy;
mod moreau;
mod noise_structure;
mod replay;
mod sra1;
mod sriw1;
mod step;
mod stepper;
mod tamed_euler;
mod taylor;

use std::sync::Arc;

pub use assessment::{Assessment, check_coverage};
pub use definition::{Origin, Scheme};
pub use end_vi::EndVi;
pub use euler::Euler;
pub use heun::Heun;
pub use implicit_euler::ImplicitEuler;
pub use milstein::Milstein;
pub use milstein_levy::MilsteinLevy;
pub use moreau::Moreau;
pub use replay::{replay, stage_points};
pub use sra1::Sra1;
pub use sriw1::Sriw1;
pub use step::Step;
pub use stepper::Stepper;
pub use tamed_euler::TamedEuler;
pub use taylor::Taylor15;

/// The schemes that a study file can name.
pub fn built_in() -> Vec<Arc<dyn Scheme>> {
    vec![
        Arc::new(Euler),
        Arc::new(Milstein),
        Arc::new(Heun),
        Arc::new(ImplicitEuler),
        Arc::new(TamedEuler),
        Arc::new(Moreau),
        Arc::new(MilsteinLevy),
        Arc::new(Taylor15),
        Arc::new(Sriw1),
        Arc::new(Sra1),
    ]
}
