//! The drift-implicit Euler scheme.

use super::assessment::check_coverage;
use super::end_vi::{EndPoint, EndVi};
use super::implicit::{Interval, Problem};
use super::linear_part::LinearPart;
use super::{Origin, Scheme, Step};
use crate::compile::Real;
use crate::error::Result;
use crate::model::Parts;

/// The solution y of y = x + f(t + h, y, u) h + g ΔW, where u solves the VI at (t + h, y). For stiff drifts.
///
/// Of several solutions it takes the one that continues from h = 0. With a domain, the right side is
/// projected on it. It takes hard constraints too, and then reports u as [`Moreau`](crate::Moreau) does.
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

    fn proven_order(&self, _step: &Step) -> Option<f64> {
        Some(0.5)
    }

    fn refusal(&self, step: &Step) -> Option<String> {
        step.system
            .undetermined_noise(step.system.hard_constraints().iter().map(|constraint| constraint.block))
    }

    fn step(&self, step: &Step) -> Vec<Real> {
        if step.system.hard_constraints().is_empty() {
            return step.settle(solve_for_state(step));
        }
        step.settle_with_u(check_coverage(step.system, self).and_then(|()| solve_for_state_and_u(step)))
    }
}

/// The step where the state determines u.
fn solve_for_state(step: &Step) -> Vec<Real> {
    let system = step.system;
    let known = step.explicit_part();
    let drift = system.closed(&system.equations.drift);
    let right_side = |y: &[Real]| -> Vec<Real> {
        let drift = drift.call(&at_end(step, &before_jumps(step, y)).pack());
        known.iter().zip(drift).map(|(&known, f)| known + step.h * f).collect()
    };
    if system.domain.as_ref().is_none_or(|domain| domain.set.is_box()) {
        return search(step, &known, right_side);
    }
    // The root is inside only as nearly as it has converged.
    system.reflect(&search(step, &known, |y| system.reflect(&right_side(y))))
}

/// The step with a hard constraint.
///
/// With a constant matrix A near f_x and S = (I - hA)⁻¹, the equation reads y = y + S·(known + h·f(y, u) - y).
/// For a given y on the right, that is a VI in u alone. Where A is all of f_x, y drops out on the right, and
/// one such VI is the whole step. Otherwise the search finds the y that comes back unchanged.
fn solve_for_state_and_u(step: &Step) -> Result<EndPoint> {
    let system = step.system;
    let linear_part = LinearPart::of(system, step.h);
    let end_vi = EndVi::plan(system, step.h, |vector| linear_part.solve(vector), || system.samples())?;
    let known = step.explicit_part();
    let end_for = |y: &[Real]| {
        let gap: Vec<Real> = known.iter().zip(y).map(|(&known, &y)| known - y).collect();
        let base: Vec<Real> = y.iter().zip(linear_part.solve(&gap)).map(|(&y, change)| y + change).collect();
        end_vi.solve(at_end(step, &before_jumps(step, y)), at_end(step, &base))
    };
    if linear_part.is_whole {
        return Ok(end_for(&vec![Real::ZERO; known.len()]));
    }
    let root = search(step, &known, |y| end_for(y).x);
    Ok(end_for(&root))
}

/// The y within the states' bounds that `right_side` gives back.
fn search(step: &Step, known: &[Real], right_side: impl FnOnce(&[Real]) -> Vec<Real>) -> Vec<Real> {
    let start = shifted_by_jumps(step, step.x, 1.0);
    Problem { stage: None, start: &start, known, bounds: &bounds(step) }.solve(right_side)
}

fn at_end<'a>(step: &'a Step, x: &'a [Real]) -> Parts<'a, Real> {
    Parts::context(step.end_time, &step.increment.end, step.random, x)
}

/// Where the drift is taken if the step ends at `y`. The jumps are added to the scheme's result, so the
/// drift does not see them, but the projection and the constraints do.
fn before_jumps(step: &Step, y: &[Real]) -> Vec<Real> {
    shifted_by_jumps(step, y, -1.0)
}

fn shifted_by_jumps(step: &Step, x: &[Real], sign: f64) -> Vec<Real> {
    if step.jumps.iter().all(|jump| jump.is_zero()) {
        return x.to_vec();
    }
    let shifted: Vec<Real> = x.iter().zip(step.jumps).map(|(&x, &jump)| x + sign * jump).collect();
    step.system.reflect(&shifted)
}

fn bounds(step: &Step) -> Vec<Interval> {
    match &step.system.domain {
        Some(domain) => domain.set.bounds.iter().map(|&(lower, upper)| Interval { lower, upper }).collect(),
        None => vec![Interval::ALL; step.x.len()],
    }
}
