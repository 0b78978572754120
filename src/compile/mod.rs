//! From recorded arithmetic to kernels that run on SIMD lanes.
//!
//! Arithmetic on a [`Real`] records a graph (`expr`). A [`Builder`] lowers and schedules it (`program`),
//! and a back end turns the result into machine code (`backend`). `linear` records linear algebra.

mod backend;
mod expr;
pub mod linear;
mod program;
pub mod side_by_side;

#[cfg(all(test, any(target_arch = "x86_64", target_arch = "aarch64")))]
pub use backend::INSTRUCTIONS_RUN;
pub use backend::{CHUNK_WIDTH, Chunk, Isa, LANES, Lanes, Op, PerIsa, Place};
pub use expr::{
    Call, Closure, Combination, Condition, Degree, Elementary, Fault, Function, Landmarks, Node, Primitive,
    Real, Routine, Runner, Sensitivity, SharedRoutine, SparseRow, Term, dot, values,
};
pub use program::{Builder, Entry, Evaluator, Io, Machine, Program, Slot, math};
