//! Expression graphs. Arithmetic on a [`Real`] records a graph, which is closed into a [`Function`].
//!
//! Models, schemes, the noise and the error sums are all written this way, and compiled together.

mod bordered;
mod bounds;
mod closure;
mod derivative;
mod function;
mod graph;
mod landmarks;
mod real;
mod routine;
mod sensitivity;
mod structure;

pub use closure::Closure;
pub use derivative::SparseRow;
pub use function::Function;
pub use graph::{Elementary, Node, Primitive, Term};
pub use landmarks::Landmarks;
pub use real::{Real, dot, values};
pub use routine::{Call, Fault, Faults, Routine, Runner, SharedRoutine};
pub use sensitivity::Sensitivity;
pub use structure::Degree;
