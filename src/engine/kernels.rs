//! The compiled pieces that a driver hands to the stepping loop.
//!
//! The loop runs each entry with a *number*, which the entry reads as `io.step()`.

use super::nesting::{Nest, Nesting};
use crate::compile::{Builder, Entry, Io};

/// All that happens on a block of paths. Any part may be empty.
#[derive(Default)]
pub struct Kernels {
    /// Run once, at time zero.
    pub begin: Vec<Entry>,
    /// Run at every fine step. Its number is that of the step, or of the stride.
    pub fine: Option<Appending<FineKernel>>,
    /// The jumps of the path on the fine grid.
    pub fine_jumps: Vec<JumpKernel>,
    /// How many steps the fine kernel takes at once.
    pub pace: Pace,
    /// The levels, finest first.
    pub levels: Vec<LevelKernels>,
    /// Run once, at the horizon.
    pub finish: Vec<Entry>,
}

/// What happens on one level. In `open`, `jumps` and `step`, an entry's number is that of the level's step.
pub struct LevelKernels {
    /// Its place among the levels.
    pub nest: Nest,
    /// Run at the start of each of its steps.
    pub open: Vec<Entry>,
    /// Run for each jump within its step.
    pub jumps: Vec<JumpKernel>,
    /// Takes in what its source has just completed.
    pub gather: Option<Appending<Entry>>,
    /// Run at the end of each of its steps, since only then is ΔW known.
    pub step: Vec<Entry>,
}

/// How many fine steps are taken at once. Within such a *stride*, values stay in registers.
#[derive(Clone, Copy)]
pub struct Pace {
    /// The steps in a stride, a power of two.
    pub stride: u64,
    /// Whether some steps must be taken singly, because a node or a jump may fall within a stride.
    is_broken: bool,
}

/// Work on the fine grid, for a stride and for what is left of a broken one.
#[derive(Clone, Copy)]
pub struct FineKernel {
    strided: Entry,
    single: Option<Entry>,
}

/// Work that collects something over a stretch of time: one version starts afresh, and one adds on.
#[derive(Clone, Copy)]
pub struct Appending<T> {
    opening: T,
    continuing: T,
}

/// What a jump of one process does.
#[derive(Clone, Copy)]
pub struct JumpKernel {
    /// The process.
    pub process: usize,
    /// Its effect.
    pub entry: Entry,
}

impl LevelKernels {
    /// A level on which nothing happens yet.
    pub fn new(nest: Nest) -> Self {
        Self { nest, open: Vec::new(), jumps: Vec::new(), gather: None, step: Vec::new() }
    }

    /// Compiles the gathering, unless the level has none. `body` is told whether it opens the level's step.
    pub fn gather_by(&mut self, builder: &mut Builder, body: impl Fn(&mut Io, bool)) {
        if !self.nest.is_chunk {
            self.gather = Some(Appending::new(|opens| builder.entry(0, |io| body(io, opens))));
        }
    }
}

impl Pace {
    /// Strides of this length, as far as the levels and the jumps allow them.
    pub fn new(stride: u64, nesting: &Nesting, has_jumps: bool) -> Self {
        let fits_levels = nesting.levels.iter().all(|level| level.ratio.is_multiple_of(stride));
        Self { stride, is_broken: stride > 1 && (has_jumps || !fits_levels) }
    }
}

impl Default for Pace {
    /// One step at a time.
    fn default() -> Self {
        Self { stride: 1, is_broken: false }
    }
}

impl FineKernel {
    /// Compiles `body` for each number of steps that the `pace` may take. It is told that number.
    pub fn new(builder: &mut Builder, pace: Pace, body: impl Fn(&mut Io, usize)) -> Self {
        let strided = builder.entry(0, |io| body(io, pace.stride as usize));
        let single = pace.is_broken.then(|| builder.entry(0, |io| body(io, 1)));
        Self { strided, single }
    }

    /// The entry for so many steps: one, or the stride.
    #[inline]
    pub fn taking(&self, steps: u64) -> Entry {
        self.single.filter(|_| steps == 1).unwrap_or(self.strided)
    }
}

impl<T> Appending<T> {
    /// Makes both versions. `make` is told whether it is the one that opens.
    pub fn new(mut make: impl FnMut(bool) -> T) -> Self {
        Self { opening: make(true), continuing: make(false) }
    }

    /// One of the versions.
    #[inline]
    pub fn version(&self, opens: bool) -> &T {
        if opens { &self.opening } else { &self.continuing }
    }
}
