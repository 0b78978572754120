//! Moreau's time-stepping scheme, also known as the catching-up algorithm.

use super::end_vi::EndVi;
use super::{Origin, Scheme, Step};
use crate::compile::Real;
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

    fn proven_order(&self, _step: &Step) -> Option<f64> {
        Some(0.5)
    }

    fn step(&self, step: &Step) -> Vec<Real> {
        let system = step.system;
        let planned = system
            .refuse_noise_from(system.undetermined_blocks(), self.name())
            .and_then(|()| EndVi::plan(system, step.h, <[Real]>::to_vec));
        let end_vi = match planned {
            Ok(end_vi) => end_vi,
            Err(error) => return step.refuse(error),
        };
        let start = Parts::context(step.t, &step.increment.start, step.random, step.x);
        let known = step.explicit_part();
        let end =
            end_vi.solve(start, Parts::context(step.end_time, &step.increment.end, step.random, &known));
        step.ending.borrow_mut().u = Some(end.u);
        step.settle(end.x)
    }
}
