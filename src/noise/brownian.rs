//! Brownian motions on lanes, a few steps at a time.

use std::f64::consts::FRAC_PI_2;

use rand::Rng;

use super::{Distribution, path_generator};
use crate::compile::math::{SIGN, bits, fma, log_of_normal, shift, sin_cos_of_small};
use crate::compile::{Builder, Entry, Io, LANES, Lanes, Machine, Op, Place, Real, Slot};

/// The steps drawn at once for one motion, before the next motion's. It is part of the noise's version.
pub const STRIDE: u64 = 4;
/// A motion keeps its value at both ends of each of those steps.
const ROWS: usize = STRIDE as usize + 1;

/// The noise of a block of paths: where it lives in the frame, and the kernel that continues it.
pub struct Brownian {
    generator: Vec<Slot>,
    /// The first of each motion's rows.
    motions: Vec<Slot>,
    random: Vec<(Slot, Distribution)>,
    refill: Option<Entry>,
}

impl Brownian {
    /// Noise on a grid with this `spacing`.
    pub fn new(builder: &mut Builder, motions: usize, random: &[Distribution], spacing: f64) -> Self {
        let generator = builder.slots(4);
        let motions: Vec<Slot> = (0..motions).map(|_| builder.slots(ROWS)[0]).collect();
        let refill = motions.first().map(|&first| {
            builder.entry(0, |io| {
                let mut state = std::array::from_fn(|word| io.load(generator[word]));
                let mut w = io.read(Place::Window(first + ROWS - 1));
                io.write(Place::Window(first), w);
                for row in (1..ROWS).step_by(2) {
                    let (radius, directions) =
                        normal_pair(next_word(&mut state), next_word(&mut state), spacing);
                    for (offset, direction) in directions.into_iter().enumerate() {
                        w = fma(radius, direction, w);
                        io.write(Place::Window(first + row + offset), w);
                    }
                }
                io.store_all(&generator, &state);
            })
        });
        Self { generator, motions, random: random.iter().map(|&law| (builder.slot(), law)).collect(), refill }
    }

    /// Puts the paths from `first_path` on at time zero. Returns the window that shows W(0).
    pub fn start(&self, machine: &mut Machine, seed: u64, first_path: u64) -> usize {
        for lane in 0..LANES {
            let mut generator = path_generator(seed, first_path + lane as u64);
            for &slot in &self.generator {
                machine[slot][lane] = f64::from_bits(generator.next_u64());
            }
            for &(slot, law) in &self.random {
                machine[slot][lane] = law.sample(&mut generator);
            }
        }
        self.motions.iter().for_each(|&first| machine[first + ROWS - 1] = Lanes::default());
        ROWS - 1
    }

    /// Makes sure that the next step is drawn. Returns the window that then shows the present.
    #[inline]
    pub fn prepare(&self, machine: &mut Machine, window: usize) -> usize {
        if window < ROWS - 1 {
            return window;
        }
        if let Some(refill) = self.refill {
            (0..self.motions.len()).for_each(|motion| machine.run_at(refill, 0, motion * ROWS));
        }
        0
    }

    /// W at `ahead` steps after the window's time.
    pub fn read(&self, io: &mut Io, ahead: usize) -> Vec<Real> {
        self.motions.iter().map(|&first| io.read(Place::Window(first + ahead))).collect()
    }

    /// The slots that hold W at the window's time.
    #[cfg(test)]
    pub fn slots(&self, window: usize) -> impl Iterator<Item = Slot> {
        self.motions.iter().map(move |first| first + window)
    }

    /// The slots of the random names.
    pub fn random_slots(&self) -> Vec<Slot> {
        self.random.iter().map(|&(slot, _)| slot).collect()
    }
}

/// One step of xoshiro256++ (Blackman and Vigna).
pub(super) fn next_word(state: &mut [Real; 4]) -> Real {
    let [a, b, c, d] = *state;
    let xor = |x, y| bits(Op::Xor, x, y);
    let (ac, bd) = (xor(a, c), xor(b, d));
    *state = [xor(a, bd), xor(b, ac), xor(ac, shift(Op::ShiftLeft(17), b)), shift(Op::RotateLeft(45), bd)];
    bits(Op::IntAdd, shift(Op::RotateLeft(23), bits(Op::IntAdd, a, d)), a)
}

/// Box and Muller's transform: two independent normals of this `variance`, as a radius and a direction.
///
/// The radius comes from an odd multiple of 2^-53, so the tails reach 8.57 standard deviations.
pub(super) fn normal_pair(first: Real, second: Real, variance: f64) -> (Real, [Real; 2]) {
    let one_to_two = |word| bits(Op::Or, shift(Op::ShiftRight(12), word), Real::ONE);
    let uniform = one_to_two(first) - (1.0 - f64::EPSILON / 2.0);
    let radius = (log_of_normal(uniform) * (-2.0 * variance)).sqrt();
    // Doubling an angle within ±π/4 covers half the circle, and an unused bit chooses the half.
    let (sin, cos) = sin_cos_of_small(fma(one_to_two(second), FRAC_PI_2, -1.5 * FRAC_PI_2));
    let flip = bits(Op::And, shift(Op::ShiftLeft(52), second), SIGN);
    let twice = sin + sin;
    (radius, [bits(Op::Xor, Real::lane(Op::NegMulAdd, &[twice, sin, Real::ONE]), flip), twice * cos])
}
