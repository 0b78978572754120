//! The paper's iteration u ← P(u - ρ F(u)), with ρ = C/L². It contracts by √(1 - C²/L²).

use std::sync::Arc;

use crate::compile::{
    Builder, Call, Entry, Fault, Function, Isa, LANES, Lanes, Machine, Real, Routine, Runner, Slot, linear,
};
use crate::error::{Error, Result};
use crate::vi::constants::{Constants, Monotonicity};

/// The most iterations that twelve digits may need. That allows L/C up to about 42.
const MOST_ITERATIONS: f64 = 1e5;

/// The routine. Its arguments are the map's parameters, and its outputs u.
pub struct Projection {
    /// From u and the parameters to the next u.
    iteration: Function,
    parameters: usize,
    start: Vec<f64>,
    /// An iterate that moves by δ is within δ/(1 - contraction) of the solution.
    tolerance: f64,
    /// The iterations that twelve digits need.
    pub iterations: usize,
}

impl Projection {
    /// The iteration for `map`, which takes u and then `parameters` numbers. `project` is P.
    pub fn new(
        map: &Function,
        parameters: usize,
        project: &Function,
        start: &[f64],
        constants: Constants,
    ) -> Result<Self> {
        let Constants { monotonicity: c, lipschitz: l, class } = constants;
        let remedy = "set `solver = \"auto\"`, which does not depend on L/C";
        if class != Monotonicity::Strong {
            return Err(Error::input(format!(
                "the projection iteration needs a strongly monotone map, but C = {c:.3}"
            ))
            .remedy(remedy));
        }
        let log_contraction = 0.5 * (-(c / l).powi(2).min(1.0)).ln_1p();
        let iterations = (1e-12f64.ln() / log_contraction).ceil().max(1.0);
        if iterations > MOST_ITERATIONS {
            return Err(Error::input(format!(
                "the projection iteration would need about {iterations:.1e} iterations at every step, because \
                 L/C = {:.0}; the limit is {MOST_ITERATIONS:e}",
                l / c
            ))
            .remedy(remedy));
        }
        let iteration = Function::record(start.len() + parameters, |inputs| {
            let moved = map.call(inputs).into_iter().zip(inputs).map(|(f, &u)| u - c / l / l * f);
            project.call(&moved.collect::<Vec<_>>())
        });
        let tolerance = (-1e-11 * log_contraction.exp_m1()).max(1e-14);
        Ok(Self { iteration, parameters, start: start.to_vec(), tolerance, iterations: iterations as usize })
    }
}

impl Routine for Projection {
    fn outputs(&self) -> usize {
        self.start.len()
    }

    fn runner(self: Arc<Self>, isa: Isa) -> Box<dyn Runner> {
        let mut builder = Builder::new(isa);
        let (inputs, residual) = (builder.slots(self.outputs() + self.parameters), builder.slot());
        let [slack, excess] = [builder.slot(), builder.slot()];
        let step = builder.entry(0, |io| {
            let (old, before) = (io.load_all(&inputs), io.load(excess));
            let new = self.iteration.call(&old);
            let moved: Real = new.iter().zip(&old).map(|(&new, &old)| (new - old).abs()).sum();
            let size = new.iter().fold(io.load(slack), |size, u| size + u.abs());
            // A converged lane stays as it is, so that its neighbours cannot change its bits.
            for (index, &new) in new.iter().enumerate() {
                io.store(inputs[index], before.if_at_most(0.0, old[index], new));
            }
            io.store(residual, moved);
            io.store(excess, Real::ZERO.if_less(before, moved - self.tolerance * size, before));
        });
        let machine = Machine::new(&builder.finish());
        Box::new(Iterating { shared: self, machine, step, inputs, residual, slack, excess })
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
    residual: Slot,
    slack: Slot,
    excess: Slot,
}

impl Runner for Iterating {
    fn run(&mut self, call: &mut Call) {
        let (machine, (u, parameters)) = (&mut self.machine, self.inputs.split_at(self.shared.outputs()));
        machine.set_live(call.live);
        parameters.iter().enumerate().for_each(|(index, &slot)| machine[slot] = *call.argument(index));
        machine[self.excess] = Lanes::splat(1.0);
        // Sampled constants can be too hopeful, hence the margin.
        for iteration in 0..200 + 10 * self.shared.iterations {
            machine[self.slack] = Lanes::splat(f64::from(iteration > self.shared.iterations));
            machine.run(self.step);
            if !machine[self.excess][..call.live].iter().any(|&excess| excess > 0.0) {
                break;
            }
        }
        u.iter().enumerate().for_each(|(index, &slot)| *call.output(index) = machine[slot]);
        for lane in 0..call.live {
            let (excess, residual) = (machine[self.excess][lane], machine[self.residual][lane]);
            if excess > 0.0 || excess.is_nan() {
                call.fail(lane, if excess > 0.0 { Fault::Stalled(residual) } else { Fault::MapNotFinite });
                u.iter().for_each(|&slot| machine[slot][lane] = f64::NAN);
            }
        }
    }

    fn reset(&mut self) {
        self.machine.reset(LANES);
        for (&slot, &start) in self.inputs.iter().zip(&self.shared.start) {
            self.machine[slot] = Lanes::splat(start);
        }
    }
}
