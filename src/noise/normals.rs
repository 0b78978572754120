//! Normal numbers on lanes: xoshiro256++ makes the bits, and Box and Muller's transform the normals.

use std::f64::consts::FRAC_PI_2;

use rand::Rng;

use super::quick_normals;
use crate::compile::math::{SIGN, bits, fma, log_of_normal, shift, sin_cos_of_small};
use crate::compile::{Builder, Io, Machine, Op, Real, Slot};

/// A xoshiro256++ generator for each lane, with its four words in the frame.
pub struct LaneGenerator {
    slots: Vec<Slot>,
    normals: Normals,
}

/// How bits become normals.
#[derive(Clone, Copy, Debug, Default)]
pub enum Normals {
    /// To round-off, from a word each. This is the noise of `run` and `simulate`.
    #[default]
    Precise,
    /// To seven digits, from half a word each.
    Quick,
}

/// The words of a generator, each held as the bits of a number.
pub type GeneratorState = [Real; 4];

/// Two independent normals: the radius times each of the directions.
pub struct NormalPair {
    /// Their distance from the origin.
    pub radius: Real,
    /// The cosine and sine of their angle.
    pub directions: [Real; 2],
}

impl LaneGenerator {
    /// Reserves the slots.
    pub fn new(builder: &mut Builder, normals: Normals) -> Self {
        Self { slots: builder.slots(4), normals }
    }

    /// Gives one lane its first state.
    #[inline]
    pub fn seed(&self, machine: &mut Machine, lane: usize, stream: &mut impl Rng) {
        for &slot in &self.slots {
            machine[slot][lane] = f64::from_bits(stream.next_u64());
        }
    }

    /// Draws so many `pairs` of this `variance`, and moves the state on.
    pub fn draw(&self, io: &mut Io, pairs: usize, variance: f64) -> (Vec<NormalPair>, GeneratorState) {
        let mut state: GeneratorState = std::array::from_fn(|word| io.load(self.slots[word]));
        let mut drawn = Vec::new();
        for _ in 0..pairs {
            let word = next_word(&mut state);
            drawn.push(match self.normals {
                Normals::Precise => normal_pair(word, next_word(&mut state), variance),
                Normals::Quick => NormalPair {
                    radius: quick_normals::radius(word, variance),
                    directions: quick_normals::directions(word),
                },
            });
        }
        (drawn, state)
    }

    /// Keeps the state that [`draw`](Self::draw) has reached.
    pub fn store(&self, io: &mut Io, state: &GeneratorState) {
        io.store_all(&self.slots, state);
    }
}

/// One step of xoshiro256++ (Blackman and Vigna).
pub fn next_word(state: &mut GeneratorState) -> Real {
    let xor = |x, y| bits(Op::Xor, x, y);
    let [a, b, c, d] = *state;
    let ac = xor(a, c);
    let bd = xor(b, d);
    *state = [xor(a, bd), xor(b, ac), xor(ac, shift(Op::ShiftLeft(17), b)), shift(Op::RotateLeft(45), bd)];
    let rotated = shift(Op::RotateLeft(23), bits(Op::IntAdd, a, d));
    bits(Op::IntAdd, rotated, a)
}

/// Box and Muller's transform of two words into two normals of this `variance`.
///
/// The radius comes from an odd multiple of 2^-53, so the tails reach 8.57 standard deviations.
pub fn normal_pair(first: Real, second: Real, variance: f64) -> NormalPair {
    let between_one_and_two = |word| bits(Op::Or, shift(Op::ShiftRight(12), word), Real::ONE);
    let uniform = between_one_and_two(first) - (1.0 - f64::EPSILON / 2.0);
    let radius = (log_of_normal(uniform) * (-2.0 * variance)).sqrt();

    // Doubling an angle within ±π/4 covers half the circle, and an unused bit chooses the half.
    let half_angle = fma(between_one_and_two(second), FRAC_PI_2, -1.5 * FRAC_PI_2);
    let (sin, cos) = sin_cos_of_small(half_angle);
    let flip = bits(Op::And, shift(Op::ShiftLeft(52), second), SIGN);
    let twice_sin = sin + sin;
    let cos_of_angle = Real::lane(Op::NegMulAdd, &[twice_sin, sin, Real::ONE]);
    NormalPair { radius, directions: [bits(Op::Xor, cos_of_angle, flip), twice_sin * cos] }
}
