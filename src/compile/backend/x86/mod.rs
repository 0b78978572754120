//! The x86-64 back end: a kernel becomes one loop of vector instructions, with its values in registers.

mod encode;
mod order;
mod registers;

use super::executable::Executable;
use super::{Cursor, Instruction, Isa, LANES, Lanes, Operand, Place};

/// The frame, the frame moved by the window, the frame moved by the tick, scratch, and the constants.
type Entry = unsafe extern "sysv64" fn(*mut Lanes, *mut Lanes, *const f64, *mut Lanes, *const f64);

/// A kernel as executable memory.
pub struct Native {
    code: Executable,
    constants: Vec<Lanes>,
    /// One past the highest fixed slot, window slot and scratch slot that the code touches.
    fixed_slots: usize,
    window_slots: usize,
    scratch_slots: usize,
}

impl Native {
    /// `None` for an interpreted `isa`, and where the system forbids executable memory.
    pub fn new(code: &[Instruction], isa: Isa) -> Option<Self> {
        let target = encode::Target::of(isa).filter(|_| isa.is_available())?;
        let (ways, allocation) = target.interleave(code);
        let (bytes, constants) = encode::assemble(&allocation.actions, target, ways)?;

        let (mut fixed_slots, mut window_slots) = (0, 0);
        for instruction in code {
            let stored = if let Instruction::Store(place, _) = *instruction { Some(place) } else { None };
            for operand in instruction.operands().chain(stored.map(Operand::Load)) {
                match operand {
                    Operand::Load(Place::Window(slot)) => window_slots = window_slots.max(slot + 1),
                    Operand::Load(Place::Fixed(slot)) | Operand::Broadcast(slot) => {
                        fixed_slots = fixed_slots.max(slot + 1);
                    }
                    Operand::Value(_) | Operand::Constant(_) => {}
                }
            }
        }
        let scratch_slots = (allocation.spill_slots * ways * target.width).div_ceil(LANES);
        Some(Self { code: Executable::new(&bytes)?, constants, fixed_slots, window_slots, scratch_slots })
    }

    /// Checks the bounds, then calls the code.
    #[inline]
    pub fn run(&self, frame: &mut [Lanes], scratch: &mut Vec<Lanes>, cursor: Cursor) {
        if scratch.len() < self.scratch_slots {
            scratch.resize(self.scratch_slots, Lanes::default());
        }
        let end = cursor.window.saturating_add(self.window_slots).max(self.fixed_slots);
        assert!(end <= frame.len() && cursor.tick < LANES, "a kernel must stay within its frame");
        let frame = frame.as_mut_ptr();
        let (window, tick) =
            (frame.wrapping_add(cursor.window), frame.cast::<f64>().wrapping_add(cursor.tick));
        // SAFETY: `code` is a whole System V function for an instruction set that `new` found on this CPU.
        // It changes only caller-saved registers. It touches only its own constants and the slots counted
        // in `new`, which lie within `frame` and `scratch` by the checks above.
        unsafe {
            let entry = std::mem::transmute::<*const u8, Entry>(self.code.start());
            entry(frame, window, tick, scratch.as_mut_ptr(), self.constants.as_ptr().cast());
        }
    }
}
