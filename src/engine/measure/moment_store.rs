//! The [`MomentSums`] of the chunk and of each level's step, in the frame.

use super::line::Line;
use super::moment_sums::MomentSums;
use super::offset_sums::OffsetSums;
use super::values::Solution;
use crate::compile::{Builder, Io, Real, Slot};
use crate::engine::nesting::{Nesting, PerStretch};
use crate::engine::trajectory::TakenStep;
use crate::model::System;

/// Keeps the sums. A constant entry of g is the same on every line, so it needs neither a slot nor a sum.
pub struct MomentStore {
    /// Sums over no nodes. Its base lines hold the constant entries of g, and zero for those that vary.
    blank: MomentSums,
    /// Whether the base line of each state has a slope.
    is_sloped: Vec<bool>,
    slots: PerStretch<Vec<Slot>>,
}

/// Which base lines follow the drift. One that does not is cheaper, but leaves a remainder of order h.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Slopes {
    /// All of them.
    All,
    /// Those of the states with constant noise, which a scheme may follow exactly. This is for a reference
    /// whose errors in the other states are of order h anyway, so that no digits are lost.
    OfConstantNoise,
}

/// For each state, the motions whose factors in g are not constant.
pub fn varying_motions(system: &System) -> Vec<Vec<usize>> {
    let of_line =
        |line: &Line| line.diffusion.iter().filter(|(_, factor)| varies(*factor)).map(|&(j, _)| j).collect();
    blank_lines(system).iter().map(of_line).collect()
}

/// Whether an entry of a blank line stands for one that varies. g stores no zeros, so 0 is free to mean that.
fn varies(blank_factor: Real) -> bool {
    blank_factor.is_zero()
}

fn blank_lines(system: &System) -> Vec<Line> {
    let entries = 0..system.diffusion.outputs().len();
    let constants: Vec<Real> =
        entries.map(|entry| system.diffusion.constant(entry).unwrap_or(0.0).into()).collect();
    let rows = system.equations.rows(&constants);
    rows.into_iter().map(|diffusion| Line { diffusion, ..Line::flat(Real::ZERO) }).collect()
}

impl MomentStore {
    /// Reserves the slots.
    pub fn new(builder: &mut Builder, system: &System, nesting: &Nesting, slopes: Slopes) -> Self {
        let layout = system.equations.layout();
        let varying = varying_motions(system);
        let offsets = OffsetSums::empty(layout.motions, &varying);
        let lines = Solution { x: blank_lines(system), u: vec![Line::flat(Real::ZERO); layout.components] };
        let blank = MomentSums::new(offsets, lines);
        let is_sloped: Vec<bool> =
            varying.iter().map(|row| slopes == Slopes::All || row.is_empty()).collect();
        let size = stored_numbers(&mut blank.clone(), &blank, &is_sloped).len();
        Self { blank, is_sloped, slots: nesting.allocate(|| builder.slots(size)) }
    }

    /// Adds the nodes that the reference's `steps` leave to the chunk, or starts it with them if it `opens`.
    pub fn follow(&self, io: &mut Io, steps: &[TakenStep], opens: bool) {
        let mut sums =
            if opens { self.first_node(&steps[0]) } else { self.load(io, &self.slots.chunk, None) };
        for step in &steps[usize::from(opens)..] {
            sums.push(&step.start);
        }
        self.store(io, &self.slots.chunk, sums);
    }

    /// Adds the stretch that has just ended to the step of a `level`.
    pub fn gather(&self, io: &mut Io, level: usize, opens: bool) {
        let next = self.load(io, self.slots.source_of(level), self.slots.source_ratio(level));
        let own = &self.slots.levels[level];
        if opens {
            return self.store(io, own, next);
        }
        let mut sums = self.load(io, own, None);
        sums.append(&next);
        self.store(io, own, sums);
    }

    /// The sums over the step of a `level` that has just ended.
    pub fn of_step(&self, io: &mut Io, level: usize) -> MomentSums {
        self.load(io, &self.slots.levels[level], Some(self.slots.ratio(level)))
    }

    /// The sums over the stretch that a `level` is about to gather.
    pub fn of_source(&self, io: &mut Io, level: usize) -> MomentSums {
        self.load(io, self.slots.source_of(level), None)
    }

    /// The sums over the one node that `step` leaves. It lies on the base lines, so only the count is not 0.
    fn first_node(&self, step: &TakenStep) -> MomentSums {
        let offsets =
            OffsetSums { count: Real::ONE, origin: step.start.w.clone(), ..self.blank.offsets.clone() };
        let mut base = Line::of_step(step, 1);
        for (line, &is_sloped) in base.x.iter_mut().zip(&self.is_sloped) {
            if !is_sloped {
                line.slope = Real::ZERO;
            }
        }
        MomentSums::new(offsets, base)
    }

    /// The sums in `slots`. A `count` that is known beforehand saves arithmetic.
    fn load(&self, io: &mut Io, slots: &[Slot], count: Option<u64>) -> MomentSums {
        let mut sums = self.blank.clone();
        for (number, &slot) in stored_numbers(&mut sums, &self.blank, &self.is_sloped).into_iter().zip(slots)
        {
            *number = io.load(slot);
        }
        if let Some(count) = count {
            sums.offsets.count = (count as f64).into();
        }
        sums
    }

    fn store(&self, io: &mut Io, slots: &[Slot], mut sums: MomentSums) {
        for (number, &slot) in stored_numbers(&mut sums, &self.blank, &self.is_sloped).into_iter().zip(slots)
        {
            io.store(slot, *number);
        }
    }
}

/// The numbers of `sums` that live in the frame.
///
/// A kernel computes them in this order. Those of a motion come with the first state that it drives, so
/// that a large model is worked through piece by piece, within the registers.
fn stored_numbers<'a>(sums: &'a mut MomentSums, blank: &MomentSums, is_sloped: &[bool]) -> Vec<&'a mut Real> {
    let mut of_motions: Vec<Vec<&mut Real>> =
        sums.offsets.origin.iter_mut().map(|origin| vec![origin]).collect();
    for (&j, moments) in &mut sums.offsets.of_motions {
        of_motions[j].extend([&mut moments.plain, &mut moments.by_time]);
    }
    for (pair, product) in &mut sums.offsets.products {
        of_motions[pair.second].push(product);
    }

    let mut numbers = Vec::new();
    for ((state, blank), &is_sloped) in sums.x.components.iter_mut().zip(&blank.x.components).zip(is_sloped) {
        numbers.extend([&mut state.base.start, &mut state.plain, &mut state.by_time]);
        numbers.extend(is_sloped.then_some(&mut state.base.slope));
        let entries = state.base.diffusion.iter_mut().zip(&mut state.by_motion);
        for (((j, factor), by_motion), (_, blank_factor)) in entries.zip(&blank.base.diffusion) {
            if varies(*blank_factor) {
                numbers.extend([factor, by_motion]);
            }
            numbers.append(&mut of_motions[*j]);
        }
    }
    for component in &mut sums.u.components {
        numbers.extend([&mut component.base.start, &mut component.plain]);
    }
    numbers.extend(of_motions.into_iter().flatten());
    numbers.extend([&mut sums.x.squares, &mut sums.u.squares, &mut sums.offsets.count]);
    numbers
}
