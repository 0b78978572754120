//! A routine at work on a block of lanes.

use super::fault::{Fault, Faults};
use crate::compile::backend::Lanes;

/// A routine at work. A lane's results must depend on that lane's own history alone.
pub trait Runner: Send {
    /// Fills the outputs. A lane without an answer gets NaN.
    fn run(&mut self, call: &mut Call);

    /// Forgets the last block of paths.
    fn reset(&mut self) {}
}

/// The arguments and outputs of one call.
pub struct Call<'a> {
    /// The memory that holds both.
    pub frame: &'a mut [Lanes],
    /// The slot of each argument.
    pub arguments: &'a [usize],
    /// The slot of each output.
    pub outputs: &'a [usize],
    /// The lanes from here on are padding, and need no answer.
    pub live: usize,
    /// Where to say why a lane has no answer.
    pub faults: &'a mut Faults,
}

impl Call<'_> {
    /// The argument with this number.
    #[inline(always)]
    pub fn argument(&self, index: usize) -> &Lanes {
        &self.frame[self.arguments[index]]
    }

    /// The output with this number.
    #[inline(always)]
    pub fn output(&mut self, index: usize) -> &mut Lanes {
        &mut self.frame[self.outputs[index]]
    }

    /// All arguments on one lane.
    pub fn lane(&self, lane: usize) -> Vec<f64> {
        self.arguments.iter().map(|&slot| self.frame[slot][lane]).collect()
    }

    /// Sets all outputs on one lane.
    #[inline(always)]
    pub fn answer(&mut self, lane: usize, values: impl IntoIterator<Item = f64>) {
        for (&slot, value) in self.outputs.iter().zip(values) {
            self.frame[slot][lane] = value;
        }
    }

    /// Leaves one lane without an answer. Its first fault is the one that is kept.
    pub fn fail(&mut self, lane: usize, fault: Fault) {
        self.answer(lane, std::iter::repeat(f64::NAN));
        self.faults[lane].get_or_insert(fault);
    }
}
