//! The AArch64 instructions that kernels use, one method for each.

// The assembler's macro converts every register number and immediate, whatever its type.
#![allow(clippy::useless_conversion)]

use dynasmrt::{DynasmApi, SimpleAssembler, dynasm};

use crate::compile::backend::code::{Comparison, Op};

/// A vector register.
pub type Vector = u8;
/// A general register.
pub type Pointer = u8;

/// The bytes of an instruction.
pub const INSTRUCTION_BYTES: usize = 4;

/// An address: a register and a small offset in bytes.
#[derive(Clone, Copy)]
pub struct Address {
    /// The register.
    pub base: Pointer,
    /// The offset.
    pub offset: i32,
}

/// Machine code under construction.
pub struct Code {
    assembler: SimpleAssembler,
}

macro_rules! emit {
    ($code:ident, $($instruction:tt)*) => {{
        dynasm!($code.assembler ; .arch aarch64 ; $($instruction)*);
    }};
}

impl Code {
    /// No instructions yet.
    pub fn new() -> Self {
        Self { assembler: SimpleAssembler::new() }
    }

    /// The number of instructions so far.
    pub fn count(&self) -> usize {
        self.assembler.ops.len() / INSTRUCTION_BYTES
    }

    /// The finished code.
    pub fn into_bytes(self) -> Vec<u8> {
        self.assembler.finalize()
    }

    /// `d = op(a)`. For a rotation, `d` must not be `a`.
    pub fn unary(&mut self, op: Op, d: Vector, a: Vector) {
        match op {
            Op::Copy if d == a => {}
            Op::Copy => emit!(self, orr V(d).B16, V(a).B16, V(a).B16),
            Op::Sqrt => emit!(self, fsqrt V(d).D2, V(a).D2),
            Op::ShiftLeft(bits) => emit!(self, shl V(d).D2, V(a).D2, u32::from(bits)),
            Op::ShiftRight(bits) => emit!(self, ushr V(d).D2, V(a).D2, u32::from(bits)),
            Op::RotateLeft(bits) => {
                emit!(self, shl V(d).D2, V(a).D2, u32::from(bits));
                emit!(self, sri V(d).D2, V(a).D2, u32::from(64 - bits));
            }
            _ => unreachable!("{op:?} has more than one argument"),
        }
    }

    /// `d = op(a, b)`. The minimum and maximum are ARM's own, with its rules for NaN and for zeros.
    pub fn binary(&mut self, op: Op, d: Vector, a: Vector, b: Vector) {
        match op {
            Op::Add => emit!(self, fadd V(d).D2, V(a).D2, V(b).D2),
            Op::Sub => emit!(self, fsub V(d).D2, V(a).D2, V(b).D2),
            Op::Mul => emit!(self, fmul V(d).D2, V(a).D2, V(b).D2),
            Op::Div => emit!(self, fdiv V(d).D2, V(a).D2, V(b).D2),
            Op::Min => emit!(self, fmin V(d).D2, V(a).D2, V(b).D2),
            Op::Max => emit!(self, fmax V(d).D2, V(a).D2, V(b).D2),
            Op::And => emit!(self, and V(d).B16, V(a).B16, V(b).B16),
            Op::AndNot => emit!(self, bic V(d).B16, V(b).B16, V(a).B16),
            Op::Mask(test) => self.compare(test, d, a, b),
            Op::Or => emit!(self, orr V(d).B16, V(a).B16, V(b).B16),
            Op::Xor => emit!(self, eor V(d).B16, V(a).B16, V(b).B16),
            Op::IntAdd => emit!(self, add V(d).D2, V(a).D2, V(b).D2),
            _ => unreachable!("{op:?} does not have two arguments"),
        }
    }

    /// `sum = op(a, b, sum)`, where `sum` is neither factor.
    pub fn multiply_add(&mut self, op: Op, sum: Vector, a: Vector, b: Vector) {
        if op == Op::MulSub {
            emit!(self, fneg V(sum).D2, V(sum).D2);
        }
        if op == Op::NegMulAdd {
            emit!(self, fmls V(sum).D2, V(a).D2, V(b).D2);
        } else {
            emit!(self, fmla V(sum).D2, V(a).D2, V(b).D2);
        }
    }

    /// Fills `mask` with ones where the comparison of `a` with `b` holds.
    pub fn compare(&mut self, test: Comparison, mask: Vector, a: Vector, b: Vector) {
        match test {
            Comparison::Less => emit!(self, fcmgt V(mask).D2, V(b).D2, V(a).D2),
            Comparison::AtMost => emit!(self, fcmge V(mask).D2, V(b).D2, V(a).D2),
            Comparison::Equal => emit!(self, fcmeq V(mask).D2, V(a).D2, V(b).D2),
        }
    }

    /// `d = then` where `mask` has ones, and `otherwise` elsewhere.
    pub fn blend(&mut self, d: Vector, mask: Vector, then: Vector, otherwise: Vector) {
        if d != then && d != otherwise {
            self.unary(Op::Copy, d, mask);
            emit!(self, bsl V(d).B16, V(then).B16, V(otherwise).B16);
        } else if d == then {
            emit!(self, bif V(d).B16, V(otherwise).B16, V(mask).B16);
        } else {
            emit!(self, bit V(d).B16, V(then).B16, V(mask).B16);
        }
    }

    /// Loads `first` and the register after it.
    pub fn load_pair(&mut self, first: Vector, Address { base, offset }: Address) {
        emit!(self, ldp Q(first), Q(first + 1), [XSP(base), offset]);
    }

    /// Stores `first` and the register after it.
    pub fn store_pair(&mut self, first: Vector, Address { base, offset }: Address) {
        emit!(self, stp Q(first), Q(first + 1), [XSP(base), offset]);
    }

    /// Loads one number to both lanes.
    pub fn load_broadcast(&mut self, d: Vector, Address { base, offset }: Address) {
        emit!(self, ldr D(d), [XSP(base), offset as u32]);
        emit!(self, dup V(d).D2, V(d).D[0]);
    }

    /// `d = a + bytes`
    pub fn add(&mut self, d: Pointer, a: Pointer, bytes: u32) {
        let low = bytes & 0xfff;
        let high = bytes >> 12;
        if high > 0xfff {
            debug_assert_ne!(d, a);
            emit!(self, movz X(d), bytes & 0xffff);
            emit!(self, movk X(d), bytes >> 16, lsl 16);
            emit!(self, add X(d), X(d), X(a));
        } else if high == 0 {
            emit!(self, add XSP(d), XSP(a), low);
        } else {
            emit!(self, add XSP(d), XSP(a), high, lsl 12);
            if low > 0 {
                emit!(self, add XSP(d), XSP(d), low);
            }
        }
    }

    /// `d = value`
    pub fn set(&mut self, d: Pointer, value: u32) {
        emit!(self, movz X(d), value);
    }

    /// Counts `counter` down, and goes back to the instruction numbered `top` unless it has reached zero.
    pub fn repeat_from(&mut self, top: usize, counter: Pointer) {
        // A conditional branch reaches a megabyte, and an unconditional one 128.
        const SHORT_REACH: usize = 1 << 20;
        emit!(self, subs X(counter), XSP(counter), 1);
        let distance = (self.count() - top) * INSTRUCTION_BYTES;
        if distance <= SHORT_REACH {
            emit!(self, b.ne - (distance as i32));
        } else {
            emit!(self, b.eq 2 * INSTRUCTION_BYTES as i32);
            emit!(self, b - ((distance + INSTRUCTION_BYTES) as i32));
        }
    }

    /// Saves the low halves of v8 to v15, which belong to the caller.
    pub fn enter(&mut self) {
        emit!(self, stp d8, d9, [sp, -64]!);
        emit!(self, stp d10, d11, [sp, 16]);
        emit!(self, stp d12, d13, [sp, 32]);
        emit!(self, stp d14, d15, [sp, 48]);
    }

    /// Restores them, and returns.
    pub fn leave(&mut self) {
        emit!(self, ldp d14, d15, [sp, 48]);
        emit!(self, ldp d12, d13, [sp, 32]);
        emit!(self, ldp d10, d11, [sp, 16]);
        emit!(self, ldp d8, d9, [sp], 64);
        emit!(self, ret);
    }
}
