//! Expression graphs. Arithmetic on a [`Real`] records a graph, which is closed into a [`Function`].
//!
//! Models, schemes, the noise and the error sums are all written this way, and compiled together.
//! Each file uses only those above it.

mod primitive;

mod real;

mod fault;

mod runner;

mod routine;

mod graph;

mod arithmetic;

mod elementary;

mod condition;

mod function;

mod affine;
mod as_written;
mod chain_rule;
mod closure;
mod digest;
mod landmarks;
mod structure;

mod derivative;

mod bordered;
mod bounds;
mod sensitivity;

#[cfg(test)]
mod tests;

pub use affine::Combination;
pub use arithmetic::{dot, values};
pub use closure::Closure;
pub use condition::Condition;
pub use derivative::SparseRow;
pub use fault::{Fault, Faults};
pub use function::Function;
pub use graph::Node;
pub use landmarks::Landmarks;
pub use primitive::{Elementary, Primitive};
pub use real::{Real, Term};
pub use routine::{Routine, SharedRoutine};
pub use runner::{Call, Runner};
pub use sensitivity::Sensitivity;
pub use structure::Degree;
