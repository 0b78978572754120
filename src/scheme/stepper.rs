//! A scheme's step for one model and one grid, recorded.

use std::cell::Cell;

use super::{Scheme, Step};
use crate::compile::{Function, Real, SparseRow};
use crate::error::{Error, Result};
use crate::model::{Calculus, Coefficients, System};

/// Takes steps on a grid, by a scheme or along the exact solution.
pub struct Stepper<'a> {
    system: &'a System,
    is_exact: bool,
    /// From the step's number, W at both ends, the random names and x, to the next x, u and g.
    function: Function,
}

/// The outcome of a step.
pub struct Stepped {
    /// x at its end.
    pub next: Vec<Real>,
    /// u at its start.
    pub u: Vec<Real>,
    /// g at its start.
    pub gains: Vec<SparseRow>,
}

impl<'a> Stepper<'a> {
    /// For a grid of this many `steps`. No `scheme` means the exact solution.
    pub fn new(system: &'a System, scheme: Option<&dyn Scheme>, steps: u64) -> Result<Self> {
        let mut is_misused = false;
        let function = record(system, scheme.map_or(Calculus::Ito, Scheme::calculus), steps, |step| {
            let next = match scheme {
                Some(scheme) => step.sized(&scheme.step(step), step.x).to_vec(),
                None => system.equations.exact_at(step.end_time, step.w[1], step.random),
            };
            is_misused = step.is_misused.get();
            let start = step.start();
            [next, start.u().to_vec(), start.entries().collect()].concat()
        });
        if is_misused {
            let name = scheme.map_or("exact", Scheme::name);
            return Err(Error::input(format!("the scheme `{name}` makes a vector of the wrong length"))
                .remedy("give x an entry for each state, and a move of W one for each Brownian motion"));
        }
        Ok(Self { system, is_exact: scheme.is_none(), function })
    }

    /// What the scheme has to say about this model.
    pub fn caveat(system: &System, scheme: &dyn Scheme) -> Option<String> {
        let mut caveat = None;
        record(system, scheme.calculus(), 1, |step| {
            caveat = scheme.caveat(step);
            Vec::new()
        });
        caveat
    }

    /// Whether a step is short enough, and free of solvers, so that several may be compiled as one.
    pub fn is_light(&self) -> bool {
        !self.function.has_calls() && self.function.nodes().len() < 2000
    }

    /// Every operation of a step, as text for a checksum.
    pub fn listing(&self) -> String {
        format!("{:?}", self.function)
    }

    /// x(0).
    pub fn initial(&self, random: &[Real]) -> Vec<Real> {
        let equations = &self.system.equations;
        match self.is_exact {
            true => equations.exact_at(Real::ZERO, &vec![Real::ZERO; equations.signature.motions], random),
            false => equations.initial.call(random),
        }
    }

    /// Takes the step with this `number`, given W at both its ends.
    pub fn step(&self, number: Real, w: [&[Real]; 2], random: &[Real], x: &[Real]) -> Stepped {
        let outputs = self.function.call(&[&[number], w[0], w[1], random, x].concat());
        let (next, rest) = outputs.split_at(x.len());
        let (u, entries) = rest.split_at(self.system.equations.signature.components.len());
        Stepped { next: next.to_vec(), u: u.to_vec(), gains: self.system.equations.rows(entries) }
    }

    /// The coefficients at the horizon.
    pub fn finish(&self, w: &[Real], random: &[Real], x: &[Real]) -> Coefficients<'a> {
        let horizon = self.system.equations.signature.horizon.into();
        Coefficients::new(self.system, Calculus::Ito, &[&[horizon], w, random, x].concat())
    }
}

fn record(
    system: &System,
    calculus: Calculus,
    steps: u64,
    body: impl FnOnce(&Step) -> Vec<Real>,
) -> Function {
    let signature = &system.equations.signature;
    // t = T·(k/N) by a true division, so that a node has the same time on every grid that holds it.
    // A constant divisor would be turned into a factor.
    let time = |k: Real| signature.horizon * (k / k.max(steps as f64));
    Function::record(signature.context() + signature.motions, |inputs| {
        let (before, rest) = inputs[1..].split_at(signature.motions);
        let (after, rest) = rest.split_at(signature.motions);
        let (random, x) = rest.split_at(signature.random.len());
        body(&Step {
            t: time(inputs[0]),
            h: signature.horizon / steps as f64,
            x,
            dw: &after.iter().zip(before).map(|(&after, &before)| after - before).collect::<Vec<_>>(),
            system,
            calculus,
            end_time: time(inputs[0] + 1.0),
            w: [before, after],
            random,
            is_misused: Cell::new(false),
        })
    })
}
