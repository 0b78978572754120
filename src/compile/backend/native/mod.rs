//! Machine code: a kernel becomes one loop of vector instructions, with its values in registers.
//!
//! The instructions are interleaved, reordered and given registers in the same way for every CPU. Only the
//! encoder differs. Each file uses only those above it.

mod target;
mod timing;

mod recipe;

mod interleave;
mod masks;
mod order;
mod registers;
mod rotations;

#[cfg(target_arch = "aarch64")]
mod arm;
#[cfg(target_arch = "x86_64")]
mod x86;

mod version;

#[cfg(all(test, target_arch = "x86_64"))]
pub mod emulator;
mod tuning;

#[cfg(target_arch = "aarch64")]
use arm as encoder;
pub use tuning::Native;
#[cfg(test)]
pub use version::INSTRUCTIONS_RUN;
#[cfg(target_arch = "x86_64")]
use x86 as encoder;
