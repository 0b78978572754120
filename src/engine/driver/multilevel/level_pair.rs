//! Compiles the fine path of a level, and its coarse twin.

use super::observable_slots::ObservableSlots;
use crate::compile::{Builder, Io, Isa, Real};
use crate::engine::increments::Increments;
use crate::engine::kernels::{Appending, FineKernel, Kernels, LevelKernels};
use crate::engine::nesting::Nesting;
use crate::engine::stepping::SteppingLoop;
use crate::engine::trajectory::Trajectory;
use crate::error::Result;
use crate::model::System;
use crate::noise::{Extras, Noise, STRIDE};
use crate::scheme::{Scheme, Stepper};

/// The steps of a lane that a thread takes at once, for a small model: enough to outweigh handing them over.
const STEPS_PER_BATCH: u64 = 1 << 16;

/// The compiled level. A failed path leaves NaN in all its observables.
pub struct LevelPair {
    pub(super) stepping: SteppingLoop,
    pub(super) observables: Vec<ObservableSlots>,
    /// The blocks that share one seeding. It decides which paths are drawn, so it depends on the model alone.
    pub(super) blocks_per_batch: u64,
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
        let equations = &system.equations;
        equations.signature.check_jumps_per_step(steps)?;
        let fine_stepper = Stepper::new(system, Some(scheme), steps)?;
        let mut builder = Builder::new(isa);
        // The means telescope only if a coarse path has the law of the fine path one level down.
        // That one has no Lévy areas, so none are gathered.
        let extras =
            Extras { has_time_integrals: fine_stepper.extras().has_time_integrals, ..Extras::default() };
        let noise = Noise::new(&mut builder, &equations.noise, steps, extras);
        let nesting = Nesting::new(&[if has_coarse_path { 2 } else { steps }]);
        let gathered = if has_coarse_path { noise.extras.clone() } else { Extras::default() };
        let increments = Increments::new(&mut builder, &nesting, equations.layout().motions, &gathered);

        let path = Trajectory::on_fine_grid(&mut builder, &fine_stepper, &noise);
        let names = equations.signature.observables.iter();
        let observables: Vec<_> =
            names.map(|_| ObservableSlots::new(&mut builder, has_coarse_path)).collect();
        let stride = fine_stepper.is_light().then_some(if has_coarse_path { 2 } else { STRIDE });
        let fine_steps = Appending::new(|opens| {
            FineKernel::new(&mut builder, stride, |io, steps| {
                path.take_fine_steps(io, steps);
                increments.follow(io, &noise, steps, opens);
            })
        });
        let mut kernels = Kernels {
            begin: vec![builder.entry(path.track, |io| path.begin(io))],
            fine: Some(fine_steps),
            fine_jumps: path.jump_kernels(&mut builder),
            stride,
            levels: vec![LevelKernels::new(nesting.levels[0])],
            finish: vec![
                builder.entry(path.track, |io| observe(io, &path, &observables, ObservableSlots::take_fine)),
            ],
        };

        if has_coarse_path {
            let stepper = Stepper::new(system, Some(scheme), steps / 2)?;
            let path = Trajectory::on_level(&mut builder, &stepper, &noise, 1);
            kernels.begin.push(builder.entry(path.track, |io| path.begin(io)));
            kernels.levels[0].jumps = path.jump_kernels(&mut builder);
            kernels.levels[0].step.push(builder.entry(path.track, |io| {
                path.take_level_step(io, &increments, 0);
            }));
            kernels.finish.push(
                builder
                    .entry(path.track, |io| observe(io, &path, &observables, ObservableSlots::take_coarse)),
            );
        }
        let size = equations.layout().solution().len().div_ceil(4) as u64;
        let blocks_per_batch = (STEPS_PER_BATCH / (steps.max(STRIDE) * size)).max(1);
        Ok(Self { stepping: SteppingLoop::new(builder, noise, kernels), observables, blocks_per_batch })
    }
}

/// Has `take` keep the observables of a `path` at the horizon, or NaN if its x or u is not finite there.
fn observe(
    io: &mut Io,
    path: &Trajectory,
    slots: &[ObservableSlots],
    take: fn(&ObservableSlots, &mut Io, Real),
) {
    let node = path.last_node(io);
    let size: Real = node.x.iter().chain(&node.u).map(|value| value.abs()).sum();
    for (slots, observable) in slots.iter().zip(node.readings.observables) {
        take(slots, io, size.if_less(f64::INFINITY, observable, f64::NAN));
    }
}
