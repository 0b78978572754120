//! The encoder for AArch64 with NEON.
//!
//! A register holds two lanes, and one instruction loads or stores two registers. So every action is
//! carried out on a pair of registers, and an argument in memory passes through a spare pair.

mod instructions;
mod pointers;

use super::target::{Action, Assembly, Constants, Location, Loop, Register, Target};
use crate::compile::backend::code::{Comparison, Op, Place};
use crate::compile::backend::isa::Isa;
use crate::compile::backend::lanes::{LANES, Lanes};
use instructions::{Address, Code, Pointer, Vector};
use pointers::Pointers;

/// The frame, the frame moved by the window, the broadcasts, scratch, and the constants.
pub type Entry = unsafe extern "C" fn(*mut Lanes, *mut Lanes, *const f64, *mut Lanes, *const f64);

// The argument registers, in the order of `Entry`.
const FRAME: Pointer = 0;
const WINDOW: Pointer = 1;
const BROADCASTS: Pointer = 2;
const SCRATCH: Pointer = 3;
const CONSTANTS: Pointer = 4;
/// Counts the rounds of the loop.
const ROUNDS_LEFT: Pointer = 5;

/// What the shared passes call a register is a pair of machine registers.
const PAIR: usize = 2;
const NEON: Target = Target {
    width: 4,
    registers: 14,
    kept_free: 0,
    ways: 1,
    issue_width: 2.0,
    overwrites_factors: false,
    has_mask_registers: false,
    has_rotations: true,
    has_broadcast_arguments: true,
};
/// The first of the pair that takes an argument from memory.
const SPARE_PAIR: Vector = 28;
/// Holds a mask, or a result that may not overwrite its argument.
const TEMPORARY: Vector = 30;
/// The longest loop that a branch spans, in actions. No action takes more than 16 instructions.
const MOST_ACTIONS: usize = (1 << 25) / 16;

/// `None` for an instruction set that is not this CPU's machine code.
pub fn target(isa: Isa) -> Option<Target> {
    (isa == Isa::Neon).then_some(NEON)
}

/// The function that runs `body` on all lanes, unless it is too long for a loop.
pub fn assemble(body: &Loop, _: Target) -> Option<Assembly> {
    if body.actions.len() > MOST_ACTIONS {
        return None;
    }
    let mut assembler = Assembler {
        code: Code::new(),
        pointers: Pointers::default(),
        constants: Constants::default(),
        known: [None; NEON.registers],
    };
    let instructions_run = assembler.function(body);
    Some(Assembly { bytes: assembler.code.into_bytes(), constants: assembler.constants, instructions_run })
}

struct Assembler {
    code: Code,
    pointers: Pointers,
    constants: Constants,
    /// The constant in each register that holds one.
    known: [Option<f64>; NEON.registers],
}

/// The machine registers behind a register.
fn pair(register: Register) -> [Vector; PAIR] {
    std::array::from_fn(|half| (register * PAIR + half) as Vector)
}

impl Assembler {
    /// Returns the number of instructions that a call carries out.
    fn function(&mut self, body: &Loop) -> usize {
        let lanes_at_once = body.ways * NEON.width;
        let rounds = LANES / lanes_at_once;
        self.code.enter();
        self.code.set(ROUNDS_LEFT, rounds as u32);
        let top = self.code.count();
        for &action in &body.actions {
            self.action(action);
            self.track_constants(action);
        }
        for pointer in [FRAME, WINDOW] {
            self.code.add(pointer, pointer, (lanes_at_once * size_of::<f64>()) as u32);
        }
        self.code.repeat_from(top, ROUNDS_LEFT);
        let in_loop = self.code.count() - top;
        self.code.leave();
        self.code.count() + (rounds - 1) * in_loop
    }

    fn action(&mut self, action: Action) {
        match action {
            Action::Load { into, from } => self.load(pair(into), from),
            Action::Store { to, from } => {
                let address = self.address(to);
                self.code.store_pair(pair(from)[0], address);
            }
            Action::Unary { op, result, a } => {
                for half in 0..PAIR {
                    self.unary(op, pair(result)[half], pair(a)[half]);
                }
            }
            Action::Binary { op, result, a, b } => {
                let b = self.source(b);
                for half in 0..PAIR {
                    self.binary(op, self.known[a], [pair(result)[half], pair(a)[half], b[half]]);
                }
            }
            Action::Accumulate { op, sum, a, b } => {
                let b = self.source(b);
                for half in 0..PAIR {
                    self.code.multiply_add(op, pair(sum)[half], pair(a)[half], b[half]);
                }
            }
            Action::Blend { result, mask, then, otherwise } => {
                let then = self.source(then);
                for half in 0..PAIR {
                    self.code.blend(pair(result)[half], pair(mask)[half], then[half], pair(otherwise)[half]);
                }
            }
            Action::Select { .. } => unreachable!("selections have been split"),
            Action::Scale { .. } => unreachable!("no instruction overwrites a factor"),
        }
    }

    fn track_constants(&mut self, action: Action) {
        match action {
            Action::Load { into, from: Location::Constant(bits) } => {
                self.known[into] = Some(f64::from_bits(bits))
            }
            Action::Load { into: result, .. }
            | Action::Unary { result, .. }
            | Action::Binary { result, .. }
            | Action::Accumulate { sum: result, .. }
            | Action::Scale { factor: result, .. }
            | Action::Blend { result, .. }
            | Action::Select { result, .. } => self.known[result] = None,
            Action::Store { .. } => {}
        }
    }

    fn unary(&mut self, op: Op, result: Vector, a: Vector) {
        if matches!(op, Op::RotateLeft(_)) && result == a {
            self.code.unary(op, TEMPORARY, a);
            self.code.unary(Op::Copy, result, TEMPORARY);
        } else {
            self.code.unary(op, result, a);
        }
    }

    /// ARM's minimum and maximum differ from x86's only where `a` is NaN, or both arguments are zeros.
    /// So they serve where `a` is known to be another constant.
    fn binary(&mut self, op: Op, known_a: Option<f64>, [result, a, b]: [Vector; 3]) {
        let is_plain = known_a.is_some_and(|a| a.abs() > 0.0);
        match op {
            Op::Min if !is_plain => self.select(Comparison::Less, result, [a, b, a, b]),
            Op::Max if !is_plain => self.select(Comparison::Less, result, [b, a, a, b]),
            _ => self.code.binary(op, result, a, b),
        }
    }

    fn select(&mut self, test: Comparison, result: Vector, [a, b, then, otherwise]: [Vector; 4]) {
        let mask = if result == then || result == otherwise { TEMPORARY } else { result };
        self.code.compare(test, mask, a, b);
        self.code.blend(result, mask, then, otherwise);
    }

    /// The registers that hold an argument, after it has been loaded if need be.
    fn source(&mut self, location: Location) -> [Vector; PAIR] {
        match location {
            Location::Register(register) => pair(register),
            Location::Broadcast(index) => {
                self.load_broadcast(SPARE_PAIR, index);
                [SPARE_PAIR; PAIR]
            }
            _ => {
                let spare = [SPARE_PAIR, SPARE_PAIR + 1];
                self.load(spare, location);
                spare
            }
        }
    }

    fn load(&mut self, [first, second]: [Vector; PAIR], from: Location) {
        match from {
            Location::Register(register) => {
                self.code.unary(Op::Copy, first, pair(register)[0]);
                self.code.unary(Op::Copy, second, pair(register)[1]);
            }
            Location::Broadcast(index) => {
                self.load_broadcast(first, index);
                self.code.unary(Op::Copy, second, first);
            }
            _ => {
                let address = self.address(from);
                self.code.load_pair(first, address);
            }
        }
    }

    fn load_broadcast(&mut self, into: Vector, index: usize) {
        let address = self.pointers.address_of_number(&mut self.code, BROADCASTS, index * size_of::<f64>());
        self.code.load_broadcast(into, address);
    }

    fn address(&mut self, location: Location) -> Address {
        let mut at = |origin, numbers: usize| {
            self.pointers.address(&mut self.code, origin, numbers * size_of::<f64>())
        };
        match location {
            Location::Frame(Place::Fixed(vector)) => at(FRAME, vector * NEON.width),
            Location::Frame(Place::Window(vector)) => at(WINDOW, vector * NEON.width),
            Location::Spill(vector) => at(SCRATCH, vector * NEON.width),
            Location::Constant(bits) => at(CONSTANTS, self.constants.offset(bits)),
            Location::Register(_) | Location::Broadcast(_) => {
                unreachable!("{location:?} is no pair in memory")
            }
        }
    }
}
