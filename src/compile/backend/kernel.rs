//! The choice between machine code and the interpreter.

use super::code::{Cursor, Instruction};
use super::interpreter::Interpreter;
use super::isa::Isa;
use super::lanes::{Lanes, Scratch};
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
use super::native::Native;

/// Instructions made ready to run on one instruction set.
pub enum Kernel {
    /// For the interpreter.
    Interpreted(Interpreter),
    /// As machine code.
    #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
    Native(Native),
}

impl Kernel {
    /// Translates `code` to machine code, or interprets it where that is not possible.
    pub fn new(code: &[Instruction], isa: Isa) -> Self {
        #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
        if let Some(native) = Native::new(code, isa) {
            return Self::Native(native);
        }
        Self::Interpreted(Interpreter::new(code, isa))
    }

    /// Runs the code on every lane of `frame`.
    #[inline(always)]
    pub fn run(&self, frame: &mut [Lanes], scratch: &mut Scratch, cursor: Cursor) {
        match self {
            Self::Interpreted(interpreter) => interpreter.run(frame, &mut scratch.slots, cursor),
            #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
            Self::Native(native) => native.run(frame, scratch, cursor),
        }
    }
}
