//! The drift-implicit Euler scheme.

use super::assessment::check_coverage;
use super::end_vi::{EndPoint, EndVi};
use super::implicit::Problem;
use super::linear_part::LinearPart;
use super::{Origin, Scheme, Step};
use crate::compile::Real;
use crate::error::Result;
use crate::model::Parts;
use crate::vi::Interval;

/// The solution y of y = x + f(t + h, y, u) h + g ΔW, where u solves the VI at (t + h, y). For stiff drifts.
///
/// Of several solutions it takes the one that continues from h = 0. With a domain, the right side is
/// projected on it. It takes hard constraints too, and then reports u as [`Moreau`](crate::Moreau) does.
/// Jumps must come before either, so they are then part of the equation. Otherwise they are added to y.
///
/// Its `mse_order` is that of Euler's scheme. Between nodes, x follows the drift at the step's end, and g w.
#[derive(Clone, Copy, Debug, Default)]
pub struct ImplicitEuler;

impl Scheme for ImplicitEuler {
    fn name(&self) -> &str {
        "implicit-euler"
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
        step.system
            .undetermined_noise(step.system.hard_constraints().iter().map(|constraint| constraint.block))
    }

    fn step(&self, step: &Step) -> Vec<Real> {
        let system = step.system;
        let change = step.explicit_part();
        if system.hard_constraints().is_empty() && system.domain.is_none() {
            return solve_for_state(step, &Given { start: step.x.to_vec(), change });
        }
        let change = step.with_jumps(&change);
        if system.hard_constraints().is_empty() {
            let start = system.reflect(&step.with_jumps(step.x));
            return step.settle(solve_for_state(step, &Given { start, change }));
        }
        // A jump may have gone through a wall, behind which the drift need not be defined.
        let given = Given { start: step.x.to_vec(), change };
        step.settle_with_u(check_coverage(system, self).and_then(|()| solve_for_state_and_u(step, &given)))
    }
}

/// What the equation y = x + change + h·f(y) is given.
struct Given {
    /// Where the search starts.
    start: Vec<Real>,
    change: Vec<Real>,
}

/// The step where the state determines u.
fn solve_for_state(step: &Step, given: &Given) -> Vec<Real> {
    let system = step.system;
    let drift = system.closed(&system.equations.drift);
    let right_side = |y: &[Real]| -> Vec<Real> {
        let drift = drift.call(&at_end(step, y).pack());
        step.moved_by(&step.for_each_state(|i| given.change[i] + step.h * drift[i]))
    };
    if system.domain.as_ref().is_none_or(|domain| domain.set.is_box()) {
        return search(step, given, right_side);
    }
    // The root is inside only as nearly as it has converged.
    system.reflect(&search(step, given, |y| system.reflect(&right_side(y))))
}

/// The step with a hard constraint.
///
/// With a constant matrix A near f_x and S = (I - hA)⁻¹, the equation reads y = y + S·(x + change + h·f(y, u) - y).
/// For a given y on the right, that is a VI in u alone. Where A is all of f_x, y drops out on the right, and
/// one such VI is the whole step. Otherwise the search finds the y that comes back unchanged.
fn solve_for_state_and_u(step: &Step, given: &Given) -> Result<EndPoint> {
    let system = step.system;
    let linear_part = LinearPart::of(system, step.h);
    let end_vi = EndVi::plan(system, step.h, |vector| linear_part.solve(vector), || system.samples())?;
    let end_for = |y: &[Real]| {
        let gap = step.for_each_state(|i| (step.x[i] - y[i]) + given.change[i]);
        end_vi.solve(at_end(step, y), at_end(step, &linear_part.solve(&gap)))
    };
    if linear_part.is_whole {
        return Ok(end_for(&vec![Real::ZERO; step.x.len()]));
    }
    let root = search(step, given, |y| end_for(y).x);
    Ok(end_for(&root))
}

/// The y within the states' bounds that `right_side` gives back.
fn search(step: &Step, given: &Given, right_side: impl FnOnce(&[Real]) -> Vec<Real>) -> Vec<Real> {
    let known = step.moved_by(&given.change);
    Problem { stage: None, start: &given.start, known: &known, bounds: &bounds(step) }.solve(right_side)
}

fn at_end<'a>(step: &'a Step, x: &'a [Real]) -> Parts<'a, Real> {
    Parts::context(step.end_time, &step.increment.end, step.random, x)
}

fn bounds(step: &Step) -> Vec<Interval> {
    match &step.system.domain {
        Some(domain) => domain.set.intervals().collect(),
        None => vec![Interval::ALL; step.x.len()],
    }
}
