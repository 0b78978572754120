//! Allocated instructions as AVX2 or AVX-512 machine code.

use std::collections::HashMap;

use iced_x86::{Code, Encoder, IcedError, Instruction as Asm, MemoryOperand, Register as Reg};

use super::order::reorder;
use super::registers::{Action, Allocation, Location, Register, allocate};
use crate::compile::backend::{Comparison, Instruction, Isa, LANES, Lanes, Op, Place};

// The System V argument registers, in the order of `Entry`.
const FRAME: Reg = Reg::RDI;
const WINDOW: Reg = Reg::RSI;
const TICK: Reg = Reg::RDX;
const SCRATCH: Reg = Reg::RCX;
const CONSTANTS: Reg = Reg::R8;
/// AVX2 has no mask registers, rotations or broadcast arguments. This register stands in for them.
const SPARE: Reg = Reg::YMM15;
/// Each constant is stored this many times, to fill an AVX2 vector.
const REPEATS: usize = 4;

/// A vector register file.
#[derive(Clone, Copy)]
pub struct Target {
    /// Lanes in one register.
    pub width: usize,
    registers: usize,
    avx512: bool,
}

impl Target {
    /// `None` for the interpreted instruction sets.
    pub fn of(isa: Isa) -> Option<Self> {
        match isa {
            Isa::Avx512 => Some(Self { width: 8, registers: 32, avx512: true }),
            Isa::Avx2 => Some(Self { width: 4, registers: 15, avx512: false }),
            Isa::Portable | Isa::Interpreter => None,
        }
    }

    /// Chooses how many vectors to work on side by side, and allocates each its share of the registers.
    /// Independent vectors hide the latency of long chains, but too many of them cause spills.
    pub fn interleave(self, code: &[Instruction]) -> (usize, Allocation) {
        const TOLERABLE_GROWTH: f64 = 1.15;
        let allocated = |ways: usize| {
            (ways, allocate(&reorder(code, ways, self.registers / ways), self.registers / ways))
        };
        let single = allocated(1);
        let is_tolerable = |(_, wide): &(usize, Allocation)| {
            wide.actions.len() as f64 <= TOLERABLE_GROWTH * single.1.actions.len() as f64
        };
        [4, 2]
            .into_iter()
            .filter(|ways| self.registers / ways >= 5)
            .map(allocated)
            .find(is_tolerable)
            .unwrap_or(single)
    }

    /// The encoding of `op`. For a fused multiply-add, `accumulates` says that the addend is overwritten.
    fn code(self, op: Op, accumulates: bool) -> Code {
        use Code::*;
        let (avx2, avx512) = match op {
            Op::Copy => (VEX_Vmovapd_ymm_ymmm256, EVEX_Vmovapd_zmm_k1z_zmmm512),
            Op::Add => (VEX_Vaddpd_ymm_ymm_ymmm256, EVEX_Vaddpd_zmm_k1z_zmm_zmmm512b64_er),
            Op::Sub => (VEX_Vsubpd_ymm_ymm_ymmm256, EVEX_Vsubpd_zmm_k1z_zmm_zmmm512b64_er),
            Op::Mul => (VEX_Vmulpd_ymm_ymm_ymmm256, EVEX_Vmulpd_zmm_k1z_zmm_zmmm512b64_er),
            Op::Div => (VEX_Vdivpd_ymm_ymm_ymmm256, EVEX_Vdivpd_zmm_k1z_zmm_zmmm512b64_er),
            Op::Sqrt => (VEX_Vsqrtpd_ymm_ymmm256, EVEX_Vsqrtpd_zmm_k1z_zmmm512b64_er),
            Op::Min => (VEX_Vminpd_ymm_ymm_ymmm256, EVEX_Vminpd_zmm_k1z_zmm_zmmm512b64_sae),
            Op::Max => (VEX_Vmaxpd_ymm_ymm_ymmm256, EVEX_Vmaxpd_zmm_k1z_zmm_zmmm512b64_sae),
            Op::MulAdd if accumulates => {
                (VEX_Vfmadd231pd_ymm_ymm_ymmm256, EVEX_Vfmadd231pd_zmm_k1z_zmm_zmmm512b64_er)
            }
            Op::MulSub if accumulates => {
                (VEX_Vfmsub231pd_ymm_ymm_ymmm256, EVEX_Vfmsub231pd_zmm_k1z_zmm_zmmm512b64_er)
            }
            Op::NegMulAdd if accumulates => {
                (VEX_Vfnmadd231pd_ymm_ymm_ymmm256, EVEX_Vfnmadd231pd_zmm_k1z_zmm_zmmm512b64_er)
            }
            Op::MulAdd => (VEX_Vfmadd213pd_ymm_ymm_ymmm256, EVEX_Vfmadd213pd_zmm_k1z_zmm_zmmm512b64_er),
            Op::MulSub => (VEX_Vfmsub213pd_ymm_ymm_ymmm256, EVEX_Vfmsub213pd_zmm_k1z_zmm_zmmm512b64_er),
            Op::NegMulAdd => (VEX_Vfnmadd213pd_ymm_ymm_ymmm256, EVEX_Vfnmadd213pd_zmm_k1z_zmm_zmmm512b64_er),
            Op::Select(_) => (VEX_Vcmppd_ymm_ymm_ymmm256_imm8, EVEX_Vcmppd_kr_k1_zmm_zmmm512b64_imm8_sae),
            Op::And => (VEX_Vpand_ymm_ymm_ymmm256, EVEX_Vpandq_zmm_k1z_zmm_zmmm512b64),
            Op::Or => (VEX_Vpor_ymm_ymm_ymmm256, EVEX_Vporq_zmm_k1z_zmm_zmmm512b64),
            Op::Xor => (VEX_Vpxor_ymm_ymm_ymmm256, EVEX_Vpxorq_zmm_k1z_zmm_zmmm512b64),
            Op::IntAdd => (VEX_Vpaddq_ymm_ymm_ymmm256, EVEX_Vpaddq_zmm_k1z_zmm_zmmm512b64),
            Op::ShiftLeft(_) => (VEX_Vpsllq_ymm_ymm_imm8, EVEX_Vpsllq_zmm_k1z_zmmm512b64_imm8),
            Op::ShiftRight(_) => (VEX_Vpsrlq_ymm_ymm_imm8, EVEX_Vpsrlq_zmm_k1z_zmmm512b64_imm8),
            Op::RotateLeft(_) => (INVALID, EVEX_Vprolq_zmm_k1z_zmmm512b64_imm8),
        };
        if self.avx512 { avx512 } else { avx2 }
    }
}

/// The function that performs `actions` on all lanes, `ways` vectors at a time, and its constants.
pub fn assemble(actions: &[Action], target: Target, ways: usize) -> Option<(Vec<u8>, Vec<Lanes>)> {
    // Displacements have 32 bits.
    let reachable = |action: &Action| match *action {
        Action::Load(_, at) | Action::Store(at, _) | Action::Binary(.., at) => is_near(at),
        Action::Accumulate(.., at) | Action::Scale(.., at) | Action::Select(.., at, _) => is_near(at),
        Action::Unary(..) => true,
    };
    if !actions.iter().all(reachable) {
        return None;
    }
    let mut assembler =
        Assembler { encoder: Encoder::new(64), length: 0, constants: HashMap::new(), target, ways, way: 0 };
    assembler.function(actions).expect("every action has an encoding");
    let mut constants = vec![Lanes::default(); (assembler.constants.len() * REPEATS).div_ceil(LANES)];
    for (bits, index) in assembler.constants {
        let first = index * REPEATS;
        constants[first / LANES][first % LANES..][..REPEATS].fill(f64::from_bits(bits));
    }
    Some((assembler.encoder.take_buffer(), constants))
}

fn is_near(location: Location) -> bool {
    let (Location::Frame(Place::Fixed(slot) | Place::Window(slot))
    | Location::Spill(slot)
    | Location::Broadcast(slot)) = location
    else {
        return true;
    };
    slot < i32::MAX as usize / size_of::<Lanes>()
}

struct Assembler {
    encoder: Encoder,
    length: u64,
    constants: HashMap<u64, usize>,
    target: Target,
    ways: usize,
    /// Which of the interleaved vectors the next instruction is for.
    way: usize,
}

type Encoded = Result<(), IcedError>;

impl Assembler {
    fn push(&mut self, instruction: Asm) -> Encoded {
        self.length += self.encoder.encode(&instruction, self.length)? as u64;
        Ok(())
    }

    fn function(&mut self, actions: &[Action]) -> Encoded {
        let stride = self.ways * self.target.width;
        self.push(Asm::with2(Code::Mov_r32_imm32, Reg::EAX, (LANES / stride) as u32)?)?;
        let top = self.length;
        for &action in actions {
            for way in 0..self.ways {
                self.way = way;
                self.action(action)?;
            }
        }
        for pointer in [FRAME, WINDOW] {
            self.push(Asm::with2(Code::Add_rm64_imm32, pointer, (stride * size_of::<f64>()) as i32)?)?;
        }
        self.push(Asm::with1(Code::Dec_rm32, Reg::EAX)?)?;
        self.push(Asm::with_branch(Code::Jne_rel32_64, top)?)?;
        self.push(Asm::with(Code::VEX_Vzeroupper))?;
        self.push(Asm::with(Code::Retnq))
    }

    fn vector(&self, register: Register) -> Reg {
        (if self.target.avx512 { Reg::ZMM0 } else { Reg::YMM0 }) + (register * self.ways + self.way) as u32
    }

    /// The address of a location in memory, and whether it holds one number for all lanes.
    fn address(&mut self, location: Location) -> (MemoryOperand, bool) {
        let (width, next) = (self.target.width, self.constants.len());
        let (base, numbers, broadcast) = match location {
            Location::Frame(Place::Fixed(slot)) => (FRAME, slot * LANES + self.way * width, false),
            Location::Frame(Place::Window(slot)) => (WINDOW, slot * LANES + self.way * width, false),
            Location::Spill(slot) => (SCRATCH, (slot * self.ways + self.way) * width, false),
            Location::Broadcast(slot) => (TICK, slot * LANES, true),
            Location::Constant(bits) => {
                (CONSTANTS, *self.constants.entry(bits).or_insert(next) * REPEATS, self.target.avx512)
            }
            Location::Register(_) => unreachable!("a register has no address"),
        };
        (MemoryOperand::with_base_displ(base, (numbers * size_of::<f64>()) as i64), broadcast)
    }

    fn load(&mut self, into: Reg, from: Location) -> Encoded {
        let copy = self.target.code(Op::Copy, false);
        if let Location::Register(register) = from {
            return self.push(Asm::with2(copy, into, self.vector(register))?);
        }
        let (address, broadcast) = self.address(from);
        let code = match (broadcast, self.target.avx512) {
            (false, _) => copy,
            (true, true) => Code::EVEX_Vbroadcastsd_zmm_k1z_xmmm64,
            (true, false) => Code::VEX_Vbroadcastsd_ymm_m64,
        };
        self.push(Asm::with2(code, into, address)?)
    }

    /// An instruction of the form `result, a, b`, with the predicate last if it is a comparison.
    fn three(
        &mut self,
        code: Code,
        result: Reg,
        a: Register,
        b: Location,
        predicate: Option<u32>,
    ) -> Encoded {
        let a = self.vector(a);
        let b = match b {
            Location::Register(register) => self.vector(register),
            Location::Broadcast(_) if !self.target.avx512 => self.load(SPARE, b).map(|()| SPARE)?,
            _ => {
                let (mut address, broadcast) = self.address(b);
                address.is_broadcast = broadcast;
                let with = |predicate| Asm::with4(code, result, a, address, predicate);
                return self.push(predicate.map_or_else(|| Asm::with3(code, result, a, address), with)?);
            }
        };
        let with = |predicate| Asm::with4(code, result, a, b, predicate);
        self.push(predicate.map_or_else(|| Asm::with3(code, result, a, b), with)?)
    }

    fn unary(&mut self, op: Op, result: Reg, a: Reg) -> Encoded {
        let code = self.target.code(op, false);
        match op {
            Op::RotateLeft(n) if !self.target.avx512 => {
                self.unary(Op::ShiftRight(64 - n), SPARE, a)?;
                self.unary(Op::ShiftLeft(n), result, a)?;
                self.push(Asm::with3(self.target.code(Op::Or, false), result, result, SPARE)?)
            }
            Op::ShiftLeft(n) | Op::ShiftRight(n) | Op::RotateLeft(n) => {
                self.push(Asm::with3(code, result, a, u32::from(n))?)
            }
            _ => self.push(Asm::with2(code, result, a)?),
        }
    }

    fn action(&mut self, action: Action) -> Encoded {
        let avx512 = self.target.avx512;
        match action {
            Action::Load(into, from) => self.load(self.vector(into), from),
            Action::Store(to, from) => {
                let code =
                    if avx512 { Code::EVEX_Vmovapd_zmmm512_k1z_zmm } else { Code::VEX_Vmovapd_ymmm256_ymm };
                let (address, _) = self.address(to);
                self.push(Asm::with2(code, address, self.vector(from))?)
            }
            Action::Unary(Op::Copy, result, a) if result == a => Ok(()),
            Action::Unary(op, result, a) => self.unary(op, self.vector(result), self.vector(a)),
            Action::Binary(op, result, a, b) | Action::Scale(op, result, a, b) => {
                self.three(self.target.code(op, false), self.vector(result), a, b, None)
            }
            Action::Accumulate(op, result, a, b) => {
                self.three(self.target.code(op, true), self.vector(result), a, b, None)
            }
            Action::Select(op, result, a, b, [yes, no]) => {
                // The ordered, quiet predicates of `vcmppd`.
                let predicate = match op {
                    Op::Select(Comparison::Less) => 0x11,
                    Op::Select(Comparison::AtMost) => 0x12,
                    _ => 0x00,
                };
                let mask = if avx512 { Reg::K1 } else { SPARE };
                self.three(self.target.code(op, false), mask, a, b, Some(predicate))?;
                let (result, yes, no) = (self.vector(result), self.vector(yes), self.vector(no));
                if !avx512 {
                    return self.push(Asm::with4(
                        Code::VEX_Vblendvpd_ymm_ymm_ymmm256_ymm,
                        result,
                        no,
                        yes,
                        mask,
                    )?);
                }
                let mut blend = Asm::with3(Code::EVEX_Vblendmpd_zmm_k1z_zmm_zmmm512b64, result, no, yes)?;
                blend.set_op_mask(mask);
                self.push(blend)
            }
        }
    }
}
