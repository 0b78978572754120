//! What comes after a scheme's formula: the jumps, and the reflection at the domain's boundary.

use super::end_vi::EndPoint;
use super::step::Step;
use crate::compile::Real;
use crate::error::{Error, Result};

/// What a scheme has told the stepper beside its result.
#[derive(Default)]
pub(super) struct Ending {
    /// A state that already has the jumps, and lies in the domain.
    pub settled: Option<Vec<Real>>,
    /// That state with its u, if the two were found together.
    pub solved: Option<EndPoint>,
    /// Why the step cannot be taken on this model.
    pub refusal: Option<Error>,
}

impl Step<'_> {
    /// Marks `x` as a state that already has the jumps and lies in the domain, and returns it.
    pub(super) fn settle(&self, x: Vec<Real>) -> Vec<Real> {
        self.ending.borrow_mut().settled = Some(x.clone());
        x
    }

    /// The same for a state that was found together with u, unless the model was refused.
    pub(super) fn settle_with_u(&self, end: Result<EndPoint>) -> Vec<Real> {
        match end {
            Ok(end) => {
                let x = self.settle(end.x.clone());
                self.ending.borrow_mut().solved = Some(end);
                x
            }
            Err(error) => self.refuse(error),
        }
    }

    /// Refuses the model, and returns a state that stands in for the result.
    pub(super) fn refuse(&self, error: Error) -> Vec<Real> {
        self.ending.borrow_mut().refusal.get_or_insert(error);
        self.x.to_vec()
    }

    /// g·ΔW: the part of its increment that an implicit step knows from its start.
    ///
    /// The conversion from Stratonovich's calculus jumps at the kinks of u. It is taken at the start too,
    /// because an equation with a jump may have no solution.
    pub(super) fn explicit_part(&self) -> Vec<Real> {
        let start = self.start();
        let noise = start.noise(self.dw);
        let conversion = start.conversion();
        (0..self.x.len()).map(|i| noise[i] + self.h * conversion[i]).collect()
    }

    /// `x` plus what the step's jumps add.
    pub(super) fn with_jumps(&self, x: &[Real]) -> Vec<Real> {
        x.iter().zip(self.jumps).map(|(&x, &jump)| x + jump).collect()
    }

    /// The state at the end of the step, for a scheme's `result`.
    pub(super) fn finish(&self, result: &[Real]) -> Vec<Real> {
        let result = self.sized(result, self.x);
        let Some(settled) = &self.ending.borrow().settled else {
            return self.system.reflect(&self.with_jumps(result));
        };
        // A scheme that builds on a settled step may have moved it.
        let is_unchanged = result.iter().zip(settled).all(|(x, &settled)| x.is(settled));
        if is_unchanged { result.to_vec() } else { self.system.reflect(result) }
    }
}
