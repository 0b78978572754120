//! A kernel as machine code, by one recipe.

use super::recipe::Recipe;
use super::target::{Loop, Target};
use super::{encoder, interleave, order, registers};
use crate::compile::backend::code::{Cursor, Instruction, Operand, Place};
use crate::compile::backend::executable::{Executable, Layout};
use crate::compile::backend::lanes::{LANES, Lanes};

/// Offsets have 32 bits, which reach so many slots.
const MOST_SLOTS: usize = i32::MAX as usize / size_of::<Lanes>();

/// A kernel as executable memory.
pub struct Version {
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
    broadcasts: usize,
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
                    Operand::Broadcast(index) => extent.broadcasts = extent.broadcasts.max(index + 1),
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

impl Version {
    /// `None` where the system refuses executable memory. The CPU must have the `target`'s instructions.
    pub fn new(code: &[Instruction], recipe: Recipe, target: Target, layout: &Layout) -> Option<Self> {
        let body = loop_body(code, recipe, target);
        let scratch = (body.spill_slots * target.width).div_ceil(LANES);
        let extent = Extent::of(code, scratch);
        // An instruction has at most four constants, which take less room than a slot.
        let lengths = [extent.fixed, extent.window, extent.broadcasts, extent.scratch, code.len()];
        if lengths.into_iter().any(|length| length > MOST_SLOTS) {
            return None;
        }
        let assembly = encoder::assemble(&body, target)?;
        Some(Self {
            code: Executable::new(&assembly.bytes, layout)?,
            constants: assembly.constants.into_lanes(),
            extent,
            #[cfg(test)]
            instructions: assembly.instructions_run,
        })
    }

    /// The slots of the frame that a run at this `cursor` needs.
    #[inline(always)]
    pub fn frame_length(&self, cursor: Cursor) -> usize {
        cursor.window.saturating_add(self.extent.window).max(self.extent.fixed)
    }

    /// Checks the bounds, then calls the code.
    #[inline(always)]
    pub fn run(&self, frame: &mut [Lanes], scratch: &mut Vec<Lanes>, cursor: Cursor) {
        if scratch.len() < self.extent.scratch {
            grow(scratch, self.extent.scratch);
        }
        assert!(self.frame_length(cursor) <= frame.len(), "a kernel must stay within its frame");
        assert!(self.extent.broadcasts <= cursor.broadcasts.len(), "a kernel must have its broadcasts");
        #[cfg(test)]
        INSTRUCTIONS_RUN.fetch_add(self.instructions, std::sync::atomic::Ordering::Relaxed);

        let frame = frame.as_mut_ptr();
        let window = frame.wrapping_add(cursor.window);
        let broadcasts = cursor.broadcasts.as_ptr();
        // SAFETY: `code` is a whole function of this type, for an instruction set that `Native::new` found on
        // this CPU. It restores the registers that its calling convention preserves. It touches only its own
        // constants and what `extent` lists, which lies within the three slices by the checks above.
        unsafe {
            let entry = std::mem::transmute::<*const u8, encoder::Entry>(self.code.start());
            entry(frame, window, broadcasts, scratch.as_mut_ptr(), self.constants.as_ptr().cast());
        }
    }
}

/// `code` interleaved, reordered and given registers, as the `recipe` says.
pub fn loop_body(code: &[Instruction], recipe: Recipe, target: Target) -> Loop {
    let mut ordered = interleave::interleaved(code, recipe.ways, target);
    if let Some(overlap) = recipe.overlap {
        ordered = order::reorder(&ordered, recipe.ways, overlap, target);
    }
    registers::allocate(&ordered, target, recipe.ways)
}

#[cold]
fn grow(scratch: &mut Vec<Lanes>, slots: usize) {
    scratch.resize(slots, Lanes::default());
}

/// The machine instructions that all kernels of this process have carried out. An emulator cannot time them.
#[cfg(test)]
pub static INSTRUCTIONS_RUN: std::sync::atomic::AtomicUsize = std::sync::atomic::AtomicUsize::new(0);
