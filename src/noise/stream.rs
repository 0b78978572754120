//! The independent streams of random numbers that each path has.

use rand_pcg::Pcg64;

/// What a stream is drawn for.
#[derive(Clone, Copy)]
pub enum Stream {
    /// It seeds the Brownian increments, and then draws the random names.
    Brownian,
    /// It seeds the part of ∫ W ds that the increments leave open.
    TimeIntegrals,
    /// It draws the times and sizes of the jump process with this number.
    Jumps(usize),
}

impl Stream {
    /// The generator of one path. Distinct pairs of seed and path get distinct states.
    pub fn generator(self, seed: u64, path: u64) -> Pcg64 {
        let number = match self {
            Self::Brownian => 0,
            Self::TimeIntegrals => 1,
            Self::Jumps(process) => 2 + process as u64,
        };
        // PCG's streams are related if they start from one state, so each gets a seed of its own too.
        let seed = if number == 0 { seed } else { mix(seed ^ mix(number)) };
        let low = mix(path.wrapping_add(mix(seed)));
        let high = mix(seed ^ low);
        Pcg64::new(u128::from(high) << 64 | u128::from(low), number.into())
    }
}

/// A step of SplitMix64 (Steele, Lea and Flood): one-to-one, and every input bit moves every output bit.
pub fn mix(word: u64) -> u64 {
    let fold = |word: u64, shift: u32| word ^ (word >> shift);
    let word = word.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let word = fold(word, 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let word = fold(word, 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    fold(word, 31)
}
