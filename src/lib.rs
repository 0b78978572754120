//! x
mod error;
mod expr;
mod program;
mod simd;
