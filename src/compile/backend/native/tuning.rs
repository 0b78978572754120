//! Finds the fastest recipe for a kernel that is run often, by timing them all.
//!
//! No model of a CPU predicts the winner, and it differs from kernel to kernel. All recipes give the same bits.

use std::borrow::Cow;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

use super::encoder;
use super::masks::with_masks;
use super::recipe::Recipe;
use super::rotations::with_shifts;
use super::target::Target;
use super::version::Version;
use crate::compile::backend::code::{Cursor, Instruction, Op};
use crate::compile::backend::executable::Layout;
use crate::compile::backend::isa::Isa;
use crate::compile::backend::lanes::{Lanes, Scratch};

/// One run in so many is counted, since threads would fight over a count of all. A prime fits no loop's period.
const SAMPLING: u32 = 1021;
/// After so many of those, a kernel has taken several times as long as tuning it will.
const HOT_SAMPLES: u64 = 64;
/// The versions take turns so many times, and the median time of each counts.
const TURNS: usize = 15;
/// The instructions of the kernel in one turn. That takes a few microseconds.
const TURN_LENGTH: usize = 4_000;

/// The versions that kernels start with. Those of one loop are compiled one after another.
static FIRST_VERSIONS: Layout = Layout::new();
/// The versions that tuning has chosen. All of them are hot.
static TUNED_VERSIONS: Layout = Layout::new();

/// A kernel as machine code.
pub struct Native {
    first: Version,
    tuned: OnceLock<Version>,
    /// What is needed to tune it. A long kernel is never tuned.
    source: Option<Box<Source>>,
    samples: AtomicU64,
}

struct Source {
    code: Vec<Instruction>,
    recipe: Recipe,
    target: Target,
}

/// A version that is tried, with the recipe that makes it again.
struct Rival {
    recipe: Recipe,
    version: Version,
}

impl Native {
    /// `None` for an interpreted `isa`, and where the system refuses executable memory.
    pub fn new(code: &[Instruction], isa: Isa) -> Option<Self> {
        let target = encoder::target(isa.in_effect()).filter(|_| isa.is_available())?;
        let code = &*within_means_of(target, code);
        let recipe = Recipe::first(code, target);
        Some(Self {
            first: Version::new(code, recipe, target, &FIRST_VERSIONS)?,
            tuned: OnceLock::new(),
            source: recipe
                .overlap
                .is_some()
                .then(|| Box::new(Source { code: code.to_vec(), recipe, target })),
            samples: AtomicU64::new(0),
        })
    }

    /// Runs the fastest version that is known.
    #[inline(always)]
    pub fn run(&self, frame: &mut [Lanes], scratch: &mut Scratch, cursor: Cursor) {
        scratch.unsampled_runs += 1;
        if scratch.unsampled_runs == SAMPLING {
            scratch.unsampled_runs = 0;
            self.note_sample(frame, cursor);
        }
        self.tuned.get().unwrap_or(&self.first).run(frame, &mut scratch.slots, cursor);
    }

    /// The thread that takes the deciding sample tunes the kernel, while the others go on.
    #[cold]
    fn note_sample(&self, frame: &[Lanes], cursor: Cursor) {
        let Some(source) = &self.source else { return };
        if self.samples.fetch_add(1, Ordering::Relaxed) != HOT_SAMPLES {
            return;
        }
        let rivals = source.rivals();
        let versions: Vec<&Version> =
            rivals.iter().map(|rival| &rival.version).chain([&self.first]).collect();
        let mut copy = frame[..self.first.frame_length(cursor)].to_vec();
        let winner = fastest(&versions, &mut copy, cursor, TURN_LENGTH.div_ceil(source.code.len()));
        let recipe = rivals.get(winner).map_or(source.recipe, |rival| rival.recipe);
        if let Some(placed) = source.compile(recipe, &TUNED_VERSIONS) {
            self.tuned.get_or_init(|| placed);
        }
    }

    /// Every version that tuning may choose.
    #[cfg(test)]
    pub fn rivals(&self) -> Vec<Version> {
        self.source.iter().flat_map(|source| source.rivals()).map(|rival| rival.version).collect()
    }
}

impl Source {
    fn rivals(&self) -> Vec<Rival> {
        let layout = Layout::new();
        let rival = |recipe| Some(Rival { recipe, version: self.compile(recipe, &layout)? });
        self.recipe.rivals(self.target).filter_map(rival).collect()
    }

    fn compile(&self, recipe: Recipe, layout: &Layout) -> Option<Version> {
        Version::new(&self.code, recipe, self.target, layout)
    }
}

/// `code` in the operations that the `target` has.
fn within_means_of(target: Target, code: &[Instruction]) -> Cow<'_, [Instruction]> {
    let has = |is_kind: fn(Op) -> bool| {
        code.iter().any(|instruction| matches!(*instruction, Instruction::Compute(op, _) if is_kind(op)))
    };
    let mut adapted = Cow::Borrowed(code);
    if !target.has_mask_registers && has(|op| matches!(op, Op::Select(_))) {
        adapted = with_masks(&adapted).into();
    }
    if !target.has_rotations && has(|op| matches!(op, Op::RotateLeft(_))) {
        adapted = with_shifts(&adapted).into();
    }
    adapted
}

/// The place of the version that needs the least time for so many `runs`.
fn fastest(versions: &[&Version], frame: &mut [Lanes], cursor: Cursor, runs: usize) -> usize {
    let mut scratch = Vec::new();
    let mut times = vec![Vec::with_capacity(TURNS); versions.len()];
    for _ in 0..TURNS {
        for (version, times) in versions.iter().zip(&mut times) {
            // The first run fetches the code.
            version.run(frame, &mut scratch, cursor);
            let start = Instant::now();
            for _ in 0..runs {
                version.run(frame, &mut scratch, cursor);
            }
            times.push(start.elapsed());
        }
    }
    times.iter_mut().for_each(|times| times.sort_unstable());
    (0..times.len()).min_by_key(|&place| times[place][TURNS / 2]).unwrap_or(0)
}
