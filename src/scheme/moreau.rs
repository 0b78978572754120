//! Moreau's time-stepping scheme, also known as the catching-up algorithm.

use super::assessment::check_coverage;
use super::end_vi::{EndPoint, EndVi};
use super::{Origin, Scheme, Step};
use crate::compile::Real;
use crate::error::Result;
use crate::model::Parts;

/// x' = x + f(t, x, u) h + g ΔW, where u solves the VI at (t + h, x'), together with x'.
///
/// It takes hard constraints: oblique reflection, moving walls, ideal diodes and dry friction. g is taken at
/// the step's start, so the limit is Itô's. The u of a node is that of the step from it on, and the last
/// node repeats it. Between nodes, x follows g w, and the rest of the step is spread evenly.
#[derive(Clone, Copy, Debug, Default)]
pub struct Moreau;

impl Scheme for Moreau {
    fn name(&self) -> &str {
        "moreau"
    }

    fn origin(&self) -> Origin {
        Origin::BuiltIn
    }

    fn has_first_order_drift(&self) -> bool {
        true
    }

    fn proven_order(&self, _step: &Step) -> Option<f64> {
        Some(0.5)
    }

    fn refusal(&self, step: &Step) -> Option<String> {
        step.system.undetermined_noise(step.system.undetermined_blocks())
    }

    fn step(&self, step: &Step) -> Vec<Real> {
        step.settle_with_u(check_coverage(step.system, self).and_then(|()| solve(step)))
    }
}

fn solve(step: &Step) -> Result<EndPoint> {
    let end_vi = EndVi::plan(step.system, step.h, <[Real]>::to_vec, || step.system.samples())?;
    let start = Parts::context(step.t, &step.increment.start, step.random, step.x);
    let change = step.with_jumps(&step.explicit_part());
    Ok(end_vi.solve(start, Parts::context(step.end_time, &step.increment.end, step.random, &change)))
}
