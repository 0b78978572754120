//! What the shared passes know of a CPU, what they hand to its encoder, and what they get back.

use rustc_hash::FxHashMap;

use crate::compile::backend::code::{Comparison, Op, Place};
use crate::compile::backend::lanes::{LANES, Lanes};

/// A CPU's vector registers and the shape of its instructions.
#[derive(Clone, Copy)]
pub struct Target {
    /// The lanes in one register.
    pub width: usize,
    /// The registers that may hold values. The encoder keeps the others for itself.
    pub registers: usize,
    /// An argument that can be read from memory gets a register only while more than so many are free.
    pub kept_free: usize,
    /// The fewest vectors that are worked on side by side. Long chains get twice as many.
    pub ways: usize,
    /// The instructions that start in one cycle, roughly.
    pub issue_width: f64,
    /// Whether a fused multiply-add may overwrite a factor. It can always overwrite the addend.
    pub overwrites_factors: bool,
    /// Whether comparisons have registers of their own. If not, selections are split into masks and blends.
    pub has_mask_registers: bool,
    /// Whether the encoder takes a rotation. If not, it is split into shifts.
    pub has_rotations: bool,
    /// Whether the encoder takes a broadcast as an argument in memory. If not, it is loaded first.
    pub has_broadcast_arguments: bool,
}

/// The number of a register.
pub type Register = usize;

/// Where a machine instruction finds an argument.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Location {
    /// In a register.
    Register(Register),
    /// In this vector of the scratch memory.
    Spill(usize),
    /// In this vector of the frame, counted from the first lane of the loop's round.
    Frame(Place),
    /// Among the cursor's broadcasts.
    Broadcast(usize),
    /// Among the constants.
    Constant(u64),
}

/// A machine instruction. One of its arguments may be in memory.
#[derive(Clone, Copy, Debug)]
pub enum Action {
    /// `into = from`
    Load { into: Register, from: Location },
    /// `to = from`
    Store { to: Location, from: Register },
    /// `result = op(a)`
    Unary { op: Op, result: Register, a: Register },
    /// `result = op(a, b)`
    Binary { op: Op, result: Register, a: Register, b: Location },
    /// `sum = op(a, b, sum)`, a fused multiply-add.
    Accumulate { op: Op, sum: Register, a: Register, b: Location },
    /// `factor = op(factor, b, c)`, a fused multiply-add. Either `b` or `c` is a register.
    #[cfg_attr(target_arch = "aarch64", allow(dead_code, reason = "only x86 overwrites a factor"))]
    Scale { op: Op, factor: Register, b: Location, c: Location },
    /// `result = then` where `mask` has ones, and `otherwise` elsewhere.
    Blend { result: Register, mask: Register, then: Location, otherwise: Register },
    /// `result = then` where the comparison of `a` with `b` holds, and `otherwise` elsewhere.
    #[cfg_attr(target_arch = "aarch64", allow(dead_code, reason = "only AVX-512 has mask registers"))]
    Select {
        test: Comparison,
        result: Register,
        a: Register,
        b: Location,
        then: Register,
        otherwise: Register,
    },
}

/// The body of a kernel's loop over the lanes.
pub struct Loop {
    /// How many vectors of each slot it works on.
    pub ways: usize,
    /// The actions, in order.
    pub actions: Vec<Action>,
    /// How many vectors of scratch memory they use.
    pub spill_slots: usize,
}

/// An encoded kernel.
pub struct Assembly {
    /// The function.
    pub bytes: Vec<u8>,
    /// Its constants.
    pub constants: Constants,
    /// The machine instructions that one call carries out.
    #[cfg_attr(not(test), expect(dead_code))]
    pub instructions_run: usize,
}

/// A table of constants, each repeated to fill 32 bytes.
#[derive(Default)]
pub struct Constants {
    offsets: FxHashMap<u64, usize>,
}

impl Constants {
    const REPEATS: usize = 4;

    /// How many numbers come before the constant with these `bits`. It is added if it is new.
    pub fn offset(&mut self, bits: u64) -> usize {
        let next = self.offsets.len() * Self::REPEATS;
        *self.offsets.entry(bits).or_insert(next)
    }

    /// The table in aligned memory.
    pub fn into_lanes(self) -> Vec<Lanes> {
        let mut table = vec![Lanes::default(); (self.offsets.len() * Self::REPEATS).div_ceil(LANES)];
        for (bits, offset) in self.offsets {
            table[offset / LANES][offset % LANES..][..Self::REPEATS].fill(f64::from_bits(bits));
        }
        table
    }
}
