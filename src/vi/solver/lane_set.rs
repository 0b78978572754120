//! The lanes that a solver still has to work on.

use std::num::NonZero;

use crate::compile::LANES;

/// Some lanes, one to a bit.
#[derive(Clone, Copy)]
pub struct LaneSet {
    bits: u64,
}

impl LaneSet {
    /// The members among the first `live` lanes.
    #[inline(always)]
    pub fn of(live: usize, is_member: impl Fn(usize) -> bool) -> Self {
        let all = (0..LANES).fold(0, |bits, lane| bits | u64::from(is_member(lane)) << lane);
        Self { bits: all & ((1 << live) - 1) }
    }

    /// Whether it has no lane.
    #[inline(always)]
    pub fn is_empty(self) -> bool {
        self.bits == 0
    }

    /// Whether one of its lanes passes a `test`.
    #[inline(always)]
    pub fn any_of(mut self, test: impl FnMut(usize) -> bool) -> bool {
        self.any(test)
    }
}

impl Iterator for LaneSet {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        let lane = NonZero::new(self.bits)?.trailing_zeros();
        self.bits ^= 1 << lane;
        Some(lane as usize)
    }
}
