//! The encoder for x86-64, with AVX2 or AVX-512.

mod addresses;
mod opcodes;

use iced_x86::{Code, Encoder, IcedError, Instruction as Asm, MemoryOperand, Register as Reg};

use super::target::{Action, Assembly, Constants, Location, Loop, Register, Target};
use crate::compile::backend::code::{Comparison, Op, Place};
use crate::compile::backend::isa::Isa;
use crate::compile::backend::lanes::{LANES, Lanes};
use addresses::{CONSTANTS, SCRATCH};
use opcodes::{Form, opcode, predicate};

/// The frame, the frame moved by the window, the broadcasts, scratch, and the constants.
pub type Entry = unsafe extern "sysv64" fn(*mut Lanes, *mut Lanes, *const f64, *mut Lanes, *const f64);

// The first System V argument registers, in the order of `Entry`. A callee may change all that a kernel uses.
const FRAME: Reg = Reg::RDI;
const WINDOW: Reg = Reg::RSI;
const BROADCASTS: Reg = Reg::RDX;
/// Counts the rounds of the loop.
const ROUNDS_LEFT: Reg = Reg::R11D;

const AVX512: Target = Target {
    width: 8,
    registers: 32,
    kept_free: 2,
    ways: 2,
    issue_width: 2.0,
    overwrites_factors: true,
    has_mask_registers: true,
    has_rotations: true,
    has_broadcast_arguments: true,
};
const AVX2: Target = Target {
    width: 4,
    registers: 16,
    kept_free: 0,
    ways: 2,
    issue_width: 4.0,
    overwrites_factors: true,
    has_mask_registers: false,
    has_rotations: false,
    has_broadcast_arguments: false,
};

/// `None` for an instruction set that is not this CPU's machine code.
pub fn target(isa: Isa) -> Option<Target> {
    match isa {
        Isa::Avx512 => Some(AVX512),
        Isa::Avx2 => Some(AVX2),
        _ => None,
    }
}

/// The function that runs `body` on all lanes. There always is one, since branches have 32 bits.
pub fn assemble(body: &Loop, target: Target) -> Option<Assembly> {
    let mut assembler = Assembler {
        encoder: Encoder::new(64),
        length: 0,
        instructions: 0,
        constants: Constants::default(),
        is_avx512: target.width == AVX512.width,
        width: target.width,
        ways: body.ways,
    };
    let instructions_run = assembler.function(&body.actions).expect("every action has an encoding");
    Some(Assembly {
        bytes: assembler.encoder.take_buffer(),
        constants: assembler.constants,
        instructions_run,
    })
}

struct Assembler {
    encoder: Encoder,
    /// The bytes so far.
    length: u64,
    /// The instructions so far.
    instructions: usize,
    constants: Constants,
    is_avx512: bool,
    width: usize,
    ways: usize,
}

/// The last argument of an instruction.
enum Source {
    Register(Reg),
    Memory(MemoryOperand),
}

type Encoded<T = ()> = Result<T, IcedError>;

impl Assembler {
    /// Returns the number of instructions that a call carries out.
    fn function(&mut self, actions: &[Action]) -> Encoded<usize> {
        let lanes_at_once = self.ways * self.width;
        let rounds = LANES / lanes_at_once;
        for base in [SCRATCH, CONSTANTS].iter().flat_map(|area| area.bases()) {
            self.push(Asm::with2(Code::Lea_r64_m, base.register, base.address)?)?;
        }
        if rounds > 1 {
            self.push(Asm::with2(Code::Mov_r32_imm32, ROUNDS_LEFT, rounds as u32)?)?;
        }
        let top = self.length;
        let before_loop = self.instructions;
        for &action in actions {
            self.action(action)?;
        }
        if rounds > 1 {
            for pointer in [FRAME, WINDOW] {
                self.push(Asm::with2(
                    Code::Add_rm64_imm32,
                    pointer,
                    (lanes_at_once * size_of::<f64>()) as i32,
                )?)?;
            }
            self.push(Asm::with1(Code::Dec_rm32, ROUNDS_LEFT)?)?;
            self.push(Asm::with_branch(Code::Jne_rel32_64, top)?)?;
        }
        let in_loop = self.instructions - before_loop;
        self.push(Asm::with(Code::VEX_Vzeroupper))?;
        self.push(Asm::with(Code::Retnq))?;
        Ok(self.instructions + (rounds - 1) * in_loop)
    }

    fn action(&mut self, action: Action) -> Encoded {
        match action {
            Action::Load { into, from } => self.load(self.vector(into), from),
            Action::Store { to, from } => {
                let code = self.either(Code::VEX_Vmovapd_ymmm256_ymm, Code::EVEX_Vmovapd_zmmm512_k1z_zmm);
                let address = self.address(to);
                self.push(Asm::with2(code, address, self.vector(from))?)
            }
            Action::Unary { op, result, a } => self.unary(op, self.vector(result), self.vector(a)),
            Action::Binary { op: Op::Mask(test), result, a, b } => {
                self.compare(test, self.vector(result), a, b)
            }
            Action::Binary { op, result, a, b } => self.ternary(self.code(op), result, a, b),
            Action::Scale { op, factor, b, c } => match (b, c) {
                (Location::Register(b), _) => self.ternary(self.code(op), factor, b, c),
                (_, Location::Register(c)) => self.ternary(self.fused(op, Form::FactorLast), factor, c, b),
                _ => unreachable!("one of the two is a register"),
            },
            Action::Accumulate { op, sum, a, b } => {
                self.ternary(self.fused(op, Form::Accumulating), sum, a, b)
            }
            Action::Blend { result, mask, then, otherwise } => self.blend(result, mask, then, otherwise),
            Action::Select { test, result, a, b, then, otherwise } => {
                self.compare(test, Reg::K1, a, b)?;
                let code = Code::EVEX_Vblendmpd_zmm_k1z_zmm_zmmm512b64;
                let mut blend =
                    Asm::with3(code, self.vector(result), self.vector(otherwise), self.vector(then))?;
                blend.set_op_mask(Reg::K1);
                self.push(blend)
            }
        }
    }

    fn compare(&mut self, test: Comparison, mask: Reg, a: Register, b: Location) -> Encoded {
        let code = self.code(Op::Mask(test));
        let instruction = match self.source(b) {
            Source::Register(b) => Asm::with4(code, mask, self.vector(a), b, predicate(test))?,
            Source::Memory(b) => Asm::with4(code, mask, self.vector(a), b, predicate(test))?,
        };
        self.push(instruction)
    }

    fn blend(&mut self, result: Register, mask: Register, then: Location, otherwise: Register) -> Encoded {
        let code = self.code(Op::Blend);
        let [result, mask, otherwise] = [result, mask, otherwise].map(|register| self.vector(register));
        let instruction = match self.source(then) {
            Source::Register(then) => Asm::with4(code, result, otherwise, then, mask)?,
            Source::Memory(then) => Asm::with4(code, result, otherwise, then, mask)?,
        };
        self.push(instruction)
    }

    fn unary(&mut self, op: Op, result: Reg, a: Reg) -> Encoded {
        match op {
            Op::ShiftLeft(bits) | Op::ShiftRight(bits) | Op::RotateLeft(bits) => {
                self.push(Asm::with3(self.code(op), result, a, u32::from(bits))?)
            }
            _ => self.push(Asm::with2(self.code(op), result, a)?),
        }
    }

    /// An instruction of the form `result, a, b`.
    fn ternary(&mut self, code: Code, result: Register, a: Register, b: Location) -> Encoded {
        let instruction = match self.source(b) {
            Source::Register(b) => Asm::with3(code, self.vector(result), self.vector(a), b)?,
            Source::Memory(b) => Asm::with3(code, self.vector(result), self.vector(a), b)?,
        };
        self.push(instruction)
    }

    fn source(&mut self, location: Location) -> Source {
        if let Location::Register(register) = location {
            return Source::Register(self.vector(register));
        }
        let is_broadcast = self.is_one_number(location);
        Source::Memory(MemoryOperand { is_broadcast, ..self.address(location) })
    }

    fn load(&mut self, into: Reg, from: Location) -> Encoded {
        let copy = self.code(Op::Copy);
        if let Location::Register(register) = from {
            return self.push(Asm::with2(copy, into, self.vector(register))?);
        }
        let broadcast = self.either(Code::VEX_Vbroadcastsd_ymm_m64, Code::EVEX_Vbroadcastsd_zmm_k1z_xmmm64);
        let code = if self.is_one_number(from) { broadcast } else { copy };
        let address = self.address(from);
        self.push(Asm::with2(code, into, address)?)
    }

    /// Whether a location holds one number for all lanes. A constant fills an AVX2 vector by itself.
    fn is_one_number(&self, location: Location) -> bool {
        match location {
            Location::Broadcast(_) => true,
            Location::Constant(_) => self.is_avx512,
            _ => false,
        }
    }

    fn address(&mut self, location: Location) -> MemoryOperand {
        let bytes = |numbers: usize| numbers * size_of::<f64>();
        let at = |base, numbers: usize| MemoryOperand::with_base_displ(base, bytes(numbers) as i64);
        match location {
            Location::Frame(Place::Fixed(vector)) => at(FRAME, vector * self.width),
            Location::Frame(Place::Window(vector)) => at(WINDOW, vector * self.width),
            Location::Spill(vector) => SCRATCH.at(bytes(vector * self.width)),
            Location::Broadcast(index) => at(BROADCASTS, index),
            Location::Constant(bits) => CONSTANTS.at(bytes(self.constants.offset(bits))),
            Location::Register(_) => unreachable!("a register has no address"),
        }
    }

    fn vector(&self, register: Register) -> Reg {
        self.either(Reg::YMM0, Reg::ZMM0) + register as u32
    }

    fn code(&self, op: Op) -> Code {
        self.fused(op, Form::AddendLast)
    }

    fn fused(&self, op: Op, form: Form) -> Code {
        opcode(op, form, self.is_avx512)
    }

    fn either<T>(&self, avx2: T, avx512: T) -> T {
        if self.is_avx512 { avx512 } else { avx2 }
    }

    fn push(&mut self, instruction: Asm) -> Encoded {
        self.length += self.encoder.encode(&instruction, self.length)? as u64;
        self.instructions += 1;
        Ok(())
    }
}
