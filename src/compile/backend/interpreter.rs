//! The portable back end: one loop over the lanes for each instruction.

use super::code::{Comparison, Cursor, Instruction, Op, Operand, Place};
use super::isa::Isa;
use super::lanes::{LANES, Lanes};

/// Instructions whose values are renumbered to a few scratch slots.
pub struct Interpreter {
    steps: Vec<Step>,
    scratch_slots: usize,
    isa: Isa,
}

struct Step {
    instruction: Instruction,
    /// The scratch slot that it fills, unless it is a store.
    result: usize,
}

impl Interpreter {
    /// Gives each value a scratch slot, which is free again after the value's last use.
    pub fn new(code: &[Instruction], isa: Isa) -> Self {
        let mut last_use = vec![None; code.len()];
        for (index, instruction) in code.iter().enumerate() {
            instruction.values().for_each(|value| last_use[value] = Some(index));
        }
        let mut steps = Vec::with_capacity(code.len());
        let mut slots = Vec::with_capacity(code.len());
        let mut free_slots = Vec::new();
        let mut scratch_slots = 0;
        for (index, instruction) in code.iter().enumerate() {
            for value in instruction.values() {
                if last_use[value].take_if(|last| *last == index).is_some() {
                    free_slots.push(slots[value]);
                }
            }
            let result = match instruction {
                Instruction::Compute(..) => free_slots.pop().unwrap_or(scratch_slots),
                Instruction::Store(..) => 0,
            };
            scratch_slots = scratch_slots.max(result + 1);
            steps.push(Step { instruction: instruction.renumbered(&slots), result });
            slots.push(result);
        }
        Self { steps, scratch_slots, isa }
    }

    /// Runs every instruction in turn.
    pub fn run(&self, frame: &mut [Lanes], scratch: &mut Vec<Lanes>, cursor: Cursor) {
        if scratch.len() < self.scratch_slots {
            scratch.resize(self.scratch_slots, Lanes::default());
        }
        self.isa.vectorised(
            #[inline(always)]
            || {
                for Step { instruction, result } in &self.steps {
                    match *instruction {
                        Instruction::Store(place, value) => frame[slot(place, cursor)] = scratch[value],
                        Instruction::Compute(op, ref operands) => {
                            scratch[*result] = compute(op, operands, &Memory { frame, scratch, cursor });
                        }
                    }
                }
            },
        );
    }
}

#[inline(always)]
fn slot(place: Place, cursor: Cursor) -> usize {
    match place {
        Place::Fixed(slot) => slot,
        Place::Window(slot) => slot + cursor.window,
    }
}

struct Memory<'a> {
    frame: &'a [Lanes],
    scratch: &'a [Lanes],
    cursor: Cursor<'a>,
}

impl Memory<'_> {
    #[inline(always)]
    fn fetch(&self, operand: Operand) -> Lanes {
        match operand {
            Operand::Value(value) => self.scratch[value],
            Operand::Constant(bits) => Lanes::splat(f64::from_bits(bits)),
            Operand::Load(place) => self.frame[slot(place, self.cursor)],
            Operand::Broadcast(index) => Lanes::splat(self.cursor.broadcasts[index]),
        }
    }

    #[inline(always)]
    fn on_every_lane(&self, op: Op, operands: &[Operand; 4]) -> Lanes {
        let mut a = self.fetch(operands[0]);
        let b = if op.arity() > 1 { self.fetch(operands[1]) } else { a };
        let c = if op.arity() > 2 { self.fetch(operands[2]) } else { a };
        let d = if op.arity() > 3 { self.fetch(operands[3]) } else { a };
        for lane in 0..LANES {
            a[lane] = op.apply(a[lane], b[lane], c[lane], d[lane]);
        }
        a
    }
}

/// Each arm names its operation again, so that its loop is compiled for that operation alone.
#[inline(always)]
fn compute(op: Op, operands: &[Operand; 4], memory: &Memory) -> Lanes {
    use {Comparison::*, Op::*};
    macro_rules! specialise {
        ($($name:ident $(($argument:ident))?),*) => {
            match op { $($name $(($argument))? => memory.on_every_lane($name $(($argument))?, operands)),* }
        };
    }
    specialise! {
        Copy, Add, Sub, Mul, Div, Sqrt, Min, Max, MulAdd, MulSub, NegMulAdd, Select(Less), Select(AtMost),
        Select(Equal), Mask(test), Blend, And, AndNot, Or, Xor, IntAdd, ShiftLeft(n), ShiftRight(n), RotateLeft(n)
    }
}
