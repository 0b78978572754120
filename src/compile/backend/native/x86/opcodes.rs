//! The instruction for each operation, on AVX2 and on AVX-512.

use iced_x86::Code;

use crate::compile::backend::code::{Comparison, Op};

/// The order of a fused multiply-add's arguments. The first is overwritten, and the last may be in memory.
#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    /// The addend, and then both factors.
    Accumulating,
    /// Both factors, and then the addend.
    AddendLast,
    /// A factor, the addend, and the other factor.
    FactorLast,
}

/// The encoding of `op`. Only a fused multiply-add has a `form`.
pub fn opcode(op: Op, form: Form, is_avx512: bool) -> Code {
    use Code::*;
    let accumulates = form == Form::Accumulating;
    let has_factor_last = form == Form::FactorLast;
    let either = |avx2, avx512| if is_avx512 { avx512 } else { avx2 };
    match op {
        Op::Copy => either(VEX_Vmovapd_ymm_ymmm256, EVEX_Vmovapd_zmm_k1z_zmmm512),
        Op::Add => either(VEX_Vaddpd_ymm_ymm_ymmm256, EVEX_Vaddpd_zmm_k1z_zmm_zmmm512b64_er),
        Op::Sub => either(VEX_Vsubpd_ymm_ymm_ymmm256, EVEX_Vsubpd_zmm_k1z_zmm_zmmm512b64_er),
        Op::Mul => either(VEX_Vmulpd_ymm_ymm_ymmm256, EVEX_Vmulpd_zmm_k1z_zmm_zmmm512b64_er),
        Op::Div => either(VEX_Vdivpd_ymm_ymm_ymmm256, EVEX_Vdivpd_zmm_k1z_zmm_zmmm512b64_er),
        Op::Sqrt => either(VEX_Vsqrtpd_ymm_ymmm256, EVEX_Vsqrtpd_zmm_k1z_zmmm512b64_er),
        Op::Min => either(VEX_Vminpd_ymm_ymm_ymmm256, EVEX_Vminpd_zmm_k1z_zmm_zmmm512b64_sae),
        Op::Max => either(VEX_Vmaxpd_ymm_ymm_ymmm256, EVEX_Vmaxpd_zmm_k1z_zmm_zmmm512b64_sae),
        Op::MulAdd if accumulates => {
            either(VEX_Vfmadd231pd_ymm_ymm_ymmm256, EVEX_Vfmadd231pd_zmm_k1z_zmm_zmmm512b64_er)
        }
        Op::MulSub if accumulates => {
            either(VEX_Vfmsub231pd_ymm_ymm_ymmm256, EVEX_Vfmsub231pd_zmm_k1z_zmm_zmmm512b64_er)
        }
        Op::NegMulAdd if accumulates => {
            either(VEX_Vfnmadd231pd_ymm_ymm_ymmm256, EVEX_Vfnmadd231pd_zmm_k1z_zmm_zmmm512b64_er)
        }
        Op::MulAdd if has_factor_last => {
            either(VEX_Vfmadd132pd_ymm_ymm_ymmm256, EVEX_Vfmadd132pd_zmm_k1z_zmm_zmmm512b64_er)
        }
        Op::MulSub if has_factor_last => {
            either(VEX_Vfmsub132pd_ymm_ymm_ymmm256, EVEX_Vfmsub132pd_zmm_k1z_zmm_zmmm512b64_er)
        }
        Op::NegMulAdd if has_factor_last => {
            either(VEX_Vfnmadd132pd_ymm_ymm_ymmm256, EVEX_Vfnmadd132pd_zmm_k1z_zmm_zmmm512b64_er)
        }
        Op::MulAdd => either(VEX_Vfmadd213pd_ymm_ymm_ymmm256, EVEX_Vfmadd213pd_zmm_k1z_zmm_zmmm512b64_er),
        Op::MulSub => either(VEX_Vfmsub213pd_ymm_ymm_ymmm256, EVEX_Vfmsub213pd_zmm_k1z_zmm_zmmm512b64_er),
        Op::NegMulAdd => {
            either(VEX_Vfnmadd213pd_ymm_ymm_ymmm256, EVEX_Vfnmadd213pd_zmm_k1z_zmm_zmmm512b64_er)
        }
        Op::Select(_) => unreachable!("a selection is two instructions"),
        Op::Blend => either(VEX_Vblendvpd_ymm_ymm_ymmm256_ymm, INVALID),
        Op::AndNot => either(VEX_Vpandn_ymm_ymm_ymmm256, INVALID),
        Op::Mask(_) => either(VEX_Vcmppd_ymm_ymm_ymmm256_imm8, EVEX_Vcmppd_kr_k1_zmm_zmmm512b64_imm8_sae),
        Op::And => either(VEX_Vpand_ymm_ymm_ymmm256, EVEX_Vpandq_zmm_k1z_zmm_zmmm512b64),
        Op::Or => either(VEX_Vpor_ymm_ymm_ymmm256, EVEX_Vporq_zmm_k1z_zmm_zmmm512b64),
        Op::Xor => either(VEX_Vpxor_ymm_ymm_ymmm256, EVEX_Vpxorq_zmm_k1z_zmm_zmmm512b64),
        Op::IntAdd => either(VEX_Vpaddq_ymm_ymm_ymmm256, EVEX_Vpaddq_zmm_k1z_zmm_zmmm512b64),
        Op::ShiftLeft(_) => either(VEX_Vpsllq_ymm_ymm_imm8, EVEX_Vpsllq_zmm_k1z_zmmm512b64_imm8),
        Op::ShiftRight(_) => either(VEX_Vpsrlq_ymm_ymm_imm8, EVEX_Vpsrlq_zmm_k1z_zmmm512b64_imm8),
        Op::RotateLeft(_) => either(INVALID, EVEX_Vprolq_zmm_k1z_zmmm512b64_imm8),
    }
}

/// The ordered, quiet predicate of `vcmppd`.
pub fn predicate(test: Comparison) -> u32 {
    match test {
        Comparison::Less => 0x11,
        Comparison::AtMost => 0x12,
        Comparison::Equal => 0x00,
    }
}
