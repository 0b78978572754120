//! The numbers of a block of paths, as they lie in memory.

use std::ops::{Deref, DerefMut};

/// The number of paths that move in lockstep. It also fixes the order in which sums are merged.
pub const LANES: usize = 32;

/// One value for each path of a block.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(64))]
pub struct Lanes(pub [f64; LANES]);

impl Lanes {
    /// The same value on every lane.
    pub const fn splat(value: f64) -> Self {
        Self([value; LANES])
    }
}

impl Deref for Lanes {
    type Target = [f64; LANES];
    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl DerefMut for Lanes {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.0
    }
}

/// What one thread's kernels keep for themselves.
#[derive(Default)]
pub struct Scratch {
    /// Temporaries. They grow as needed.
    pub slots: Vec<Lanes>,
    /// The runs of kernels since one was last counted.
    pub unsampled_runs: u32,
}

/// The numbers in the widest vector register.
pub const CHUNK_WIDTH: usize = 8;

/// So many numbers that the compiler turns a loop over them into vector instructions without a remainder.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub struct Chunk(pub [f64; CHUNK_WIDTH]);

impl Chunk {
    /// The chunk with these entries.
    #[inline(always)]
    pub fn of(entry: impl Fn(usize) -> f64) -> Self {
        let mut chunk = [0.0; CHUNK_WIDTH];
        for (k, value) in chunk.iter_mut().enumerate() {
            *value = entry(k);
        }
        Self(chunk)
    }
}
