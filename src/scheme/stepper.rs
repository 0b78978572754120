//! A scheme's step for one model and one grid, recorded.

use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, BTreeSet};

use super::definition::Scheme;
use super::ending::Ending;
use super::step::{AreaInputs, Step};
use crate::compile::{Function, Real, SparseRow};
use crate::error::{Error, Result};
use crate::model::{Calculus, Coefficients, Layout, Parts, System};
use crate::noise::{Extras, Increment, MotionPair, STRIDE};
use crate::vi::Block;

/// The most operations of a step that is compiled several times in a row.
const LIGHT_STEP: usize = 2000;
/// Beyond so many, a whole stride of steps outgrows the CPU's cache of decoded instructions.
const TINY_STEP: usize = 64;

/// Takes steps on a grid, by a scheme or along the exact solution.
pub struct Stepper<'a> {
    /// The model.
    pub system: &'a System,
    /// The number of steps.
    pub steps: u64,
    /// The blocks of the VI that a step solves together with its next state, if it does so.
    pub blocks_within_step: Option<Vec<Block>>,
    follows_exact_solution: bool,
    /// Its outputs are the next x, then u, and the entries of g at the start.
    recorded: RecordedStep,
}

/// The outcome of a step.
pub struct StepOutcome {
    /// x at its end.
    pub next: Vec<Real>,
    /// u at its start, or the u that the scheme found together with `next`.
    pub u: Vec<Real>,
    /// The rows of g at its start.
    pub diffusion: Vec<SparseRow>,
}

/// A function of a step. Its inputs are those of [`StepInputs`], and then the Lévy areas.
struct RecordedStep {
    function: Function,
    area_inputs: BTreeMap<MotionPair, usize>,
}

/// The inputs that every step has, in their order.
struct StepInputs<'a> {
    number: Real,
    w_start: &'a [Real],
    w_end: &'a [Real],
    random: &'a [Real],
    x: &'a [Real],
    jumps: &'a [Real],
    time_integrals: &'a [Real],
}

impl<'a> StepInputs<'a> {
    fn count(layout: Layout) -> usize {
        1 + 3 * layout.motions + layout.random + 2 * layout.states
    }

    fn split(inputs: &'a [Real], layout: Layout) -> Self {
        let (w_start, rest) = inputs[1..].split_at(layout.motions);
        let (w_end, rest) = rest.split_at(layout.motions);
        let (random, rest) = rest.split_at(layout.random);
        let (x, rest) = rest.split_at(layout.states);
        let (jumps, time_integrals) = rest.split_at(layout.states);
        Self { number: inputs[0], w_start, w_end, random, x, jumps, time_integrals }
    }

    fn pack(&self) -> Vec<Real> {
        [&[self.number], self.w_start, self.w_end, self.random, self.x, self.jumps, self.time_integrals]
            .concat()
    }
}

impl<'a> Stepper<'a> {
    /// For a grid of this many `steps`. No `scheme` means the exact solution.
    pub fn new(system: &'a System, scheme: Option<&dyn Scheme>, steps: u64) -> Result<Self> {
        let mut is_misused = false;
        let mut ending = Ending::default();
        let recorded = record(system, scheme, steps, |step| {
            let next = match scheme {
                Some(scheme) => step.finish(&scheme.step(step)),
                None => system.equations.exact_at(step.end_time, &step.increment.end, step.random),
            };
            is_misused = step.is_misused.get();
            ending = step.ending.take();
            let start = step.start();
            let u = ending.solved.as_ref().map_or(start.u(), |end| &end.u);
            [next, u.to_vec(), start.entries().collect()].concat()
        });
        if let Some(refusal) = ending.refusal {
            return Err(refusal);
        }
        if is_misused {
            let name = scheme.map_or("exact", Scheme::name);
            return Err(Error::input(format!("the scheme `{name}` makes a vector of the wrong length"))
                .remedy("give x an entry for each state, and a move of W one for each Brownian motion"));
        }
        Ok(Self {
            system,
            steps,
            follows_exact_solution: scheme.is_none(),
            blocks_within_step: ending.solved.map(|end| end.blocks),
            recorded,
        })
    }

    /// Whether the scheme finds u together with the next state on this model, as hard constraints need.
    pub fn takes_hard_constraints(system: &System, scheme: &dyn Scheme) -> bool {
        let ending = examine(system, scheme, |step| {
            scheme.step(step);
            Some(step.ending.take())
        });
        ending.is_some_and(|ending| ending.solved.is_some() || ending.refusal.is_some())
    }

    /// Every operation of a step.
    pub fn function(&self) -> &Function {
        &self.recorded.function
    }

    /// Whether a step is short enough, and free of solvers, so that several may be compiled as one.
    pub fn is_light(&self) -> bool {
        !self.function().has_calls() && self.function().nodes().len() < LIGHT_STEP
    }

    /// How many steps are best compiled as one, with the error sums that go with them.
    pub fn steps_in_a_kernel(&self) -> u64 {
        match self.is_light() {
            true if self.function().nodes().len() < TINY_STEP => STRIDE,
            true => 2,
            false => 1,
        }
    }

    /// Whether u is found together with the next state, so that the last node repeats the last step's.
    pub fn finds_u_within_step(&self) -> bool {
        self.blocks_within_step.is_some()
    }

    /// The length of a step.
    pub fn h(&self) -> f64 {
        self.system.equations.signature.horizon / self.steps as f64
    }

    /// The time of the node with this `number`.
    pub fn time(&self, number: Real) -> Real {
        node_time(self.system, number, self.steps)
    }

    /// What a step reads of the noise beyond ΔW.
    pub fn extras(&self) -> Extras {
        let layout = self.system.equations.layout();
        let read: BTreeSet<usize> = self.function().inputs().collect();
        let end = StepInputs::count(layout);
        let areas = self.recorded.area_inputs.iter().filter(|(_, input)| read.contains(input));
        Extras {
            has_time_integrals: read.range(end - layout.motions..end).next().is_some(),
            areas: areas.map(|(&pair, _)| pair).collect(),
        }
    }

    /// x(0).
    pub fn initial(&self, random: &[Real]) -> Vec<Real> {
        let equations = &self.system.equations;
        if self.follows_exact_solution {
            return equations.exact_at(Real::ZERO, &vec![Real::ZERO; equations.layout().motions], random);
        }
        let initial = equations.initial.call(random);
        // A start that is likely to lie outside has been refused. This takes the far tails of a normal law.
        if equations.initial.inputs().next().is_some() { self.system.reflect(&initial) } else { initial }
    }

    /// Takes the step with this `number` from `x`. `jumps` is what the jumps within it add to each state.
    pub fn step(
        &self,
        number: Real,
        increment: &Increment,
        random: &[Real],
        x: &[Real],
        jumps: &[Real],
    ) -> StepOutcome {
        let equations = &self.system.equations;
        let layout = equations.layout();
        let given = StepInputs {
            number,
            w_start: &increment.start,
            w_end: &increment.end,
            random,
            x,
            jumps,
            time_integrals: &increment.time_integrals,
        };
        let mut inputs = given.pack();
        // What the increment lacks is never read.
        inputs.resize(StepInputs::count(layout) + self.recorded.area_inputs.len(), Real::ZERO);
        for (pair, &input) in &self.recorded.area_inputs {
            inputs[input] = increment.areas.get(pair).copied().unwrap_or(Real::ZERO);
        }
        let outputs = self.function().call(&inputs);
        let (next, rest) = outputs.split_at(layout.states);
        let (u, entries) = rest.split_at(layout.components);
        StepOutcome { next: next.to_vec(), u: u.to_vec(), diffusion: equations.rows(entries) }
    }

    /// The coefficients at a node, as far as its `context` determines them.
    pub fn at_node(&self, context: Parts<Real>) -> Coefficients<'a> {
        Coefficients::new(self.system, Calculus::Ito, &context.pack())
    }
}

/// The answer to a `question` about a step of the scheme on this model.
pub(super) fn examine<T>(
    system: &System,
    scheme: &dyn Scheme,
    question: impl FnOnce(&Step) -> Option<T>,
) -> Option<T> {
    let mut answer = None;
    record(system, Some(scheme), 1, |step| {
        answer = question(step);
        Vec::new()
    });
    answer
}

/// t = T·(k/N) by a true division, so that a node has the same time on every grid that holds it.
fn node_time(system: &System, number: Real, steps: u64) -> Real {
    // A constant divisor would be turned into a factor.
    let divisor = number.max(steps as f64);
    system.equations.signature.horizon * (number / divisor)
}

fn record(
    system: &System,
    scheme: Option<&dyn Scheme>,
    steps: u64,
    body: impl FnOnce(&Step) -> Vec<Real>,
) -> RecordedStep {
    let layout = system.equations.layout();
    let h = system.equations.signature.horizon / steps as f64;
    let areas = AreaInputs::starting_at(StepInputs::count(layout));
    let calculus = scheme.map_or(Calculus::Ito, Scheme::calculus);
    let is_as_written = scheme.is_some_and(Scheme::is_rounded_as_written);
    let record = if is_as_written { Function::record_formulas } else { Function::record };
    let function = record(StepInputs::count(layout), |inputs: &[Real]| {
        let inputs = StepInputs::split(inputs, layout);
        let mut increment = Increment::between(inputs.w_start.to_vec(), inputs.w_end.to_vec(), h);
        increment.time_integrals = inputs.time_integrals.to_vec();
        let no_jumps = vec![Real::ZERO; layout.states];
        body(&Step {
            t: node_time(system, inputs.number, steps),
            h,
            x: inputs.x,
            dw: &increment.dw(),
            system,
            calculus,
            end_time: node_time(system, inputs.number + 1.0, steps),
            increment: &increment,
            areas: &areas,
            random: inputs.random,
            jumps: if system.equations.effects.is_empty() { &no_jumps } else { inputs.jumps },
            is_misused: Cell::new(false),
            ending: RefCell::default(),
            visited: None,
        })
    });
    RecordedStep { function, area_inputs: areas.into_inputs() }
}
