//! How long instructions take, roughly, on recent CPUs. It steers their order, and never their results.

use crate::compile::backend::code::{Instruction, Op};

/// A part of the CPU that works on one instruction at a time.
#[derive(Clone, Copy)]
pub enum Unit {
    Multiplier,
    Adder,
    Divider,
    Logic,
    Store,
}

/// The number of units.
pub const UNITS: usize = Unit::Store as usize + 1;

/// What one instruction takes.
#[derive(Clone, Copy)]
pub struct Timing {
    /// Where it runs.
    pub unit: Unit,
    /// How many instructions the CPU can start, this one included, before that unit takes another.
    pub slots: f64,
    /// The cycles until its result is ready.
    pub latency: f64,
}

impl Timing {
    /// The timing of `instruction`.
    pub fn of(instruction: &Instruction) -> Self {
        let on = |unit, slots, latency| Self { unit, slots, latency };
        let Instruction::Compute(op, _) = instruction else { return on(Unit::Store, 4.0, 1.0) };
        match op {
            Op::Div => on(Unit::Divider, 18.0, 16.0),
            Op::Sqrt => on(Unit::Divider, 32.0, 24.0),
            Op::MulAdd | Op::MulSub | Op::NegMulAdd => on(Unit::Multiplier, 2.0, 4.0),
            Op::Mul => on(Unit::Multiplier, 2.0, 3.0),
            Op::Add | Op::Sub => on(Unit::Adder, 2.0, 3.0),
            Op::Min | Op::Max | Op::Mask(_) | Op::Blend => on(Unit::Adder, 2.0, 2.0),
            Op::Select(_) => on(Unit::Logic, 1.0, 4.0),
            _ => on(Unit::Logic, 1.0, 1.0),
        }
    }
}
