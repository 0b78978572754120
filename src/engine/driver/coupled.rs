//! A reference on the fine grid, and schemes on coarser levels that are compared with it.

use crate::compile::{Builder, Io, Isa, Real, Slot, side_by_side};
use crate::engine::increments::Increments;
use crate::engine::kernels::{Appending, FineKernel, Kernels, LevelKernels, Pace};
use crate::engine::measure::{
    IntegratedErrors, LevelSums, Method, NodeErrors, Sizes, Slopes, StartValues, Summation, Variables,
};
use crate::engine::nesting::Nesting;
use crate::engine::stepping::SteppingLoop;
use crate::engine::trajectory::Trajectory;
use crate::error::{Error, Result};
use crate::model::System;
use crate::noise::Noise;
use crate::scheme::{Origin, Scheme, Stepper};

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

/// One reference, with the levels of all schemes that are compared with it.
pub struct CoupledLevels {
    /// The compiled study.
    pub stepping: SteppingLoop,
    /// Where it leaves the reference.
    pub reference: ReferenceSlots,
    /// Where it leaves the errors: for each scheme, the levels from the coarsest to the finest.
    pub schemes: Vec<Vec<LevelSlots>>,
}

/// The reference at the horizon.
pub struct ReferenceSlots {
    /// The components of all [`Variables`].
    pub values: Vec<Slot>,
    /// The observables.
    pub observables: Vec<Slot>,
    /// How large it got on the way.
    pub sizes: Sizes,
}

/// The results of one scheme on one level.
pub struct LevelSlots {
    /// Its errors in the integrated norm.
    pub integrated: IntegratedErrors,
    /// Its errors in the other norms.
    pub at_nodes: NodeErrors,
    /// Its observables.
    pub observables: Vec<Slot>,
    /// Those minus the reference's.
    pub biases: Vec<Slot>,
}

/// What the kernels of the reference and of all levels are written against.
struct Shared<'a> {
    system: &'a System,
    noise: &'a Noise,
    nesting: Nesting,
    pace: Pace,
    variables: Variables,
    increments: Increments,
    summation: Summation,
    /// The reference's measures at the start of each level's step.
    measures: StartValues,
    reference: ReferenceSlots,
}

/// One scheme on one level, while it is compiled.
struct Candidate<'a> {
    level: usize,
    path: Trajectory<'a>,
    sums: LevelSums<'a>,
    slots: LevelSlots,
    /// Whether it notes the reference's sizes at its nodes. A scale needs few nodes, so one in the middle does.
    notes_sizes: bool,
}

impl CoupledLevels {
    /// Compiles the study. No `reference` scheme means the exact solution.
    pub fn new(
        system: &System,
        reference: Option<&dyn Scheme>,
        schemes: &[&dyn Scheme],
        grid: &Grid,
        method: Method,
        isa: Isa,
    ) -> Result<Self> {
        check_jumps(system, reference, grid.reference)?;
        let fine = Stepper::new(system, reference, grid.reference)?;
        let steppers = level_steppers(system, schemes, grid, &fine)?;

        let mut builder = Builder::new(isa);
        let of_levels =
            steppers.iter().flatten().fold(Default::default(), |all, one| one.extras().union(&all));
        let noise = Noise::new(
            &mut builder,
            &system.equations.noise,
            grid.reference,
            fine.extras().union(&of_levels),
        );
        let ratios: Vec<u64> = grid.steps.iter().rev().map(|steps| grid.reference / steps).collect();
        let nesting = Nesting::new(&ratios);
        let stride = fine.steps_in_a_kernel();
        let is_first_order = reference.is_some_and(Scheme::has_first_order_drift);
        let slopes = if is_first_order { Slopes::OfConstantNoise } else { Slopes::All };
        let variables = Variables::of(&system.equations);
        let shared = Shared {
            system,
            noise: &noise,
            increments: Increments::new(
                &mut builder,
                &nesting,
                system.equations.layout().motions,
                &of_levels,
            ),
            summation: Summation::new(&mut builder, method, slopes, system, &nesting),
            measures: StartValues::new(
                &mut builder,
                &nesting,
                system.equations.observation.measures.outputs().len(),
            ),
            reference: ReferenceSlots {
                values: builder.slots(variables.components()),
                observables: builder.slots(system.equations.signature.observables.len()),
                sizes: Sizes::new(&mut builder, &variables),
            },
            pace: Pace::new(stride, &nesting, !system.equations.effects.is_empty()),
            nesting,
            variables,
        };

        let on_level = |level: usize| shared.candidates(&mut builder, level, &steppers[level]);
        let candidates: Vec<Vec<Candidate>> = (0..steppers.len()).map(on_level).collect();
        let mut kernels = shared.compile_reference(&mut builder, &fine, &candidates);
        let mut slots: Vec<Vec<LevelSlots>> = schemes.iter().map(|_| Vec::new()).collect();
        for on_level in candidates {
            shared.compile_next_level(&mut builder, &mut kernels, &on_level);
            for (of_scheme, candidate) in slots.iter_mut().zip(on_level) {
                // The kernels go from fine to coarse, and the results from coarse to fine.
                of_scheme.insert(0, candidate.slots);
            }
        }
        let reference = shared.reference;
        Ok(Self { stepping: SteppingLoop::new(builder, noise, kernels), reference, schemes: slots })
    }
}

/// For each level from the finest on, a stepper for each scheme. They are about as large as the `fine` one.
fn level_steppers<'a>(
    system: &'a System,
    schemes: &[&dyn Scheme],
    grid: &Grid,
    fine: &Stepper,
) -> Result<Vec<Vec<Stepper<'a>>>> {
    let on_level =
        |&steps: &u64| schemes.iter().map(|&scheme| Stepper::new(system, Some(scheme), steps)).collect();
    let finest_first: Vec<u64> = grid.steps.iter().rev().copied().collect();
    // A user's scheme stays on the caller's thread, whose stack it may need.
    if schemes.iter().any(|scheme| scheme.origin() == Origin::User) {
        return finest_first.iter().map(on_level).collect();
    }
    side_by_side::map(&finest_first, fine.function().nodes().len(), on_level).into_iter().collect()
}

fn check_jumps(system: &System, reference: Option<&dyn Scheme>, steps: u64) -> Result<()> {
    let signature = &system.equations.signature;
    if let (None, Some(jump)) = (reference, signature.jumps.first()) {
        return Err(Error::input(format!(
            "an exact solution in t and W cannot follow the jumps of `{}`",
            jump.name
        ))
        .remedy("use a fine reference in place of the exact one"));
    }
    signature.check_jumps_per_step(steps)
}

impl Shared<'_> {
    /// Reserves the slots of a candidate for each of the `steppers` of a `level`.
    fn candidates<'a>(
        &'a self,
        builder: &mut Builder,
        level: usize,
        steppers: &'a [Stepper],
    ) -> Vec<Candidate<'a>> {
        let mut candidates = Vec::new();
        for (scheme, stepper) in steppers.iter().enumerate() {
            let track = 1 + level * steppers.len() + scheme;
            let path = Trajectory::on_level(builder, stepper, self.noise, track);
            let sums =
                self.summation.level_sums(builder, self.system, level, self.nesting.levels[level].ratio);
            let slots = LevelSlots {
                integrated: sums.errors,
                at_nodes: NodeErrors::new(builder, &self.variables),
                observables: builder.slots(self.reference.observables.len()),
                biases: builder.slots(self.reference.observables.len()),
            };
            let notes_sizes = scheme == 0 && level == self.nesting.levels.len() / 2;
            candidates.push(Candidate { level, path, sums, slots, notes_sizes });
        }
        candidates
    }

    fn compile_reference(
        &self,
        builder: &mut Builder,
        stepper: &Stepper,
        candidates: &[Vec<Candidate>],
    ) -> Kernels {
        let path = Trajectory::on_fine_grid(builder, stepper, self.noise);
        let begin = builder.entry(path.track, |io| {
            path.begin(io);
            self.reference.sizes.begin(io);
        });
        let fine = Appending::new(|opens| {
            FineKernel::new(builder, self.pace, |io, steps| {
                let taken = path.take_fine_steps(io, steps);
                self.summation.follow(io, &taken, opens);
                for candidate in candidates.iter().flatten() {
                    candidate.sums.watch(io, &taken, &candidate.path);
                }
                self.increments.follow(io, self.noise, steps, opens);
                if opens {
                    self.measures.open_chunk(io, &taken[0].start.readings.measures);
                }
            })
        });
        let finish = builder.entry(path.track, |io| {
            let node = path.last_node(io);
            let values = Variables::at(&node);
            io.store_all(&self.reference.values, &values);
            io.store_all(&self.reference.observables, &node.readings.observables);
            self.reference.sizes.note(io, &values);
        });
        Kernels {
            begin: vec![begin],
            fine: Some(fine),
            fine_jumps: path.jump_kernels(builder),
            pace: self.pace,
            levels: Vec::new(),
            finish: vec![finish],
        }
    }

    /// Adds the next coarser level to the `kernels`, with these `candidates` on it.
    fn compile_next_level(&self, builder: &mut Builder, kernels: &mut Kernels, candidates: &[Candidate]) {
        let level = kernels.levels.len();
        let mut own = LevelKernels::new(self.nesting.levels[level]);
        own.gather_by(builder, |io, opens| self.gather(io, level, candidates, opens));
        for candidate in candidates {
            let track = candidate.path.track;
            kernels.begin.push(builder.entry(track, |io| candidate.begin(io)));
            own.open.extend(candidate.sums.opening_kernel(builder, &candidate.path));
            own.jumps.extend(candidate.path.jump_kernels(builder));
            own.step.push(builder.entry(track, |io| candidate.step(io, self)));
            kernels.finish.push(builder.entry(track, |io| candidate.finish(io, self)));
        }
        kernels.levels.push(own);
    }

    fn gather(&self, io: &mut Io, level: usize, candidates: &[Candidate], opens: bool) {
        self.summation.gather(io, level, opens);
        self.increments.gather(io, self.noise, level, opens);
        if opens {
            self.measures.open_step(io, level);
        }
        // A source level checks its own sums for cancellation. The chunks have no level, so they count here.
        if self.nesting.levels[level].source.is_none() {
            candidates.iter().for_each(|candidate| candidate.sums.add_source_to_gross(io));
        }
    }
}

impl Candidate<'_> {
    fn begin(&self, io: &mut Io) {
        self.path.begin(io);
        self.sums.begin(io);
        self.slots.at_nodes.begin(io);
    }

    /// Takes a step, and measures the errors over it and at the node that it leaves.
    fn step(&self, io: &mut Io, shared: &Shared) {
        let taken = self.path.take_level_step(io, &shared.increments, self.level);
        self.sums.add_step(io, &taken);

        let mut reference = shared.summation.reference_at_start(io, self.level);
        reference.extend(shared.measures.of(io, self.level));
        self.slots.at_nodes.compare(io, &Variables::at(&taken.start), &reference, false);
        if self.notes_sizes {
            shared.reference.sizes.note(io, &reference);
        }
    }

    /// Measures the errors at the horizon.
    fn finish(&self, io: &mut Io, shared: &Shared) {
        let node = self.path.last_node(io);
        let reference = io.load_all(&shared.reference.values);
        self.slots.at_nodes.compare(io, &Variables::at(&node), &reference, true);
        self.sums.finish(io, shared.system.equations.signature.horizon / shared.noise.steps as f64);

        let observed = node.readings.observables.iter().zip(io.load_all(&shared.reference.observables));
        let biases: Vec<Real> = observed.map(|(&own, reference)| own - reference).collect();
        io.store_all(&self.slots.observables, &node.readings.observables);
        io.store_all(&self.slots.biases, &biases);
    }
}
