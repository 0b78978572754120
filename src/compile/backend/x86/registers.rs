//! Register allocation for straight-line code.
//!
//! With no branches the future is known, so the value to evict is the one needed latest (Belady's rule).

use std::collections::HashMap;

use crate::compile::backend::{Instruction, Op, Operand, Place};

/// A register's number.
pub type Register = usize;

/// Where a machine instruction finds an argument.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Location {
    /// In a register.
    Register(Register),
    /// In this scratch slot.
    Spill(usize),
    /// In a slot of the frame.
    Frame(Place),
    /// In one lane of a slot of the frame.
    Broadcast(usize),
    /// Among the constants.
    Constant(u64),
}

/// A machine instruction. The first register is the destination; one argument may be in memory.
#[derive(Clone, Copy, Debug)]
pub enum Action {
    /// Fills a register.
    Load(Register, Location),
    /// Writes a register to memory.
    Store(Location, Register),
    /// An operation of one argument.
    Unary(Op, Register, Register),
    /// An operation of two arguments.
    Binary(Op, Register, Register, Location),
    /// A fused multiply-add whose destination holds the addend, followed by the factors.
    Accumulate(Op, Register, Register, Location),
    /// A fused multiply-add whose destination holds a factor, followed by the other and the addend.
    Scale(Op, Register, Register, Location),
    /// A selection: the two compared arguments, then the results for true and for false.
    Select(Op, Register, Register, Location, [Register; 2]),
}

/// The machine instructions of a kernel.
#[derive(Default)]
pub struct Allocation {
    /// The instructions, in order.
    pub actions: Vec<Action>,
    /// How many scratch slots they use.
    pub spill_slots: usize,
}

/// Assigns `registers` registers, at least five, to the values of `code`.
pub fn allocate(code: &[Instruction], registers: usize) -> Allocation {
    let mut allocator = Allocator { held: vec![None; registers], ..Allocator::default() };
    for (index, instruction) in code.iter().enumerate().rev() {
        instruction.operands().for_each(|operand| allocator.uses.entry(operand).or_default().push(index));
    }
    for (index, instruction) in code.iter().enumerate() {
        allocator.current = instruction.operands().collect();
        for operand in instruction.operands() {
            allocator.uses.entry(operand).or_default().pop();
        }
        match *instruction {
            Instruction::Compute(op, operands) => allocator.compute(index, op, operands),
            Instruction::Store(place, value) => {
                let source = allocator.in_register(Operand::Value(value));
                allocator.out.actions.push(Action::Store(Location::Frame(place), source));
                allocator.release_dead();
            }
        }
    }
    allocator.out
}

#[derive(Default)]
struct Allocator {
    out: Allocation,
    held: Vec<Option<Operand>>,
    /// The later instructions that read each operand, the next one last.
    uses: HashMap<Operand, Vec<usize>>,
    spilled: HashMap<Operand, usize>,
    free_spills: Vec<usize>,
    /// The operands of the instruction at hand, which must not be evicted.
    current: Vec<Operand>,
}

impl Allocator {
    fn next_use(&self, operand: Operand) -> Option<usize> {
        self.uses.get(&operand)?.last().copied()
    }

    fn register_of(&self, operand: Operand) -> Option<Register> {
        self.held.iter().position(|held| *held == Some(operand))
    }

    fn locate(&self, operand: Operand) -> Location {
        match (self.register_of(operand), operand) {
            (Some(register), _) => Location::Register(register),
            (None, Operand::Value(_)) => Location::Spill(self.spilled[&operand]),
            (None, Operand::Constant(bits)) => Location::Constant(bits),
            (None, Operand::Load(place)) => Location::Frame(place),
            (None, Operand::Broadcast(slot)) => Location::Broadcast(slot),
        }
    }

    /// Whether giving up the register of `operand` costs a store.
    fn is_unsaved(&self, operand: Operand) -> bool {
        matches!(operand, Operand::Value(_)) && !self.spilled.contains_key(&operand)
    }

    fn vacate(&mut self) -> Register {
        if let Some(free) = self.held.iter().position(Option::is_none) {
            return free;
        }
        let (register, victim) = (self.held.iter().flatten().copied().enumerate())
            .filter(|(_, operand)| !self.current.contains(operand))
            .max_by_key(|&(_, operand)| (!self.is_unsaved(operand), self.next_use(operand)))
            .expect("there are more registers than one instruction needs");
        if self.is_unsaved(victim) {
            let slot = self.free_spills.pop().unwrap_or(self.out.spill_slots);
            self.out.spill_slots = self.out.spill_slots.max(slot + 1);

            self.out.actions.push(Action::Store(Location::Spill(slot), register));
            self.spilled.insert(victim, slot);
        }
        self.held[register] = None;
        register
    }

    fn copy_of(&mut self, operand: Operand) -> Register {
        let register = self.vacate();
        self.out.actions.push(Action::Load(register, self.locate(operand)));
        register
    }

    fn in_register(&mut self, operand: Operand) -> Register {
        self.register_of(operand).unwrap_or_else(|| {
            let register = self.copy_of(operand);
            self.held[register] = Some(operand);
            register
        })
    }

    /// The register of an operand that no later instruction reads, which may be overwritten.
    fn dying(&self, operand: Operand) -> Option<Register> {
        self.register_of(operand).filter(|_| self.next_use(operand).is_none())
    }

    fn release_dead(&mut self) {
        for operand in std::mem::take(&mut self.current) {
            if self.next_use(operand).is_none() {
                self.held.iter_mut().filter(|held| **held == Some(operand)).for_each(|held| *held = None);
                self.free_spills.extend(self.spilled.remove(&operand));
            }
        }
    }

    fn destination(&mut self) -> Register {
        self.current.iter().find_map(|&operand| self.dying(operand)).unwrap_or_else(|| self.vacate())
    }

    fn compute(&mut self, index: usize, op: Op, [mut a, mut b, c, d]: [Operand; 4]) {
        // Only `b` can come straight from memory, and only `a` can be overwritten.
        let claim =
            |o| (self.dying(o).is_some(), self.register_of(o).is_some(), !matches!(o, Operand::Constant(_)));
        if op.commutes() && claim(b) > claim(a) {
            std::mem::swap(&mut a, &mut b);
        }
        let first = self.in_register(a);
        let (result, action) = match op.arity() {
            1 => {
                let result = self.destination();
                (result, Action::Unary(op, result, first))
            }
            2 => {
                let result = self.destination();
                (result, Action::Binary(op, result, first, self.locate(b)))
            }
            3 if self.dying(c).is_none() && self.dying(a).is_some() && self.register_of(b).is_some() => {
                (first, Action::Scale(op, first, self.in_register(b), self.locate(c)))
            }
            3 => {
                let result = self.dying(c).unwrap_or_else(|| self.copy_of(c));
                (result, Action::Accumulate(op, result, first, self.locate(b)))
            }
            _ => {
                let choices = [self.in_register(c), self.in_register(d)];
                let result = self.destination();
                (result, Action::Select(op, result, first, self.locate(b), choices))
            }
        };
        self.out.actions.push(action);
        self.release_dead();
        self.held[result] = Some(Operand::Value(index));
    }
}
