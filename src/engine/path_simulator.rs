//! One scheme on one grid, node by node: for sample paths, for tracing failures and for timing.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use super::coupling::brownian;
use crate::compile::{Builder, Entry, Isa, LANES, Machine, Program, Real, Slot};
use crate::error::Result;
use crate::model::{Parts, System};
use crate::noise::{Increment, Noise};
use crate::scheme::{Scheme, Stepper};

/// The compiled walk.
pub struct PathSimulator {
    program: Arc<Program>,
    noise: Noise,
    /// The number of steps.
    pub steps: u64,
    /// The steps of the noise in each of them.
    ratio: u64,
    begin: Entry,
    step: Entry,
    close: Entry,
    /// Where a node's W, random names, x and u are shown.
    pub shown: Vec<Slot>,
}

impl PathSimulator {
    /// A walk of so many `steps`, on noise drawn for `noise_steps`, a multiple of them.
    /// No `scheme` means the exact solution.
    pub fn new(
        system: &System,
        scheme: Option<&dyn Scheme>,
        steps: u64,
        noise_steps: u64,
        isa: Isa,
    ) -> Result<Self> {
        let signature = &system.equations.signature;
        let stepper = Stepper::new(system, scheme, steps)?;
        let mut builder = Builder::new(isa);
        let noise = brownian(&mut builder, system, noise_steps);
        let (w, random, x) =
            (builder.slots(signature.motions), noise.random.clone(), builder.slots(signature.states.len()));
        let shown = builder.slots(signature.layout().context_size() - 1 + signature.components.len());
        let begin = builder.entry(0, |io| {
            let initial = stepper.initial(&io.load_all(&random));
            io.store_all(&x, &initial);
            io.store_all(&w, &vec![Real::ZERO; w.len()]);
        });
        let step = builder.entry(0, |io| {
            let (before, after, random, state) =
                (io.load_all(&w), noise.read(io, 0), io.load_all(&random), io.load_all(&x));
            let step = stepper.step(
                io.step(),
                &Increment::between(before.clone(), after.clone(), stepper.h()),
                &random,
                &state,
                &vec![Real::ZERO; state.len()],
            );
            io.store_all(&x, &step.next);
            io.store_all(&w, &after);
            io.store_all(&shown, &[before, random, state, step.u].concat());
        });
        let close = builder.entry(0, |io| {
            let end = stepper.at_node(Parts::context(
                signature.horizon.into(),
                &io.load_all(&w),
                &io.load_all(&random),
                &io.load_all(&x),
            ));
            io.store_all(&shown, &end.point()[1..]);
        });
        Ok(Self {
            program: builder.finish(),
            noise,
            steps,
            ratio: noise_steps / steps,
            begin,
            step,
            close,
            shown,
        })
    }

    /// A machine to walk on.
    pub fn machine(&self) -> Machine {
        Machine::new(&self.program)
    }

    /// Walks `live` paths from `first_path` on, showing `visit` each node. `None` if told to stop.
    pub fn walk(
        &self,
        machine: &mut Machine,
        (seed, first_path, live): (u64, u64, usize),
        stop: &AtomicBool,
        mut visit: impl FnMut(u64, &Machine) -> ControlFlow<()>,
    ) -> Option<()> {
        machine.reset(live);
        let mut state = self.noise.state();
        self.noise.seed(machine, &mut state, seed, first_path);
        self.noise.rewind(machine, &mut state);
        machine.run(self.begin);
        for step in 0..self.steps {
            for _ in 0..self.ratio {
                if stop.load(Ordering::Relaxed) {
                    return None;
                }
                self.noise.prepare_step(machine, &mut state);
                state.window += 1;
            }
            machine.run_at(self.step, step, state.window);
            if visit(step, machine).is_break() {
                return Some(());
            }
        }
        machine.run(self.close);
        let _ = visit(self.steps, machine);
        Some(())
    }

    /// The seconds that one path takes on one core, noise included: the median of some blocks, each cut
    /// short and scaled up if it outlasts the `budget`.
    pub fn seconds_per_path(&self, seed: u64, budget: Duration) -> f64 {
        let (mut machine, mut timings, started) = (self.machine(), Vec::new(), Instant::now());
        while timings.is_empty() || started.elapsed() < budget {
            let (block_started, mut nodes) = (Instant::now(), 0);
            self.walk(
                &mut machine,
                (seed, (timings.len() * LANES) as u64, LANES),
                &AtomicBool::new(false),
                |step, _| {
                    nodes = step + 1;
                    let is_late =
                        (nodes.is_power_of_two() && nodes >= 16) && block_started.elapsed() > 4 * budget;
                    if is_late { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
                },
            );
            timings.push(
                block_started.elapsed().as_secs_f64() * (self.steps + 1) as f64 / nodes as f64 / LANES as f64,
            );
        }
        timings.sort_by(f64::total_cmp);
        timings[timings.len() / 2]
    }
}
