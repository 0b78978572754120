//! The problem: the trait that a model implements, and the recorded form that the engine runs.
//!
//! A [`Model`] is recorded as [`Equations`]. With its VI solvers chosen, that is a [`System`].

mod coefficients;
mod columns;
mod definition;
mod domain;
mod equations;
mod flaws;
mod hard;
mod layout;
mod observation;
mod operators;
mod point;
mod signature;
mod system;
mod validation;

pub use coefficients::Coefficients;
pub use columns::reserved_as;
pub use definition::Model;
pub use domain::Domain;
pub use equations::Equations;
pub use flaws::{Flaw, Flawed};
pub use layout::{Layout, Parts};
pub use observation::Readings;
pub use operators::Operators;
pub use point::{Functional, Point};
pub use signature::{Calculus, Family, Signature};
pub use system::System;
pub use validation::{MAX_COMPONENTS, MAX_DIMENSION};
