//! The compiled pieces that a driver hands to the stepping loop.
//!
//! The loop runs each entry with a *number*, which the entry reads as `io.step()`.

use super::nesting::Nest;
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
    /// The fine steps that a strided kernel takes at once, if there are such kernels.
    pub stride: Option<u64>,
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
    /// Look at the node that each fine step has just left. Their number is that node's within the level's step.
    pub watch: Vec<FineKernel>,
    /// Run for each jump within its step.
    pub jumps: Vec<JumpKernel>,
    /// Takes in what its source has just completed.
    pub gather: Option<Appending<Entry>>,
    /// Run at the end of each of its steps, since only then is ΔW known.
    pub step: Vec<Entry>,
}

/// Work on the fine grid, for one step and for a stride of them. In a stride, values stay in registers.
#[derive(Clone, Copy)]
pub struct FineKernel {
    single: Entry,
    strided: Option<Entry>,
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
        Self { nest, open: Vec::new(), watch: Vec::new(), jumps: Vec::new(), gather: None, step: Vec::new() }
    }

    /// Compiles the gathering, unless the level has none. `body` is told whether it opens the level's step.
    pub fn gather_by(&mut self, builder: &mut Builder, body: impl Fn(&mut Io, bool)) {
        if !self.nest.is_chunk {
            self.gather = Some(Appending::new(|opens| builder.entry(0, |io| body(io, opens))));
        }
    }
}

impl FineKernel {
    /// Compiles `body` for one step and for a `stride`. It is told the number of steps.
    pub fn new(builder: &mut Builder, stride: Option<u64>, body: impl Fn(&mut Io, usize)) -> Self {
        let single = builder.entry(0, |io| body(io, 1));
        let strided = stride.map(|stride| builder.entry(0, |io| body(io, stride as usize)));
        Self { single, strided }
    }

    /// The entry for so many steps: one, or the stride.
    #[inline]
    pub fn taking(&self, steps: u64) -> Entry {
        self.strided.filter(|_| steps > 1).unwrap_or(self.single)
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
