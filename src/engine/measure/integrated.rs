//! The integrated errors of x and u, by either of two methods.

use super::direct_sums::DirectSums;
use super::line::Line;
use super::moment_store::{MomentStore, Slopes, varying_motions};
use super::moment_sums::VariableSums;
use super::start_values::StartValues;
use super::values::Solution;
use crate::compile::{Builder, Entry, Io, Machine, Real, Slot};
use crate::engine::nesting::Nesting;
use crate::engine::trajectory::{TakenStep, Trajectory, clear};
use crate::model::System;

/// The moment sums grow with the square of the varying entries in a row of g. Beyond this many they lose.
const MOST_MOTIONS_IN_A_ROW: usize = 12;
/// Moment sums that exceed their result by this factor have lost too many of its digits.
const MOST_CANCELLATION: f64 = 1e6;

/// A way to sum.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Method {
    /// Once for all levels.
    Moments,
    /// On each level.
    Direct,
}

/// What all levels share.
pub enum Summation {
    /// The moment sums.
    Moments(Box<MomentStore>),
    /// The reference's x and u at the start of each level's step.
    Direct(StartValues),
}

/// The integrated errors of one scheme on one level.
#[derive(Clone, Copy)]
pub struct IntegratedErrors {
    /// The sum over the fine nodes, and at the end the integral.
    pub total: Solution<Slot>,
    /// The total of the moment sums Σe² that went into that of x. Their round-off is a share of this.
    gross: Slot,
}

/// Sums the errors of one scheme on one level.
pub struct LevelSums<'a> {
    level: usize,
    ratio: u64,
    own: OwnSums<'a>,
    /// Where the result is.
    pub errors: IntegratedErrors,
}

/// Where one scheme on one level finds the sums over its step.
enum OwnSums<'a> {
    Moments(&'a MomentStore),
    Direct(DirectSums<'a>),
}

impl Method {
    /// The faster one for a model.
    pub fn best_for(system: &System) -> Self {
        let has_wide_row = varying_motions(system).iter().any(|row| row.len() > MOST_MOTIONS_IN_A_ROW);
        let has_jumps = !system.equations.effects.is_empty();
        if has_jumps || has_wide_row { Self::Direct } else { Self::Moments }
    }
}

impl Summation {
    /// Reserves the slots.
    pub fn new(
        builder: &mut Builder,
        method: Method,
        slopes: Slopes,
        system: &System,
        nesting: &Nesting,
    ) -> Self {
        match method {
            Method::Moments => {
                assert!(system.equations.effects.is_empty(), "the moment sums know no jumps");
                Self::Moments(Box::new(MomentStore::new(builder, system, nesting, slopes)))
            }
            Method::Direct => {
                Self::Direct(StartValues::new(builder, nesting, system.equations.layout().solution().len()))
            }
        }
    }

    /// Takes in the reference's `steps`, the first of which `opens` a chunk or does not.
    pub fn follow(&self, io: &mut Io, steps: &[TakenStep], opens: bool) {
        match self {
            Self::Moments(moments) => moments.follow(io, steps, opens),
            Self::Direct(starts) if opens => {
                starts.open_chunk(io, &[&steps[0].start.x[..], &steps[0].start.u].concat());
            }
            Self::Direct(_) => {}
        }
    }

    /// Adds the stretch that has just ended to the step of a `level`.
    pub fn gather(&self, io: &mut Io, level: usize, opens: bool) {
        match self {
            Self::Moments(moments) => moments.gather(io, level, opens),
            Self::Direct(starts) if opens => starts.open_step(io, level),
            Self::Direct(_) => {}
        }
    }

    /// The reference's x and then u, at the start of the step of a `level`.
    pub fn reference_at_start(&self, io: &mut Io, level: usize) -> Vec<Real> {
        let starts =
            |sums: &VariableSums| sums.components.iter().map(|sums| sums.base.start).collect::<Vec<_>>();
        match self {
            Self::Moments(moments) => {
                let sums = moments.of_step(io, level);
                [starts(&sums.x), starts(&sums.u)].concat()
            }
            Self::Direct(values) => values.of(io, level),
        }
    }

    /// Reserves the sums for one path on this `level`, whose steps are `ratio` fine ones.
    pub fn level_sums<'a>(
        &'a self,
        builder: &mut Builder,
        system: &'a System,
        level: usize,
        ratio: u64,
    ) -> LevelSums<'a> {
        let own = match self {
            Self::Moments(moments) => OwnSums::Moments(moments),
            Self::Direct(_) => OwnSums::Direct(DirectSums::new(builder, system)),
        };
        let total = Solution { x: builder.slot(), u: builder.slot() };
        let errors = IntegratedErrors { total, gross: builder.slot() };
        LevelSums { level, ratio, own, errors }
    }
}

impl LevelSums<'_> {
    /// Starts from zero.
    pub fn begin(&self, io: &mut Io) {
        clear(io, &[self.errors.total.x, self.errors.total.u, self.errors.gross]);
    }

    /// What must be run at the start of each step of the level's `path`, if anything.
    pub fn opening_kernel(&self, builder: &mut Builder, path: &Trajectory) -> Option<Entry> {
        let OwnSums::Direct(direct) = &self.own else { return None };
        Some(builder.entry(path.track, |io| direct.open(io, path)))
    }

    /// Takes in the `reference`'s steps, unless the [`Summation`] does that for all levels.
    pub fn watch(&self, io: &mut Io, reference: &[TakenStep], path: &Trajectory) {
        if let OwnSums::Direct(direct) = &self.own {
            direct.watch(io, reference, path, self.ratio);
        }
    }

    /// Adds the errors over a `step` that has just ended.
    pub fn add_step(&self, io: &mut Io, step: &TakenStep) {
        let distance = match &self.own {
            OwnSums::Direct(direct) => direct.distance(io, step, self.ratio),
            OwnSums::Moments(moments) => {
                let sums = moments.of_step(io, self.level);
                add(io, self.errors.gross, sums.x.squares);
                sums.distance(&Line::of_step(step, self.ratio))
            }
        };
        add(io, self.errors.total.x, distance.x);
        add(io, self.errors.total.u, distance.u);
    }

    /// Counts the sums that the level is about to gather, since they may cancel when they are joined.
    pub fn add_source_to_gross(&self, io: &mut Io) {
        if let OwnSums::Moments(moments) = self.own {
            let squares = moments.of_source(io, self.level).x.squares;
            add(io, self.errors.gross, squares);
        }
    }

    /// Turns the sums into integrals, on a fine grid with this `spacing`.
    pub fn finish(&self, io: &mut Io, spacing: f64) {
        for slot in [self.errors.total.x, self.errors.total.u, self.errors.gross] {
            let integral = spacing * io.load(slot);
            io.store(slot, integral);
        }
    }
}

impl IntegratedErrors {
    /// Whether cancellation has spoilt the result on a `lane`, so that it must be summed directly.
    ///
    /// The simulator then runs the block again. For u the sums exceed the result at most by the number of
    /// nodes, so only a result of nearly zero can suffer, and that matters only if it turns negative.
    pub fn is_spoilt(&self, machine: &Machine, lane: usize) -> bool {
        machine[self.gross][lane] > MOST_CANCELLATION * machine[self.total.x][lane]
            || machine[self.total.u][lane] < 0.0
    }
}

fn add(io: &mut Io, slot: Slot, value: Real) {
    let sum = io.load(slot) + value;
    io.store(slot, sum);
}
