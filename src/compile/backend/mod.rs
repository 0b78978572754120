//! Straight-line code over a block of lanes, on the instruction set that the CPU has.
//!
//! Every back end performs the same IEEE operations in the same order, so all give the same bits.
//! This is the only module with CPU dispatch or `unsafe`.
#![allow(unsafe_code)]

mod code;
mod executable;
mod interpreter;
mod isa;
#[cfg(test)]
mod tests;
#[cfg(target_arch = "x86_64")]
mod x86;

use std::ops::{Deref, DerefMut};

pub use code::{Comparison, Instruction, Op, Operand, Place};
pub use isa::{Isa, PerIsa};

/// The number of paths that move in lockstep. It also fixes the order in which sums are merged.
pub const LANES: usize = 32;

/// One value for each path of a block.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(64))]
pub struct Lanes(pub [f64; LANES]);

impl Lanes {
    /// The same value on every lane.
    pub const fn splat(value: f64) -> Self {
        Self([value; LANES])
    }
}

impl Deref for Lanes {
    type Target = [f64; LANES];
    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl DerefMut for Lanes {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.0
    }
}

/// The numbers in the widest vector register.
pub const CHUNK_WIDTH: usize = 8;

/// So many numbers that the compiler turns a loop over them into vector instructions without a remainder.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub struct Chunk(pub [f64; CHUNK_WIDTH]);

impl Chunk {
    /// The chunk with these entries.
    #[inline(always)]
    pub fn of(entry: impl Fn(usize) -> f64) -> Self {
        let mut chunk = [0.0; CHUNK_WIDTH];
        chunk.iter_mut().enumerate().for_each(|(k, value)| *value = entry(k));
        Self(chunk)
    }
}

/// The parts of a kernel's addresses that change from call to call.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cursor {
    /// Added to the slot of every [`Place::Window`].
    pub window: usize,
    /// The lane that every [`Operand::Broadcast`] reads.
    pub tick: usize,
}

/// Instructions made ready to run on one instruction set.
pub struct Kernel(Backend);

enum Backend {
    Interpreted(interpreter::Interpreter),
    #[cfg(target_arch = "x86_64")]
    Native(x86::Native),
}

impl Kernel {
    /// Translates `code` to machine code, or interprets it where that is not possible.
    pub fn new(code: &[Instruction], isa: Isa) -> Self {
        #[cfg(target_arch = "x86_64")]
        if let Some(native) = x86::Native::new(code, isa) {
            return Self(Backend::Native(native));
        }
        Self(Backend::Interpreted(interpreter::Interpreter::new(code, isa)))
    }

    /// Runs the code on every lane of `frame`. `scratch` holds temporaries, and grows as needed.
    #[inline]
    pub fn run(&self, frame: &mut [Lanes], scratch: &mut Vec<Lanes>, cursor: Cursor) {
        match &self.0 {
            Backend::Interpreted(interpreter) => interpreter.run(frame, scratch, cursor),
            #[cfg(target_arch = "x86_64")]
            Backend::Native(native) => native.run(frame, scratch, cursor),
        }
    }
}
