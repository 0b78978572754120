//! Runs AVX-512 kernels from their bytes, so that they are tested on a CPU without it.
//!
//! Each instruction does what Intel's manual says of its mnemonic. Nothing here knows the encoder's tables.

use std::collections::HashMap;

use iced_x86::{Decoder, DecoderOptions, Instruction as Asm, Mnemonic, OpKind, Register as Reg};

use super::recipe::Recipe;
use super::{encoder, version};
use crate::compile::backend::code::{Cursor, Instruction};
use crate::compile::backend::isa::Isa;
use crate::compile::backend::lanes::{LANES, Lanes};

const WIDTH: usize = 8;
type Vector = [f64; WIDTH];
/// The areas of memory lie so far apart that an access beyond one finds nothing.
const GAP: u64 = 1 << 40;
const FRAME: u64 = GAP;
const BROADCASTS: u64 = 2 * GAP;
const SCRATCH: u64 = 3 * GAP;
const CONSTANTS: u64 = 4 * GAP;

/// The recipes that `code` may get, the first one first.
pub fn recipes(code: &[Instruction]) -> Vec<Recipe> {
    let target = encoder::target(Isa::Avx512).unwrap();
    let first = Recipe::first(code, target);
    [first].into_iter().chain(first.rivals(target)).collect()
}

/// Compiles `code` by a `recipe`, and runs it on the `frame`.
pub fn run(code: &[Instruction], recipe: Recipe, frame: &mut [Lanes], cursor: Cursor) {
    let target = encoder::target(Isa::Avx512).unwrap();
    let body = version::loop_body(code, recipe, target);
    let assembly = encoder::assemble(&body, target).unwrap();
    let numbers = |slots: &[Lanes]| slots.iter().flat_map(|lanes| lanes.0).collect();
    let mut cpu = Cpu {
        general: HashMap::from([
            (Reg::RDI, FRAME),
            (Reg::RSI, FRAME + (cursor.window * size_of::<Lanes>()) as u64),
            (Reg::RDX, BROADCASTS),
            (Reg::RCX, SCRATCH),
            (Reg::R8, CONSTANTS),
        ]),
        vectors: HashMap::new(),
        memory: HashMap::from([
            (FRAME, numbers(frame)),
            (BROADCASTS, cursor.broadcasts.to_vec()),
            (SCRATCH, vec![f64::NAN; body.spill_slots * WIDTH]),
            (CONSTANTS, numbers(&assembly.constants.into_lanes())),
        ]),
    };
    cpu.call(&assembly.bytes);
    for (slot, &lanes) in frame.iter_mut().zip(cpu.memory[&FRAME].as_chunks::<LANES>().0) {
        *slot = Lanes(lanes);
    }
}

/// To read a register that was never written is a panic.
struct Cpu {
    general: HashMap<Reg, u64>,
    /// A mask register holds 1 or 0 for each lane.
    vectors: HashMap<Reg, Vector>,
    memory: HashMap<u64, Vec<f64>>,
}

impl Cpu {
    fn call(&mut self, bytes: &[u8]) {
        let mut decoder = Decoder::new(64, bytes, DecoderOptions::NONE);
        let mut is_zero = false;
        loop {
            let asm = decoder.decode();
            let register = asm.op0_register();
            match asm.mnemonic() {
                Mnemonic::Ret => return,
                Mnemonic::Vzeroupper => {}
                Mnemonic::Lea => self.set(register, self.address(&asm)),
                Mnemonic::Mov => self.set(register, asm.immediate(1)),
                Mnemonic::Add => self.set(register, self.general[&register] + asm.immediate(1)),
                Mnemonic::Dec => {
                    self.set(register, self.general[&register] - 1);
                    is_zero = self.general[&register] == 0;
                }
                Mnemonic::Jne if is_zero => {}
                Mnemonic::Jne => {
                    decoder.set_position(asm.near_branch64() as usize).unwrap();
                    decoder.set_ip(asm.near_branch64());
                }
                Mnemonic::Vmovapd if asm.op0_kind() == OpKind::Memory => {
                    let value = self.operand(&asm, 1);
                    self.accessed(&asm).copy_from_slice(&value);
                }
                _ => {
                    let result = self.compute(&asm);
                    self.vectors.insert(register, result);
                }
            }
        }
    }

    fn set(&mut self, register: Reg, value: u64) {
        use Reg::*;
        let is_callees = matches!(register, RAX | RCX | RDX | RSI | RDI | R8 | R9 | R10 | R11D);
        assert!(is_callees, "{register:?} must be preserved");
        self.general.insert(register, value);
    }

    fn compute(&mut self, asm: &Asm) -> Vector {
        use Mnemonic::*;
        let first = self.vectors.get(&asm.op0_register()).copied().unwrap_or([f64::NAN; WIDTH]);
        let second = self.operand(asm, 1);
        let has_third = asm.op_count() > 2 && asm.op2_kind() != OpKind::Immediate8;
        let third = if has_third { self.operand(asm, 2) } else { second };
        let immediate = u32::from(asm.immediate8());
        assert_eq!(asm.op_mask() != Reg::None, asm.mnemonic() == Vblendmpd);
        std::array::from_fn(|lane| {
            let [x, y, z] = [first[lane], second[lane], third[lane]];
            let [i, j] = [y.to_bits(), z.to_bits()];
            match asm.mnemonic() {
                Vmovapd | Vbroadcastsd => y,
                Vaddpd => y + z,
                Vsubpd => y - z,
                Vmulpd => y * z,
                Vdivpd => y / z,
                Vsqrtpd => y.sqrt(),
                Vminpd if y < z => y,
                Vmaxpd if y > z => y,
                Vminpd | Vmaxpd => z,
                Vfmadd132pd => x.mul_add(z, y),
                Vfmadd213pd => y.mul_add(x, z),
                Vfmadd231pd => y.mul_add(z, x),
                Vfmsub132pd => x.mul_add(z, -y),
                Vfmsub213pd => y.mul_add(x, -z),
                Vfmsub231pd => y.mul_add(z, -x),
                Vfnmadd132pd => (-x).mul_add(z, y),
                Vfnmadd213pd => (-y).mul_add(x, z),
                Vfnmadd231pd => (-y).mul_add(z, x),
                Vcmppd if immediate == 0x00 => f64::from(y == z),
                Vcmppd if immediate == 0x11 => f64::from(y < z),
                Vcmppd if immediate == 0x12 => f64::from(y <= z),
                Vblendmpd if self.vectors[&asm.op_mask()][lane] == 1.0 => z,
                Vblendmpd => y,
                Vpandq => f64::from_bits(i & j),
                Vporq => f64::from_bits(i | j),
                Vpxorq => f64::from_bits(i ^ j),
                Vpaddq => f64::from_bits(i.wrapping_add(j)),
                Vpsllq => f64::from_bits(i << immediate),
                Vpsrlq => f64::from_bits(i >> immediate),
                Vprolq => f64::from_bits(i.rotate_left(immediate)),
                _ => panic!("{:?} is not emulated", asm.code()),
            }
        })
    }

    fn operand(&mut self, asm: &Asm, place: u32) -> Vector {
        if asm.op_kind(place) == OpKind::Register {
            assert!(asm.op_register(place).is_zmm());
            return self.vectors[&asm.op_register(place)];
        }
        match *self.accessed(asm) {
            [number] => [number; WIDTH],
            ref numbers => numbers.try_into().unwrap(),
        }
    }

    fn address(&self, asm: &Asm) -> u64 {
        self.general[&asm.memory_base()].wrapping_add(asm.memory_displacement64())
    }

    /// The numbers that an instruction touches. They must be aligned.
    fn accessed(&mut self, asm: &Asm) -> &mut [f64] {
        let is_one_number = asm.is_broadcast() || asm.mnemonic() == Mnemonic::Vbroadcastsd;
        let count = if is_one_number { 1 } else { WIDTH };
        let address = self.address(asm);
        let offset = (address % GAP) as usize;
        assert_eq!(offset % (count * size_of::<f64>()), 0);
        let area = self.memory.get_mut(&(address / GAP * GAP)).unwrap();
        &mut area[offset / size_of::<f64>()..][..count]
    }
}
