//! x
mod error;
mod expr;
mod program;
mod simd;
mod linear;
mod noise;
mod vi;
