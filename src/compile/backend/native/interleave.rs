//! Makes a kernel work on several vectors side by side.

use super::target::Target;
use crate::compile::backend::code::{Instruction, Operand, Place};
use crate::compile::backend::lanes::LANES;

/// Each instruction, once for each of the `ways`. The places of the result count vectors, not slots.
pub fn interleaved(code: &[Instruction], ways: usize, target: Target) -> Vec<Instruction> {
    let vectors_in_slot = LANES / target.width;
    let mut copies = Vec::with_capacity(ways * code.len());
    for instruction in code {
        for way in 0..ways {
            let own_place = |place| match place {
                Place::Fixed(slot) => Place::Fixed(slot * vectors_in_slot + way),
                Place::Window(slot) => Place::Window(slot * vectors_in_slot + way),
            };
            let own_operand = |operand| match operand {
                Operand::Value(value) => Operand::Value(value * ways + way),
                Operand::Load(place) => Operand::Load(own_place(place)),
                Operand::Constant(_) | Operand::Broadcast(_) => operand,
            };
            copies.push(match *instruction {
                Instruction::Compute(op, operands) => Instruction::Compute(op, operands.map(own_operand)),
                Instruction::Store(place, value) => Instruction::Store(own_place(place), value * ways + way),
            });
        }
    }
    copies
}
