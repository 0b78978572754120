//! Straight-line code over a block of lanes, on the instruction set that the CPU has.
//!
//! Every back end performs the same IEEE operations in the same order, so all give the same bits.
//! This is the only module with CPU dispatch or `unsafe`. Each file uses only those above it.
#![allow(unsafe_code)]

mod code;
mod executable;
mod lanes;

mod isa;

mod interpreter;
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
mod native;

mod kernel;

#[cfg(test)]
mod tests;

pub use code::{Comparison, Cursor, Instruction, Op, Operand, Place};
pub use isa::{Isa, PerIsa};
pub use kernel::Kernel;
pub use lanes::{CHUNK_WIDTH, Chunk, LANES, Lanes, Scratch};
#[cfg(all(test, any(target_arch = "x86_64", target_arch = "aarch64")))]
pub use native::INSTRUCTIONS_RUN;
