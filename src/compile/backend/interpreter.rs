//! The portable back end: one loop over the lanes for each instruction.

use super::{Comparison, Cursor, Instruction, Isa, LANES, Lanes, Op, Operand, Place};

/// Instructions whose values are renumbered to a few scratch slots.
pub struct Interpreter {
    /// Each instruction, with the scratch slot of its result.
    steps: Vec<(Instruction, usize)>,
    scratch: usize,
    isa: Isa,
}

impl Interpreter {
    /// Gives each value a scratch slot, which is free again after the value's last use.
    pub fn new(code: &[Instruction], isa: Isa) -> Self {
        let values = |instruction: &Instruction| {
            instruction.operands().filter_map(|o| if let Operand::Value(v) = o { Some(v) } else { None })
        };
        let mut last_use = vec![usize::MAX; code.len()];
        for (index, instruction) in code.iter().enumerate() {
            values(instruction).for_each(|value| last_use[value] = index);
        }
        let (mut steps, mut free, mut scratch) = (Vec::<(Instruction, usize)>::new(), Vec::new(), 0);
        for (index, instruction) in code.iter().enumerate() {
            for value in values(instruction) {
                if last_use[value] == index {
                    last_use[value] = usize::MAX;
                    free.push(steps[value].1);
                }
            }
            steps.push(match *instruction {
                Instruction::Store(place, value) => (Instruction::Store(place, steps[value].1), 0),
                Instruction::Compute(op, operands) => {
                    let renumber = |o| if let Operand::Value(v) = o { Operand::Value(steps[v].1) } else { o };
                    let slot = free.pop().unwrap_or(scratch);
                    scratch = scratch.max(slot + 1);
                    (Instruction::Compute(op, operands.map(renumber)), slot)
                }
            });
        }
        Self { steps, scratch, isa }
    }

    /// Runs every instruction in turn.
    pub fn run(&self, frame: &mut [Lanes], scratch: &mut Vec<Lanes>, cursor: Cursor) {
        if scratch.len() < self.scratch {
            scratch.resize(self.scratch, Lanes::default());
        }
        self.isa.vectorised(
            #[inline(always)]
            || {
                for (instruction, result) in &self.steps {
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
    cursor: Cursor,
}

impl Memory<'_> {
    #[inline(always)]
    fn fetch(&self, operand: Operand) -> Lanes {
        match operand {
            Operand::Value(value) => self.scratch[value],
            Operand::Constant(bits) => Lanes::splat(f64::from_bits(bits)),
            Operand::Load(place) => self.frame[slot(place, self.cursor)],
            Operand::Broadcast(slot) => Lanes::splat(self.frame[slot][self.cursor.tick]),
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
        Select(Equal), And, Or, Xor, IntAdd, ShiftLeft(n), ShiftRight(n), RotateLeft(n)
    }
}
