//! What tells apart two studies with the same text: the parts that are written in Rust.
//!
//! It hashes operations and numbers, never names of the crate's own, so that later releases arrive at the
//! same one. Code that is not recorded, as a set's projection is not, is known by its values at fixed points.

use std::ops::ControlFlow;
use std::sync::atomic::AtomicBool;

use serde::{Deserialize, Serialize};

use crate::compile::{Function, LANES};
use crate::engine::{Block, PathSimulator};
use crate::error::Result;
use crate::model::{Calculus, Equations, Functional, System};
use crate::noise::{Distribution, NoiseLaw, mix};
use crate::scheme::{Origin, Scheme, Stepper};
use crate::study::{Plan, Study};
use crate::vi::{ConvexSet, Set};

/// The most steps of the paths by which a scheme is known.
const PROBE_STEPS: u64 = 1024;
/// The points by which a set is known have sizes from 2^-this to 2^this.
const PROBE_OCTAVES: i32 = 64;

/// The mark of a study's Rust code. It is empty for a study file with no Rust in it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Fingerprint {
    model: Option<u64>,
    schemes: Option<SchemeMarks>,
    /// What version 1 stored instead. It cannot be computed any more, and is 0 where it saw no Rust.
    version_1: Option<u32>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct SchemeMarks {
    /// Of their values on a few paths.
    paths: u64,
    /// Of their operations. Those include the solvers', so it holds only within the `release`.
    operations: u64,
    release: String,
}

impl Fingerprint {
    /// The fingerprint of a study, and of the plan made from it.
    pub fn of(study: &Study, plan: &Plan) -> Result<Self> {
        let mut model = Hash::default();
        if study.is_rust_model() {
            plan.cases.iter().for_each(|system| model.equations(&system.equations));
        }

        let mut schemes = Vec::new();
        if study.has_overridden("schemes") {
            schemes.extend(&plan.settings.schemes);
        }
        if study.has_overridden("reference") {
            schemes.extend(plan.settings.reference.scheme());
        }
        let mut paths = Hash::default();
        let mut operations = Hash::default();
        for (place, scheme) in schemes.iter().enumerate().filter(|(_, it)| it.origin() == Origin::User) {
            paths.word(place as u64);
            for system in &plan.cases {
                paths.paths(plan, system, &***scheme)?;
                operations.function(Stepper::new(system, Some(&***scheme), 3)?.function());
            }
        }
        let marks = |(paths, operations)| SchemeMarks { paths, operations, release: crate::VERSION.into() };
        Ok(Self {
            model: model.value,
            schemes: paths.value.zip(operations.value).map(marks),
            version_1: None,
        })
    }

    /// The fingerprint that version 1 stored.
    pub fn from_version_1(checksum: u32) -> Self {
        Self { version_1: Some(checksum), ..Self::default() }
    }

    /// How the code behind this stored fingerprint is known to differ from that behind `other`.
    pub fn difference(&self, other: &Self) -> Option<String> {
        let part = match (self.version_1, other.version_1) {
            (Some(own), Some(theirs)) => (own != theirs).then_some("model or scheme"),
            (Some(old), None) => (old != 0 && !other.has_rust()).then_some("model or scheme"),
            (None, Some(old)) => (old != 0 && !self.has_rust()).then_some("model or scheme"),
            (None, None) if self.model != other.model => Some("model"),
            (None, None) => (!self.has_same_schemes(other)).then_some("scheme"),
        };
        part.map(|part| format!("its Rust {part} differs"))
    }

    /// Whether only a replay can tell if this stored fingerprint belongs to the `current` code.
    pub fn needs_replay(&self, current: &Self) -> bool {
        self.version_1.is_some() && current.has_rust()
    }

    fn has_rust(&self) -> bool {
        self.model.is_some() || self.schemes.is_some()
    }

    fn has_same_schemes(&self, other: &Self) -> bool {
        match (&self.schemes, &other.schemes) {
            (Some(own), Some(theirs)) => {
                own.paths == theirs.paths
                    && (own.release != theirs.release || own.operations == theirs.operations)
            }
            (own, theirs) => own == theirs,
        }
    }
}

/// A hash of all that it has been shown, if anything. What it is shown, and in which order, is a stored format.
#[derive(Default)]
struct Hash {
    value: Option<u64>,
}

impl Hash {
    fn word(&mut self, word: u64) {
        self.value = Some(mix(self.value.unwrap_or_default().rotate_left(23) ^ word));
    }

    /// A list. Its length keeps it apart from the next.
    fn numbers(&mut self, numbers: impl IntoIterator<Item = f64>) {
        let mut length = 0;
        for number in numbers {
            self.word(number.to_bits());
            length += 1;
        }
        self.word(length);
    }

    fn counts(&mut self, counts: impl IntoIterator<Item = usize>) {
        self.numbers(counts.into_iter().map(|count| count as f64));
    }

    /// Computed values, to about six digits of the largest. Their last bits may depend on the machine.
    fn rounded(&mut self, values: &[f64]) {
        let finite = values.iter().filter(|value| value.is_finite());
        let largest = finite.fold(f64::MIN_POSITIVE, |largest, value| value.abs().max(largest));
        // The odd factor keeps round numbers away from the edges of the rounding.
        let exponent = libm::ilogb(0.713 * largest);
        self.word(exponent as u64);
        for &value in values {
            self.word((1.234_567e6 * libm::scalbn(value, -exponent)).round() as i64 as u64);
        }
    }

    fn function(&mut self, function: &Function) {
        self.word(function.digest());
    }

    fn equations(&mut self, equations: &Equations) {
        let signature = &equations.signature;
        self.word((signature.calculus == Calculus::Stratonovich).into());
        self.noise(&equations.noise);
        self.function(&equations.initial);
        equations.functions().into_iter().for_each(|function| self.function(function));
        equations.pattern.iter().for_each(|motions| self.counts(motions.iter().copied()));

        let observation = &equations.observation;
        self.counts(observation.measure_ranges.iter().map(|range| range.end));
        self.counts(observation.functionals().map(|functional| match functional {
            Functional::Maximum => 1,
            Functional::Minimum => 2,
            Functional::Integral => 3,
        }));
        self.numbers(signature.guess_vector());
        self.set(&signature.set);
        if let Some(domain) = &equations.domain {
            self.set(domain);
        }
    }

    fn noise(&mut self, noise: &NoiseLaw) {
        self.numbers([noise.horizon, noise.motions as f64]);
        for motion in 0..noise.correlation.size() {
            self.numbers((0..motion).map(|earlier| noise.correlation.between(motion, earlier)));
        }
        self.counts([noise.random.len(), noise.jumps.len()]);
        noise.random.iter().for_each(|&law| self.law(law));
        for jump in &noise.jumps {
            self.numbers([jump.rate]);
            jump.size.into_iter().for_each(|law| self.law(law));
        }
    }

    fn law(&mut self, law: Distribution) {
        match law {
            Distribution::Normal(mean, spread) => self.numbers([1.0, mean, spread]),
            Distribution::Uniform(lower, upper) => self.numbers([2.0, lower, upper]),
            Distribution::LogNormal(mean, spread) => self.numbers([3.0, mean, spread]),
            Distribution::Exponential(mean) => self.numbers([4.0, mean]),
        }
    }

    fn set(&mut self, set: &Set) {
        self.numbers(set.defining_numbers());
        if let Some(custom) = &set.custom {
            self.projections(&**custom, set.bounds.len());
        }
    }

    /// The projections of points of every size, in scattered directions.
    fn projections(&mut self, set: &dyn ConvexSet, dimension: usize) {
        let mut draws = 0;
        for octave in (-PROBE_OCTAVES..=PROBE_OCTAVES).flat_map(|octave| [octave; 4]) {
            let mut coordinate = || {
                draws += 1;
                libm::scalbn(mix(draws) as i64 as f64, octave - 63)
            };
            let mut point: Vec<f64> = (0..dimension).map(|_| coordinate()).collect();
            set.project(&mut point);
            self.rounded(&point);
        }
    }

    /// The sum of each final state's magnitudes over one block of paths, on the finest level.
    fn paths(&mut self, plan: &Plan, system: &System, scheme: &dyn Scheme) -> Result<()> {
        let steps = plan.settings.grid.steps.last().map_or(1, |&finest| finest.min(PROBE_STEPS));
        let noise_steps = 2 * steps;
        let simulator = PathSimulator::new(system, Some(scheme), steps, noise_steps, plan.isa)?;
        let mut workspace = simulator.workspace();
        let block = Block { seed: 0, first_path: 0, live: LANES };
        simulator.run(&mut workspace, block, &AtomicBool::new(false), |_, _| ControlFlow::Continue(()));
        for &slot in &simulator.shown[system.equations.layout().x()] {
            let finite = workspace.machine[slot].iter().filter(|value| value.is_finite());
            self.rounded(&[finite.map(|value| value.abs()).sum()]);
        }
        Ok(())
    }
}
