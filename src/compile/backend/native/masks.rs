//! Splits each selection into a mask and its use, for a CPU whose masks are ordinary vectors.
//!
//! Equal comparisons then share a mask, and a choice between a value and zero is one bitwise operation.
//! A test of a *flag*, which is a choice among constants, is made from the masks behind that flag.

use rustc_hash::FxHashMap;

use crate::compile::backend::code::{Comparison, Instruction, Op, Operand};

const ZEROS: Operand = Operand::Constant(0);
const ONES: Operand = Operand::Constant(u64::MAX);
/// A flag of more nested choices is compared as a number.
const DEEPEST_FLAG: usize = 2;

/// `code` without selections. It gives the same bits.
pub fn with_masks(code: &[Instruction]) -> Vec<Instruction> {
    let mut splitter = Splitter::default();
    let mut positions = Vec::with_capacity(code.len());
    for instruction in code {
        positions.push(match instruction.renumbered(&positions) {
            Instruction::Compute(Op::Select(test), operands) => splitter.select(test, operands),
            other => splitter.push(other),
        });
    }
    without_unused(&splitter.code)
}

/// `then` where the `mask` has ones, and `otherwise` elsewhere.
#[derive(Clone, Copy)]
struct Choice {
    mask: Operand,
    then: Operand,
    otherwise: Operand,
}

#[derive(PartialEq, Eq, Hash)]
struct Test {
    comparison: Comparison,
    left: Operand,
    right: Operand,
}

#[derive(Default)]
struct Splitter {
    code: Vec<Instruction>,
    masks: FxHashMap<Test, Operand>,
    /// The choice behind each value that is one.
    choices: FxHashMap<Operand, Choice>,
}

impl Splitter {
    fn push(&mut self, instruction: Instruction) -> usize {
        self.code.push(instruction);
        self.code.len() - 1
    }

    fn compute(&mut self, op: Op, a: Operand, b: Operand) -> Operand {
        Operand::Value(self.push(Instruction::Compute(op, [a, b, ZEROS, ZEROS])))
    }

    fn select(&mut self, comparison: Comparison, [left, right, then, otherwise]: [Operand; 4]) -> usize {
        let choice = Choice { mask: self.mask(Test { comparison, left, right }), then, otherwise };
        let value = match self.choose(choice) {
            Operand::Value(value) => value,
            elsewhere => self.push(Instruction::Compute(Op::Copy, [elsewhere; 4])),
        };
        // A mask that is its own choice must not look like a flag.
        if Operand::Value(value) != choice.mask {
            self.choices.insert(Operand::Value(value), choice);
        }
        value
    }

    fn mask(&mut self, test: Test) -> Operand {
        if let Some(&mask) = self.masks.get(&test) {
            return mask;
        }
        let mask = match test.right {
            Operand::Constant(right) if self.is_flag(test.left, DEEPEST_FLAG) => {
                self.mask_of_flag(test.comparison, test.left, f64::from_bits(right))
            }
            _ => self.compute(Op::Mask(test.comparison), test.left, test.right),
        };
        self.masks.insert(test, mask);
        mask
    }

    fn is_flag(&self, operand: Operand, depth: usize) -> bool {
        let is_among_flags = |choice: &Choice| {
            depth > 0 && self.is_flag(choice.then, depth - 1) && self.is_flag(choice.otherwise, depth - 1)
        };
        matches!(operand, Operand::Constant(_)) || self.choices.get(&operand).is_some_and(is_among_flags)
    }

    fn mask_of_flag(&mut self, comparison: Comparison, flag: Operand, right: f64) -> Operand {
        if let Operand::Constant(bits) = flag {
            return if comparison.holds(f64::from_bits(bits), right) { ONES } else { ZEROS };
        }
        let Choice { mask, then, otherwise } = self.choices[&flag];
        let then = self.mask_of_flag(comparison, then, right);
        let otherwise = self.mask_of_flag(comparison, otherwise, right);
        self.choose(Choice { mask, then, otherwise })
    }

    fn choose(&mut self, Choice { mask, then, otherwise }: Choice) -> Operand {
        match (then, otherwise) {
            (ONES, ONES) | (ZEROS, ZEROS) => then,
            (ONES, ZEROS) => mask,
            (_, ZEROS) => self.compute(Op::And, mask, then),
            (ZEROS, _) => self.compute(Op::AndNot, mask, otherwise),
            (ONES, _) => self.compute(Op::Or, mask, otherwise),
            _ => Operand::Value(self.push(Instruction::Compute(Op::Blend, [mask, then, otherwise, ZEROS]))),
        }
    }
}

/// Only the instructions that lead to a store.
fn without_unused(code: &[Instruction]) -> Vec<Instruction> {
    let mut is_used = vec![false; code.len()];
    for (index, instruction) in code.iter().enumerate().rev() {
        is_used[index] |= matches!(instruction, Instruction::Store(..));
        if is_used[index] {
            instruction.values().for_each(|value| is_used[value] = true);
        }
    }
    let mut kept = Vec::with_capacity(code.len());
    let mut positions = Vec::with_capacity(code.len());
    for (instruction, is_used) in code.iter().zip(is_used) {
        positions.push(kept.len());
        if is_used {
            kept.push(instruction.renumbered(&positions));
        }
    }
    kept
}
