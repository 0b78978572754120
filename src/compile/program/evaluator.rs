//! A compiled function, for evaluating at a list of points.

use super::builder::Builder;
use super::compiled::Entry;
use super::io::Slot;
use super::machine::Machine;
use crate::compile::backend::{Isa, LANES};
use crate::compile::expr::{Function, Real};

/// Evaluates one function, solvers included, at many unrelated points.
pub struct Evaluator {
    machine: Machine,
    entry: Entry,
    inputs: Vec<Slot>,
    outputs: Vec<Slot>,
}

impl Evaluator {
    /// Compiles what `body` computes from `inputs` numbers.
    pub fn new(isa: Isa, inputs: usize, body: impl FnOnce(&[Real]) -> Vec<Real>) -> Self {
        let function = Function::record(inputs, body);
        let mut builder = Builder::new(isa);
        let inputs = builder.slots(inputs);
        let outputs = builder.slots(function.outputs().len());
        let entry = builder.entry(0, |io| {
            let arguments = io.load_all(&inputs);
            io.store_all(&outputs, &function.call(&arguments));
        });
        Self { machine: Machine::new(&builder.finish()), entry, inputs, outputs }
    }

    /// The outputs at each point. Where a solver fails they are NaN.
    pub fn evaluate(&mut self, points: &[Vec<f64>]) -> Vec<Vec<f64>> {
        let mut results = Vec::with_capacity(points.len());
        for block in points.chunks(LANES) {
            self.machine.reset(block.len());
            results.extend(self.advance(block));
        }
        results
    }

    /// The outputs at the next points of the paths that the last block began, with the solvers warm.
    pub fn advance(&mut self, block: &[Vec<f64>]) -> Vec<Vec<f64>> {
        for (lane, point) in block.iter().enumerate() {
            for (&slot, &value) in self.inputs.iter().zip(point) {
                self.machine[slot][lane] = value;
            }
        }
        self.machine.run(self.entry);
        let on_lane = |lane| self.outputs.iter().map(|&slot| self.machine[slot][lane]).collect();
        (0..block.len()).map(on_lane).collect()
    }
}
