//! Machine code: a kernel becomes one loop of vector instructions, with its values in registers.
//!
//! The instructions are interleaved, reordered and given registers in the same way for every CPU. Only the
//! encoder differs. Each file uses only those above it.

mod target;
mod timing;

mod interleave;
mod order;
mod registers;

#[cfg(target_arch = "aarch64")]
mod arm;
#[cfg(target_arch = "x86_64")]
mod x86;

#[cfg(target_arch = "aarch64")]
use arm as encoder;
#[cfg(target_arch = "x86_64")]
use x86 as encoder;

use super::code::{Cursor, Instruction, Operand, Place};
use super::executable::Executable;
use super::isa::Isa;
use super::lanes::{LANES, Lanes};

/// Offsets have 32 bits, which reach so many slots.
const MOST_SLOTS: usize = i32::MAX as usize / size_of::<Lanes>();

/// A kernel as executable memory.
pub struct Native {
    code: Executable,
    constants: Vec<Lanes>,
    extent: Extent,
    /// The machine instructions that one run carries out.
    #[cfg(test)]
    instructions: usize,
}

/// One past the highest slot of each kind that a kernel touches.
#[derive(Default)]
struct Extent {
    fixed: usize,
    window: usize,
    scratch: usize,
}

impl Extent {
    fn of(code: &[Instruction], scratch: usize) -> Self {
        let mut extent = Self { scratch, ..Self::default() };
        for instruction in code {
            if let Instruction::Store(place, _) = *instruction {
                extent.include(place);
            }
            for operand in instruction.operands() {
                match operand {
                    Operand::Load(place) => extent.include(place),
                    Operand::Broadcast(slot) => extent.include(Place::Fixed(slot)),
                    Operand::Value(_) | Operand::Constant(_) => {}
                }
            }
        }
        extent
    }

    fn include(&mut self, place: Place) {
        match place {
            Place::Fixed(slot) => self.fixed = self.fixed.max(slot + 1),
            Place::Window(slot) => self.window = self.window.max(slot + 1),
        }
    }
}

impl Native {
    /// `None` for an interpreted `isa`, and where the system refuses executable memory.
    pub fn new(code: &[Instruction], isa: Isa) -> Option<Self> {
        let target = encoder::target(isa.in_effect()).filter(|_| isa.is_available())?;
        let ways = interleave::ways_for(code, target);
        let interleaved = interleave::interleaved(code, ways, target);
        let body = registers::allocate(&order::reorder(&interleaved, ways, target), target, ways);
        let scratch = (body.spill_slots * target.width).div_ceil(LANES);
        let extent = Extent::of(code, scratch);
        // An instruction has at most four constants, which take less room than a slot.
        if extent.fixed.max(extent.window).max(extent.scratch).max(code.len()) > MOST_SLOTS {
            return None;
        }
        let assembly = encoder::assemble(&body, target)?;
        Some(Self {
            code: Executable::new(&assembly.bytes)?,
            constants: assembly.constants.into_lanes(),
            extent,
            #[cfg(test)]
            instructions: assembly.instructions_run,
        })
    }

    /// Checks the bounds, then calls the code.
    #[inline(always)]
    pub fn run(&self, frame: &mut [Lanes], scratch: &mut Vec<Lanes>, cursor: Cursor) {
        if scratch.len() < self.extent.scratch {
            grow(scratch, self.extent.scratch);
        }
        let end = cursor.window.saturating_add(self.extent.window).max(self.extent.fixed);
        assert!(end <= frame.len() && cursor.tick < LANES, "a kernel must stay within its frame");
        #[cfg(test)]
        INSTRUCTIONS_RUN.fetch_add(self.instructions, std::sync::atomic::Ordering::Relaxed);

        let frame = frame.as_mut_ptr();
        let window = frame.wrapping_add(cursor.window);
        let tick = frame.cast::<f64>().wrapping_add(cursor.tick);
        // SAFETY: `code` is a whole function of this type, for an instruction set that `new` found on this
        // CPU. It restores the registers that its calling convention preserves. It touches only its own
        // constants and the slots of `extent`, which lie within `frame` and `scratch` by the checks above.
        unsafe {
            let entry = std::mem::transmute::<*const u8, encoder::Entry>(self.code.start());
            entry(frame, window, tick, scratch.as_mut_ptr(), self.constants.as_ptr().cast());
        }
    }
}

#[cold]
fn grow(scratch: &mut Vec<Lanes>, slots: usize) {
    scratch.resize(slots, Lanes::default());
}

/// The machine instructions that all kernels of this process have carried out. An emulator cannot time them.
#[cfg(test)]
pub static INSTRUCTIONS_RUN: std::sync::atomic::AtomicUsize = std::sync::atomic::AtomicUsize::new(0);
