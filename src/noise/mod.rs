//! From a seed and a path's number to its Brownian motions, random names and jumps.
//!
//! Each kind of noise has a stream of its own, so that asking for one kind changes no bit of another.
//! [`Noise`] draws them for a block of paths, and a step receives its share as an [`Increment`].

mod correlation;
mod distribution;
mod increment;
mod jumps;
mod normals;
mod quick_normals;
mod source;
mod stream;
#[cfg(test)]
mod tests;

pub use correlation::Correlation;
pub use distribution::Distribution;
pub use increment::{Extras, Increment, IncrementSlots, MotionPair};
pub use jumps::JumpLaw;
pub use normals::Normals;
pub use source::{Noise, NoiseLaw, NoiseState, STRIDE};
pub use stream::mix;

/// Names the whole recipe from a seed to the noise. Any change to a path's noise needs a new number.
pub const NOISE_VERSION: u64 = 1;
