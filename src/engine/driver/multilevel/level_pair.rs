//! Compiles the fine path of a level, and its coarse twin.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};

use super::observable_slots::ObservableSlots;
use crate::compile::{Builder, Io, Isa, LANES, Real};
use crate::engine::increments::Increments;
use crate::engine::kernels::{Appending, FineKernel, Kernels, LevelKernels, Pace};
use crate::engine::nesting::Nesting;
use crate::engine::stepping::{SteppingLoop, Workspace};
use crate::engine::trajectory::{Node, Trajectory};
use crate::error::Result;
use crate::model::System;
use crate::noise::{Extras, Noise, STRIDE};
use crate::scheme::{Scheme, Stepper};

/// The steps of a lane that a thread takes at once, for a small model: enough to outweigh handing them over.
const STEPS_PER_BATCH: u64 = 1 << 16;
/// The most operations of a path that is compiled as one kernel.
const UNROLLED_OPERATIONS: u64 = 1000;
/// About what one normal number adds to those.
const OPERATIONS_PER_NORMAL: usize = 25;

/// The compiled level. A failed path leaves NaN in all its observables.
pub struct LevelPair {
    pub(super) stepping: SteppingLoop,
    pub(super) observables: Vec<ObservableSlots>,
    /// The blocks that share one seeding. It decides which paths are drawn, so it depends on the model alone.
    pub(super) blocks_per_batch: u64,
    /// Whether a path is one kernel, in which it stays in registers from its noise to its sums.
    is_unrolled: bool,
}

/// What the kernels of a level are made from.
struct Ingredients<'a> {
    noise: &'a Noise,
    fine: &'a Stepper<'a>,
    coarse: Option<&'a Stepper<'a>>,
    observables: &'a [ObservableSlots],
}

impl LevelPair {
    /// A level whose fine path has so many `steps`. They must be even if it `has_coarse_path`.
    pub fn new(
        system: &System,
        scheme: &dyn Scheme,
        steps: u64,
        has_coarse_path: bool,
        isa: Isa,
    ) -> Result<Self> {
        system.equations.signature.check_jumps_per_step(steps)?;
        let fine = Stepper::new(system, Some(scheme), steps)?;
        let coarse = has_coarse_path.then(|| Stepper::new(system, Some(scheme), steps / 2)).transpose()?;
        Ok(Self::compile(&fine, coarse.as_ref(), is_short(&fine), isa))
    }

    pub(super) fn compile(fine: &Stepper, coarse: Option<&Stepper>, is_unrolled: bool, isa: Isa) -> Self {
        let equations = &fine.system.equations;
        let mut builder = Builder::new(isa);
        // The means telescope only if a coarse path has the law of the fine path one level down.
        // That one has no Lévy areas, so none are gathered.
        let extras = Extras { has_time_integrals: fine.extras().has_time_integrals, ..Extras::default() };
        let noise = Noise::new(&mut builder, &equations.noise.for_estimates(), fine.steps, extras);
        let names = equations.signature.observables.iter();
        let observables: Vec<_> =
            names.map(|_| ObservableSlots::new(&mut builder, coarse.is_some())).collect();

        let ingredients = Ingredients { noise: &noise, fine, coarse, observables: &observables };
        let kernels =
            if is_unrolled { ingredients.unrolled(&mut builder) } else { ingredients.looped(&mut builder) };
        let size = equations.layout().solution().len().div_ceil(4) as u64;
        let blocks_per_batch = (STEPS_PER_BATCH / (fine.steps.max(STRIDE) * size)).max(1);
        Self {
            stepping: SteppingLoop::new(builder, noise, kernels),
            observables,
            blocks_per_batch,
            is_unrolled,
        }
    }

    /// Runs the next block on the streams as they stand. `None` if told to `stop`.
    #[inline]
    pub(super) fn run_block(&self, workspace: &mut Workspace, stop: &AtomicBool) -> Option<()> {
        if !self.is_unrolled {
            return self.stepping.run_seeded(workspace, LANES, stop, |_| ControlFlow::Continue(()));
        }
        self.stepping.run_unrolled(workspace);
        (!stop.load(Ordering::Relaxed)).then_some(())
    }
}

/// Whether a path is a little arithmetic on ΔW alone, with no solver and no jumps.
fn is_short(stepper: &Stepper) -> bool {
    let equations = &stepper.system.equations;
    let per_step = stepper.function().nodes().len() + OPERATIONS_PER_NORMAL * equations.noise.motions;
    stepper.is_light()
        && !stepper.extras().has_time_integrals
        && equations.effects.is_empty()
        && stepper.steps * per_step as u64 <= UNROLLED_OPERATIONS
}

impl Ingredients<'_> {
    fn unrolled(&self, builder: &mut Builder) -> Kernels {
        let fine = Trajectory::on_fine_grid(builder, self.fine, self.noise);
        let coarse = self.coarse.map(|stepper| Trajectory::on_level(builder, stepper, self.noise, 1));
        let whole = builder.entry(fine.track, |io| {
            let w = self.noise.draw_whole_path(io);
            let fine_values = observed(fine.whole_path(io, &w));
            self.take_fine(io, &fine_values);
            if let Some(coarse) = coarse {
                let w: Vec<Vec<Real>> = w.into_iter().step_by(2).collect();
                let coarse_values = observed(coarse.whole_path(io, &w));
                self.take_coarse(io, &fine_values, &coarse_values);
            }
        });
        Kernels { begin: vec![whole], ..Kernels::default() }
    }

    fn looped(&self, builder: &mut Builder) -> Kernels {
        let Self { noise, coarse, .. } = *self;
        let nesting = Nesting::new(&[if coarse.is_some() { 2 } else { noise.steps }]);
        let gathered = if coarse.is_some() { noise.extras.clone() } else { Extras::default() };
        let increments =
            Increments::new(builder, &nesting, self.fine.system.equations.noise.motions, &gathered);

        let path = Trajectory::on_fine_grid(builder, self.fine, noise);
        let longest_stride = if coarse.is_some() { 2 } else { STRIDE };
        let stride = if self.fine.is_light() { longest_stride } else { 1 };
        let pace = Pace::new(stride, &nesting, !self.fine.system.equations.effects.is_empty());
        let fine_steps = Appending::new(|opens| {
            FineKernel::new(builder, pace, |io, steps| {
                path.take_fine_steps(io, steps);
                increments.follow(io, noise, steps, opens);
            })
        });
        let finish = builder.entry(path.track, |io| {
            let values = observed(path.last_node(io));
            self.take_fine(io, &values);
        });
        let mut kernels = Kernels {
            begin: vec![builder.entry(path.track, |io| path.begin(io))],
            fine: Some(fine_steps),
            fine_jumps: path.jump_kernels(builder),
            pace,
            levels: vec![LevelKernels::new(nesting.levels[0])],
            finish: vec![finish],
        };

        if let Some(stepper) = coarse {
            let path = Trajectory::on_level(builder, stepper, noise, 1);
            kernels.begin.push(builder.entry(path.track, |io| path.begin(io)));
            kernels.levels[0].jumps = path.jump_kernels(builder);
            kernels.levels[0].step.push(builder.entry(path.track, |io| {
                path.take_level_step(io, &increments, 0);
            }));
            kernels.finish.push(builder.entry(path.track, |io| {
                let fine: Vec<Real> =
                    self.observables.iter().map(|slots| io.load(slots.fine.value)).collect();
                let coarse = observed(path.last_node(io));
                self.take_coarse(io, &fine, &coarse);
            }));
        }
        kernels
    }

    fn take_fine(&self, io: &mut Io, values: &[Real]) {
        for (slots, &value) in self.observables.iter().zip(values) {
            slots.take_fine(io, value);
        }
    }

    fn take_coarse(&self, io: &mut Io, fine: &[Real], coarse: &[Real]) {
        for (observable, slots) in self.observables.iter().enumerate() {
            slots.take_coarse(io, fine[observable], coarse[observable]);
        }
    }
}

/// The observables at the last `node`, or NaN if its x or u is not finite.
fn observed(node: Node) -> Vec<Real> {
    let size: Real = node.x.iter().chain(&node.u).map(|value| value.abs()).sum();
    node.readings.observables.into_iter().map(|value| size.if_less(f64::INFINITY, value, f64::NAN)).collect()
}
