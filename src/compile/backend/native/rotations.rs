//! Splits each rotation into two shifts, for a CPU that has none.

use crate::compile::backend::code::{Instruction, Op, Operand};

/// `code` without rotations. It gives the same bits.
pub fn with_shifts(code: &[Instruction]) -> Vec<Instruction> {
    let mut split = Vec::with_capacity(code.len());
    let mut positions = Vec::with_capacity(code.len());
    for instruction in code {
        match instruction.renumbered(&positions) {
            Instruction::Compute(Op::RotateLeft(bits), operands) => {
                let low = Operand::Value(split.len());
                split.push(Instruction::Compute(Op::ShiftRight(64 - bits), operands));
                let high = Operand::Value(split.len());
                split.push(Instruction::Compute(Op::ShiftLeft(bits), operands));
                split.push(Instruction::Compute(Op::Or, [high, low, low, low]));
            }
            other => split.push(other),
        }
        positions.push(split.len() - 1);
    }
    split
}
