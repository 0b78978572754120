//! From a seed and a path's number to its Brownian motions and random names.
//!
//! A mixer turns (seed, path) into the state of a PCG generator. That draws the state of the path's
//! xoshiro256++ generator, which is fast on lanes, and then the random names.

mod brownian;
mod distribution;
#[cfg(test)]
mod tests;

use rand_pcg::Pcg64;

pub use brownian::{Brownian, STRIDE};
pub use distribution::Distribution;

/// Names the whole recipe from a seed to the noise. Any change to a path's noise needs a new number.
pub const NOISE_VERSION: u64 = 1;

/// The generator of one path. Distinct pairs of seed and path get distinct states.
fn path_generator(seed: u64, path: u64) -> Pcg64 {
    let low = mix(path.wrapping_add(mix(seed)));
    let high = mix(seed ^ low);
    Pcg64::new(u128::from(high) << 64 | u128::from(low), 0)
}

/// A step of SplitMix64 (Steele, Lea and Flood): one-to-one, and every input bit moves every output bit.
fn mix(word: u64) -> u64 {
    let fold = |word: u64, shift: u32| word ^ (word >> shift);
    let word = fold(word.wrapping_add(0x9e37_79b9_7f4a_7c15), 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    fold(fold(word, 27).wrapping_mul(0x94d0_49bb_1331_11eb), 31)
}
