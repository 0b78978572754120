//! The path of a level between two of its nodes.

use super::values::Solution;
use crate::compile::linear::product;
use crate::compile::{Real, SparseRow};
use crate::engine::trajectory::TakenStep;

/// One component within a step: start + slope·s + g·w, after s fine steps in which W has moved by w.
#[derive(Clone)]
pub struct Line {
    /// The value at the step's start.
    pub start: Real,
    /// What makes the line meet the step's end. For Euler's scheme it is the drift times a fine step.
    pub slope: Real,
    /// The component's row of g at the step's start.
    pub diffusion: SparseRow,
}

impl Line {
    /// The lines of a `step` that is `ratio` fine steps long. u stays where it is. Jumps come on top.
    pub fn of_step(step: &TakenStep, ratio: u64) -> Solution<Vec<Self>> {
        let mut x = Vec::new();
        for (state, diffusion) in step.diffusion.iter().enumerate() {
            let start = step.start.x[state];
            let rest = step.next[state] - start - product(diffusion, &step.dw) - step.jumps[state];
            x.push(Self { start, slope: rest / ratio as f64, diffusion: diffusion.clone() });
        }
        Solution { x, u: step.start.u.iter().map(|&u| Self::flat(u)).collect() }
    }

    /// The line that stays at `start`.
    pub fn flat(start: Real) -> Self {
        Self { start, slope: Real::ZERO, diffusion: Vec::new() }
    }

    /// How far `value` lies above the line, at the offsets `s` and `w`.
    pub fn remainder(&self, value: Real, s: Real, w: &[Real]) -> Real {
        let mut remainder = value - self.start - self.slope * s;
        for &(motion, factor) in &self.diffusion {
            remainder -= factor * w[motion];
        }
        remainder
    }
}
