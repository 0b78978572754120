//! Register allocation for straight-line code.
//!
//! With no branches the future is known, so the value to evict is the one needed latest (Belady's rule).

use rustc_hash::FxHashMap;

use super::target::{Action, Location, Loop, Register, Target};
use crate::compile::backend::code::{Comparison, Instruction, Op, Operand};

/// A store and a load take this many times as long as a load alone.
const SPILL_COST: usize = 3;

/// The number of an operand. A value has that of its instruction, and the others follow.
type Id = usize;

/// Assigns registers to the values of `code`, which is interleaved so many `ways`.
pub fn allocate(code: &[Instruction], target: Target, ways: usize) -> Loop {
    let (operands, reads) = number_operands(code);
    let mut allocator = Allocator {
        target,
        body: Loop { ways, actions: Vec::with_capacity(code.len()), spill_slots: 0 },
        operands,
        held: vec![None; target.registers],
        free_spill_slots: Vec::new(),
        current: Vec::new(),
        now: 0,
    };
    for (index, (instruction, reads)) in code.iter().zip(&reads).enumerate() {
        allocator.begin(index, &reads[..instruction.operands().count()]);
        let ids = reads.map(|read| read.id);
        match *instruction {
            Instruction::Compute(op, _) => {
                let result = allocator.compute(op, ids);
                allocator.release_dead();
                allocator.hold(result, index);
            }
            Instruction::Store(place, value) => {
                let from = allocator.in_register(value);
                allocator.body.actions.push(Action::Store { to: Location::Frame(place), from });
                allocator.release_dead();
            }
        }
    }
    allocator.body
}

/// Where an operand is, and when it is needed.
#[derive(Clone, Copy, Default)]
struct OperandState {
    register: Option<Register>,
    /// A value is in memory only once it has been spilled.
    in_memory: Option<Location>,
    next_use: Option<usize>,
}

/// One operand of one instruction.
#[derive(Clone, Copy, Default)]
struct Read {
    id: Id,
    /// The next instruction that reads it too.
    next_use: Option<usize>,
}

/// All operands as they are at the start, and what each instruction reads.
fn number_operands(code: &[Instruction]) -> (Vec<OperandState>, Vec<[Read; 4]>) {
    let mut operands = vec![OperandState::default(); code.len()];
    let mut ids: FxHashMap<Operand, Id> = FxHashMap::default();
    let mut reads = vec![[Read::default(); 4]; code.len()];
    for (index, instruction) in code.iter().enumerate().rev() {
        for (read, operand) in reads[index].iter_mut().zip(instruction.operands()) {
            let mut id_of = |location: Location| {
                *ids.entry(operand).or_insert_with(|| {
                    operands.push(OperandState { in_memory: Some(location), ..OperandState::default() });
                    operands.len() - 1
                })
            };
            let id = match operand {
                Operand::Value(value) => value,
                Operand::Constant(bits) => id_of(Location::Constant(bits)),
                Operand::Load(place) => id_of(Location::Frame(place)),
                Operand::Broadcast(index) => id_of(Location::Broadcast(index)),
            };
            *read = Read { id, next_use: operands[id].next_use };
        }
        for read in &reads[index][..instruction.operands().count()] {
            operands[read.id].next_use = Some(index);
        }
    }
    (operands, reads)
}

struct Allocator {
    target: Target,
    body: Loop,
    operands: Vec<OperandState>,
    /// The operand in each register.
    held: Vec<Option<Id>>,
    free_spill_slots: Vec<usize>,
    /// The operands of the instruction at hand, which must not be evicted.
    current: Vec<Id>,
    /// The index of that instruction.
    now: usize,
}

impl Allocator {
    fn begin(&mut self, index: usize, reads: &[Read]) {
        self.now = index;
        self.current.clear();
        for read in reads {
            self.current.push(read.id);
            self.operands[read.id].next_use = read.next_use;
        }
    }

    /// Adds the action for `op`, and returns the register of its result.
    fn compute(&mut self, op: Op, [mut a, mut b, c, d]: [Id; 4]) -> Register {
        if op.commutes() && self.claim_to_be_first(b) > self.claim_to_be_first(a) {
            std::mem::swap(&mut a, &mut b);
        }
        match op {
            Op::MulAdd | Op::MulSub | Op::NegMulAdd => self.multiply_add(op, [a, b, c]),
            Op::Select(test) => self.select(test, [a, b, c, d]),
            Op::Blend => self.blend([a, b, c]),
            Op::Copy => self.dying(a).unwrap_or_else(|| self.copy_of(a)),
            _ if op.arity() == 1 => {
                let a = self.in_register(a);
                let result = self.destination();
                self.body.actions.push(Action::Unary { op, result, a });
                result
            }
            _ => {
                let a = self.in_register(a);
                self.keep_if_worthwhile(b);
                let result = self.destination();
                self.body.actions.push(Action::Binary { op, result, a, b: self.locate(b) });
                result
            }
        }
    }

    /// Only the second argument can come straight from memory, and only the first can be overwritten.
    fn claim_to_be_first(&self, id: Id) -> u8 {
        let operand = self.operands[id];
        match (operand.register, operand.in_memory) {
            (Some(_), _) if operand.next_use.is_none() => 3,
            (Some(_), _) => 2,
            (None, Some(Location::Constant(_) | Location::Broadcast(_))) => 0,
            (None, _) => 1,
        }
    }

    fn multiply_add(&mut self, op: Op, [a, b, c]: [Id; 3]) -> Register {
        let first = self.in_register(a);
        self.keep_if_worthwhile(b);
        self.keep_if_worthwhile(c);
        if self.target.overwrites_factors && self.dying(c).is_none() && self.dying(a).is_some() {
            // Only one of the other two can stay in memory. The one that is needed sooner gets the register.
            if self.operands[b].register.is_none() && self.operands[c].register.is_none() {
                self.in_register(if self.idleness(c) < self.idleness(b) { c } else { b });
            }
            self.body.actions.push(Action::Scale { op, factor: first, b: self.locate(b), c: self.locate(c) });
            return first;
        }
        // The addend may be changed before the factors are read, so it must not be one of them.
        let is_factor = c == a || c == b;
        let sum = self.dying(c).filter(|_| !is_factor).unwrap_or_else(|| self.copy_of(c));
        self.body.actions.push(Action::Accumulate { op, sum, a: first, b: self.locate(b) });
        sum
    }

    fn select(&mut self, test: Comparison, [a, b, c, d]: [Id; 4]) -> Register {
        let a = self.in_register(a);
        let then = self.in_register(c);
        let otherwise = self.in_register(d);
        self.keep_if_worthwhile(b);
        let result = self.destination();
        self.body.actions.push(Action::Select { test, result, a, b: self.locate(b), then, otherwise });
        result
    }

    fn blend(&mut self, [mask, then, otherwise]: [Id; 3]) -> Register {
        let mask = self.in_register(mask);
        let otherwise = self.in_register(otherwise);
        self.keep_if_worthwhile(then);
        let result = self.destination();
        self.body.actions.push(Action::Blend { result, mask, then: self.locate(then), otherwise });
        result
    }

    fn locate(&self, id: Id) -> Location {
        let operand = self.operands[id];
        let in_register = operand.register.map(Location::Register);
        in_register.or(operand.in_memory).expect("a value is spilled before it loses its register")
    }

    /// The register of an operand that no later instruction reads, which may be overwritten.
    fn dying(&self, id: Id) -> Option<Register> {
        let operand = self.operands[id];
        operand.register.filter(|_| operand.next_use.is_none())
    }

    fn destination(&mut self) -> Register {
        self.current.iter().find_map(|&id| self.dying(id)).unwrap_or_else(|| self.vacate())
    }

    fn in_register(&mut self, id: Id) -> Register {
        self.operands[id].register.unwrap_or_else(|| {
            let register = self.copy_of(id);
            self.hold(register, id);
            register
        })
    }

    /// Loads an operand that might be read from memory, if it must be, or is needed again while registers are
    /// to spare.
    fn keep_if_worthwhile(&mut self, id: Id) {
        let operand = self.operands[id];
        if matches!(operand.in_memory, Some(Location::Broadcast(_))) && !self.target.has_broadcast_arguments {
            self.in_register(id);
            return;
        }
        if operand.register.is_some() || operand.next_use.is_none() {
            return;
        }
        let free = self.held.iter().filter(|held| held.is_none()).count();
        if free > self.target.kept_free {
            self.in_register(id);
        }
    }

    /// How long an operand's register would be free for others, for what it costs to bring the operand back.
    fn idleness(&self, id: Id) -> usize {
        let operand = self.operands[id];
        let wait = operand.next_use.map_or(usize::MAX, |next| next - self.now);
        if operand.in_memory.is_some() { wait } else { wait / SPILL_COST }
    }

    /// The register to evict when all are taken.
    fn victim(&self) -> Register {
        let held = self.held.iter().flatten().enumerate();
        let evictable = held.filter(|(_, id)| !self.current.contains(id));
        let (register, _) = evictable
            .max_by_key(|&(_, &id)| self.idleness(id))
            .expect("there are more registers than one instruction needs");
        register
    }

    fn copy_of(&mut self, id: Id) -> Register {
        let into = self.vacate();
        self.body.actions.push(Action::Load { into, from: self.locate(id) });
        into
    }

    fn hold(&mut self, register: Register, id: Id) {
        self.held[register] = Some(id);
        self.operands[id].register = Some(register);
    }

    /// A free register.
    fn vacate(&mut self) -> Register {
        let register = self.held.iter().position(Option::is_none).unwrap_or_else(|| self.victim());
        let Some(victim) = self.held[register].take() else { return register };
        if self.operands[victim].in_memory.is_none() {
            let slot = self.free_spill_slots.pop().unwrap_or(self.body.spill_slots);
            self.body.spill_slots = self.body.spill_slots.max(slot + 1);
            self.body.actions.push(Action::Store { to: Location::Spill(slot), from: register });
            self.operands[victim].in_memory = Some(Location::Spill(slot));
        }
        self.operands[victim].register = None;
        register
    }

    fn release_dead(&mut self) {
        for &id in &self.current {
            if self.operands[id].next_use.is_some() {
                continue;
            }
            let dead = std::mem::take(&mut self.operands[id]);
            if let Some(register) = dead.register {
                self.held[register] = None;
            }
            if let Some(Location::Spill(slot)) = dead.in_memory {
                self.free_spill_slots.push(slot);
            }
        }
    }
}
