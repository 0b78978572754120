//! One scheme's reference and levels, advancing together on the Brownian motions of a block of paths.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::span::{self, Span};
use crate::compile::{Builder, Entry, Io, Isa, Machine, Program, Real, Slot};
use crate::error::Result;
use crate::model::{Parts, System};
use crate::noise::{Extras, Increment, Noise, STRIDE};
use crate::scheme::{Scheme, Stepper};

/// The grids of a study.
#[derive(Clone, Debug)]
pub struct Grid {
    /// The levels' numbers of steps, rising.
    pub steps: Vec<u64>,
    /// The reference's, a multiple of each.
    pub reference: u64,
    /// Whether the reference is the exact solution.
    pub is_exact: bool,
}

/// The slots and entries of a level.
pub struct Level {
    /// The reference steps in one of its own.
    ratio: u64,
    /// The finer level whose steps make up its own. With none, it gathers the reference's chunks.
    source: Option<usize>,
    span: Vec<Slot>,
    /// Take over, and append, the source's span. A level whose steps are the chunks needs neither.
    gather: Option<[Entry; 2]>,
    advance: Entry,
    close: Entry,
    /// The squared errors of x and u, in the integrated, final and sup norms.
    pub errors: [[Slot; 3]; 2],
    /// Its observables minus the reference's.
    pub biases: Vec<Slot>,
}

/// The slots of the reference.
pub struct Reference {
    /// x.
    pub x: Vec<Slot>,
    u: Vec<Slot>,
    /// The observables.
    pub observed: Vec<Slot>,
    /// The largest 1-norms of x and u, which set the scale of round-off.
    pub sizes: [Slot; 2],
    /// The span of the current chunk: the steps since the last node of any level.
    chunk: Vec<Slot>,
}

/// The compiled study of one scheme.
pub struct Coupling {
    /// The code.
    pub program: Arc<Program>,
    noise: Noise,
    steps: u64,
    begin: Entry,
    /// One reference step that opens a chunk, and one that continues it.
    single: [Entry; 2],
    /// The same for a whole stride of steps, whose sums then stay in registers.
    strided: Option<[Entry; 2]>,
    close: Entry,
    /// The reference.
    pub reference: Reference,
    /// The levels, finest first.
    pub levels: Vec<Level>,
}

/// What the entries are written against.
struct Layout<'a> {
    system: &'a System,
    noise: &'a Noise,
    reference: &'a Reference,
    shape: Span,
}

impl Coupling {
    /// Compiles the study.
    pub fn new(system: &System, scheme: &dyn Scheme, grid: &Grid, isa: Isa) -> Result<Self> {
        let signature = &system.equations.signature;
        let mut builder = Builder::new(isa);
        let noise = brownian(&mut builder, system, grid.reference);
        let shape = Span::empty(system);
        let reference = Reference {
            x: builder.slots(signature.states.len()),
            u: builder.slots(signature.components.len()),
            observed: builder.slots(signature.observables.len()),
            sizes: [builder.slot(), builder.slot()],
            chunk: builder.slots(shape.size()),
        };
        let layout = Layout { system, noise: &noise, reference: &reference, shape };
        let fine = Stepper::new(system, (!grid.is_exact).then_some(scheme), grid.reference)?;
        let mut both = |count| {
            [true, false].map(|opens| builder.entry(0, |io| layout.reference_steps(io, &fine, count, opens)))
        };
        let (single, strided) = (both(1), fine.is_light().then(|| both(STRIDE)));
        let close = builder.entry(0, |io| layout.close_reference(io, &fine));

        let (mut levels, mut states) = (Vec::new(), Vec::new());
        for &steps in grid.steps.iter().rev() {
            states.push(builder.slots(signature.states.len()));
            let stepper = Stepper::new(system, Some(scheme), steps)?;
            levels.push(layout.level(&mut builder, &stepper, grid, &levels, &states[levels.len()]));
        }
        let begin = builder.entry(0, |io| {
            let random = io.load_all(&noise.random);
            io.store_all(&reference.x, &fine.initial(&random));
            states.iter().for_each(|x| io.store_all(x, &system.equations.initial.call(&random)));
            let sums = levels.iter().flat_map(|level| level.errors.as_flattened()).chain(&reference.sizes);
            sums.for_each(|&slot| io.store(slot, Real::ZERO));
        });
        Ok(Self {
            program: builder.finish(),
            noise,
            steps: grid.reference,
            begin,
            single,
            strided,
            close,
            reference,
            levels,
        })
    }

    /// Runs `live` paths from `first_path` on, and leaves their errors in the frame. `None` if told to stop.
    pub fn run(
        &self,
        machine: &mut Machine,
        seed: u64,
        first_path: u64,
        live: usize,
        stop: &AtomicBool,
    ) -> Option<()> {
        machine.reset(live);
        let mut state = self.noise.state();
        self.noise.seed(machine, &mut state, seed, first_path);
        self.noise.rewind(machine, &mut state);
        let mut window = state.window;
        machine.run(self.begin);
        // For each level: the steps taken, the next node, and whether its span holds anything yet.
        let mut clocks: Vec<(u64, u64, bool)> =
            self.levels.iter().map(|level| (0, level.ratio, false)).collect();
        let mut now = 0;
        while now < self.steps {
            let end = clocks.iter().map(|&(_, node, _)| node).min()?;
            let mut continues = 0;
            while now < end {
                if stop.load(Ordering::Relaxed) {
                    return None;
                }
                state.window = window;
                self.noise.prepare_step(machine, &mut state);
                window = state.window;
                let (entries, number, taken) = match &self.strided {
                    Some(strided) if window == 0 && now + STRIDE <= end => (strided, now / STRIDE, STRIDE),
                    _ => (&self.single, now, 1),
                };
                machine.run_at(entries[continues], number, window);
                (now, window, continues) = (now + taken, window + taken as usize, 1);
            }
            for (index, level) in self.levels.iter().enumerate() {
                if level.source.is_some_and(|source| clocks[source].1 != now + self.levels[source].ratio) {
                    continue;
                }
                let (taken, node, is_open) = &mut clocks[index];
                if let Some(gather) = level.gather {
                    machine.run(gather[usize::from(*is_open)]);
                }
                *is_open = *node != now;
                if !*is_open {
                    machine.run_at(level.advance, *taken, window);
                    (*taken, *node) = (*taken + 1, *node + level.ratio);
                }
            }
        }
        machine.run_at(self.close, 0, window);
        self.levels.iter().for_each(|level| machine.run_at(level.close, 0, window));
        Some(())
    }
}

/// The noise of `system` on a grid of this many steps.
pub fn brownian(builder: &mut Builder, system: &System, steps: u64) -> Noise {
    Noise::new(builder, &system.equations.noise, steps, Extras::default())
}

impl Layout<'_> {
    fn reference_steps(&self, io: &mut Io, stepper: &Stepper, count: u64, opens: bool) {
        let (random, mut x) = (io.load_all(&self.noise.random), io.load_all(&self.reference.x));
        let mut chunk =
            if opens { self.shape.clone() } else { self.shape.load(io, &self.reference.chunk, None) };
        for ahead in 0..count as usize {
            let (w, w_next) = (self.noise.read(io, ahead), self.noise.read(io, ahead + 1));
            let step = stepper.step(
                io.step() * count as f64 + ahead as f64,
                &Increment::between(w.clone(), w_next.clone(), stepper.h()),
                &random,
                &x,
                &vec![Real::ZERO; x.len()],
            );
            if opens && ahead == 0 {
                chunk = self.shape.opened(span::lines(&x, &step, &differences(&w_next, &w), 1), &w);
            } else {
                chunk.push([&x, &step.u], &w);
            }
            x = step.next;
        }
        self.shape.store(io, &self.reference.chunk, chunk);
        io.store_all(&self.reference.x, &x);
    }

    /// u and the observables at the horizon.
    fn finish(&self, io: &mut Io, stepper: &Stepper, x: &[Real]) -> (Vec<Real>, Vec<Real>) {
        let (w, random) = (self.noise.read(io, 0), io.load_all(&self.noise.random));
        let end =
            stepper.at_node(Parts::context(self.system.equations.signature.horizon.into(), &w, &random, x));
        (
            end.u().to_vec(),
            self.system
                .equations
                .observation
                .read(end.point(), stepper.h(), &mut self.system.equations.observation.initial())
                .observables,
        )
    }

    fn close_reference(&self, io: &mut Io, stepper: &Stepper) {
        let x = io.load_all(&self.reference.x);
        let (u, observed) = self.finish(io, stepper, &x);
        io.store_all(&self.reference.u, &u);
        io.store_all(&self.reference.observed, &observed);
        self.note_sizes(io, [x, u]);
    }

    fn note_sizes(&self, io: &mut Io, values: [Vec<Real>; 2]) {
        for (slot, values) in self.reference.sizes.into_iter().zip(values) {
            let size = io.load(slot).max(values.iter().map(|value| value.abs()).sum::<Real>());
            io.store(slot, size);
        }
    }

    /// Compiles the level after the `finer` ones, with its state in the slots `state`.
    ///
    /// A level takes a step when the reference has reached the step's end, because only then is ΔW known.
    fn level(
        &self,
        builder: &mut Builder,
        stepper: &Stepper,
        grid: &Grid,
        finer: &[Level],
        state: &[Slot],
    ) -> Level {
        let (track, steps) = (finer.len() + 1, grid.steps[grid.steps.len() - 1 - finer.len()]);
        let ratio = grid.reference / steps;
        let source = finer.iter().rposition(|level| ratio.is_multiple_of(level.ratio));
        let is_chunk = grid.steps.iter().all(|&other| steps.is_multiple_of(other));
        let slots = if is_chunk { self.reference.chunk.clone() } else { builder.slots(self.shape.size()) };
        let errors: [[Slot; 3]; 2] = std::array::from_fn(|_| std::array::from_fn(|_| builder.slot()));
        let biases = builder.slots(self.reference.observed.len());

        let gather = |io: &mut Io, appends: bool| {
            let from = source.map_or(&self.reference.chunk, |source| &finer[source].span);
            let mut span = self.shape.load(io, from, source.map(|source| finer[source].ratio));
            if appends {
                let next = std::mem::replace(&mut span, self.shape.load(io, &slots, None));
                span.append(&next);
            }
            self.shape.store(io, &slots, span);
        };
        let gather =
            (!is_chunk).then(|| [false, true].map(|appends| builder.entry(track, |io| gather(io, appends))));
        let advance = builder.entry(track, |io| {
            let span = self.shape.load(io, &slots, Some(ratio));
            let (w, random, x) =
                (self.noise.read(io, 0), io.load_all(&self.noise.random), io.load_all(state));
            let step = stepper.step(
                io.step(),
                &Increment::between(span.origin.clone(), w.clone(), stepper.h()),
                &random,
                &x,
                &vec![Real::ZERO; x.len()],
            );
            let distance = span.distance(&span::lines(&x, &step, &span.offset(&w), ratio));
            let at_node =
                span.lines.each_ref().map(|lines| lines.iter().map(|line| line.start).collect::<Vec<_>>());
            for (variable, ([integrated, _, sup], own)) in errors.into_iter().zip([&x, &step.u]).enumerate() {
                let (sum, largest) = (io.load(integrated), io.load(sup));
                let here = squared_distance(own, &at_node[variable]);
                io.store(integrated, sum + distance[variable]);
                // A NaN that this loses is kept by the sum.
                io.store(sup, largest.if_less(here, here, largest));
            }
            io.store_all(state, &step.next);
            if finer.len() == grid.steps.len() / 2 {
                self.note_sizes(io, at_node);
            }
        });
        let spacing = self.system.equations.signature.horizon / grid.reference as f64;
        let close = builder.entry(track, |io| {
            let x = io.load_all(state);
            let (u, observed) = self.finish(io, stepper, &x);
            for ([integrated, last, sup], (own, reference)) in
                errors.into_iter().zip([(x, &self.reference.x), (u, &self.reference.u)])
            {
                let (sum, largest) = (io.load(integrated), io.load(sup));
                let here = squared_distance(&own, &io.load_all(reference));
                io.store_all(&[integrated, last, sup], &[(spacing * sum).abs(), here, largest.max(here)]);
            }
            let reference = io.load_all(&self.reference.observed);
            io.store_all(&biases, &differences(&observed, &reference));
        });
        Level { ratio, source, span: slots, gather, advance, close, errors, biases }
    }
}

fn differences(a: &[Real], b: &[Real]) -> Vec<Real> {
    a.iter().zip(b).map(|(&a, &b)| a - b).collect()
}

/// |a - b|².
pub fn squared_distance(a: &[Real], b: &[Real]) -> Real {
    differences(a, b).into_iter().map(|difference| difference * difference).sum()
}
