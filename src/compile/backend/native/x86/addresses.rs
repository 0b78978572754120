//! Where a kernel's memory is, in as few bytes of code as may be.
//!
//! An offset within ±128 bytes takes one byte in place of four. So the idle general registers point into
//! the first constants and the first spilled values. Shorter code stays in the CPU's cache of decoded instructions.

use iced_x86::{MemoryOperand, Register as Reg};

/// The bytes that the short offsets from one register cover.
const SPAN: usize = 256;

/// A run of memory, with a register for each of its first spans.
pub struct Area {
    /// The argument that points at its start, when the kernel is called.
    pub argument: Reg,
    /// The last one also reaches all that follows.
    bases: &'static [Reg],
}

/// The spilled values.
pub const SCRATCH: Area = Area { argument: Reg::RCX, bases: &[Reg::RCX, Reg::R9] };
/// The constants.
pub const CONSTANTS: Area = Area { argument: Reg::R8, bases: &[Reg::RAX, Reg::R10, Reg::R8] };

/// A register, and the address that it must be given first.
pub struct Base {
    /// The register.
    pub register: Reg,
    /// The middle of its span.
    pub address: MemoryOperand,
}

impl Area {
    /// Its bases. The argument's own register comes last, since the others are computed from it.
    pub fn bases(&self) -> Vec<Base> {
        let base = |(span, &register): (usize, &Reg)| Base {
            register,
            address: MemoryOperand::with_base_displ(self.argument, middle_of(span)),
        };
        let mut bases: Vec<Base> = self.bases.iter().enumerate().map(base).collect();
        bases.sort_by_key(|base| base.register == self.argument);
        bases
    }

    /// The place so many `bytes` from its start.
    pub fn at(&self, bytes: usize) -> MemoryOperand {
        let span = (bytes / SPAN).min(self.bases.len() - 1);
        MemoryOperand::with_base_displ(self.bases[span], bytes as i64 - middle_of(span))
    }
}

fn middle_of(span: usize) -> i64 {
    (span * SPAN + SPAN / 2) as i64
}
