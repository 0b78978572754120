//! The paper's iteration u ← P(u - ρ F(u)), with ρ = C/L². It contracts by √(1 - C²/L²).

use std::sync::Arc;

use super::fallback::Fallback;
use crate::compile::{
    Builder, Call, Entry, Function, Isa, LANES, Lanes, Machine, Real, Routine, Runner, Slot, linear,
};
use crate::error::{Error, Result};
use crate::vi::constants::{Constants, Monotonicity, Survey};
use crate::vi::problem::{Misfit, Problem, if_within};

/// The most iterations that twelve digits may need. That allows L/C up to about 42.
const MOST_ITERATIONS: f64 = 1e5;

/// The routine. Its arguments are the map's parameters, and its outputs u.
pub struct Projection {
    problem: Arc<Problem>,
    /// From u and the parameters to the next u.
    iteration: Function,
    /// The ρ of each component.
    steps: Vec<f64>,
    /// An iterate that moves by δ is within δ/(1 - contraction) of the solution.
    tolerance: f64,
    /// The iterations that twelve digits need.
    pub iterations: usize,
}

impl Projection {
    /// The iteration for `problem`, with `project` as P.
    pub fn new(problem: Arc<Problem>, project: &Function, survey: &Survey) -> Result<Self> {
        let Constants { monotonicity, condition, class, .. } = survey.constants;
        let remedy = "set `solver = \"auto\"`, which does not depend on L/C";
        if class != Monotonicity::Strong {
            let cause =
                format!("the projection iteration needs a strongly monotone map, but C = {monotonicity:.3}");
            return Err(Error::input(cause).remedy(remedy));
        }
        let log_contraction = 0.5 * libm::log1p(-condition.powi(-2).min(1.0));
        let iterations = (libm::log(1e-12) / log_contraction).ceil().max(1.0);
        if iterations > MOST_ITERATIONS {
            return Err(Error::input(format!(
                "the projection iteration would need about {iterations:.1e} iterations at every step, because \
                 L/C = {condition:.0}; the limit is {MOST_ITERATIONS:e}"
            ))
            .remedy(remedy));
        }
        let map = &problem.map;
        let steps = survey.steps.clone();
        let iteration = Function::record(map.size + map.parameters, |inputs| {
            let forces = map.function.call(inputs);
            project.call(
                &(0..map.size).map(|index| inputs[index] - steps[index] * forces[index]).collect::<Vec<_>>(),
            )
        });
        let tolerance = (-1e-12 * libm::expm1(log_contraction)).max(4e-15);
        Ok(Self { problem, iteration, steps, tolerance, iterations: iterations as usize })
    }

    /// How far each component moved, against its own size and that of its step's terms.
    fn misfits(&self, inputs: &[Real], new: &[Real]) -> Vec<Misfit> {
        let (old, parameters) = inputs.split_at(new.len());
        let sizes = self.problem.map.evaluate(old, parameters).sizes;
        let misfit = |index: usize| Misfit {
            residual: (new[index] - old[index]).abs(),
            size: old[index].abs() + self.steps[index] * sizes[index],
        };
        let mut misfits: Vec<Misfit> = (0..new.len()).map(misfit).collect();
        // Any projection but a box's spreads its round-off over the components.
        if self.problem.unknowns() > new.len() || self.problem.is_custom() {
            let total = misfits.iter().map(|misfit| misfit.size).sum();
            misfits.iter_mut().for_each(|misfit| misfit.size = total);
        }
        misfits
    }
}

impl Routine for Projection {
    fn outputs(&self) -> usize {
        self.problem.size()
    }

    fn runner(self: Arc<Self>, isa: Isa) -> Box<dyn Runner> {
        let mut builder = Builder::new(isa);
        let inputs = builder.slots(self.outputs() + self.problem.map.parameters);
        let is_moving = builder.slot();
        let step = builder.entry(0, |io| {
            let old = io.load_all(&inputs);
            let was_moving = io.load(is_moving);
            let new = self.iteration.call(&old);
            // A converged lane stays as it is, so that its neighbours cannot change its bits.
            for (index, &new) in new.iter().enumerate() {
                io.store(inputs[index], was_moving.if_equal(0.0, old[index], new));
            }
            let total: Real = new.iter().map(|u| u.abs()).sum();
            let moving = if_within(&self.misfits(&old, &new), self.tolerance, Real::ZERO, Real::ONE);
            let moving = total.if_less(f64::INFINITY, moving, f64::NAN);
            io.store(is_moving, Real::ZERO.if_less(was_moving, moving, was_moving));
        });
        let machine = Machine::new(&builder.finish());
        Box::new(Iterating { shared: self, machine, step, inputs, is_moving, fallback: Fallback::default() })
    }

    /// At a fixed point of Φ, (I - Φ_u) du = Φ_p dp.
    fn tangent(&self, parameters: &[Real], u: &[Real], change: &[Real]) -> Vec<Real> {
        let at = [u, parameters].concat();
        let right = self.iteration.derivative(&at, &[&vec![Real::ZERO; u.len()], change].concat());
        linear::solve(&linear::identity_minus(self.iteration.jacobian(&at, 0..u.len())), &right)
    }
}

struct Iterating {
    shared: Arc<Projection>,
    machine: Machine,
    step: Entry,
    inputs: Vec<Slot>,
    /// 1 while a lane iterates, 0 once it has converged, and NaN if it cannot.
    is_moving: Slot,
    fallback: Fallback,
}

impl Runner for Iterating {
    fn run(&mut self, call: &mut Call) {
        let machine = &mut self.machine;
        let problem = &self.shared.problem;
        let (u, parameters) = self.inputs.split_at(problem.size());
        machine.set_live(call.live);
        parameters.iter().enumerate().for_each(|(index, &slot)| machine[slot] = *call.argument(index));
        machine[self.is_moving] = Lanes::splat(1.0);
        // Sampled constants can be too hopeful, hence the margin.
        for _ in 0..200 + 10 * self.shared.iterations {
            machine.run(self.step);
            if !machine[self.is_moving][..call.live].iter().any(|&is_moving| is_moving > 0.0) {
                break;
            }
        }
        u.iter().enumerate().for_each(|(index, &slot)| *call.output(index) = machine[slot]);
        for lane in 0..call.live {
            if machine[self.is_moving][lane] != 0.0 {
                self.fallback.solve(problem, call, lane, &problem.start);
                u.iter()
                    .enumerate()
                    .for_each(|(index, &slot)| machine[slot][lane] = call.output(index)[lane]);
            }
        }
    }

    fn reset(&mut self) {
        self.fallback.reset();
        self.machine.reset(LANES);
        for (&slot, &start) in self.inputs.iter().zip(&self.shared.problem.start[..self.shared.outputs()]) {
            self.machine[slot] = Lanes::splat(start);
        }
    }
}
