//! The cause of a failed path, and its remedy, in the user's terms.

use super::hard_advice;
use super::plan::Plan;
use crate::compile::linear::product;
use crate::compile::{Fault, values};
use crate::engine::Failure;
use crate::model::Equations;
use crate::scheme::{Euler, Scheme, Stepper};

/// Such as "at step 3 (t = 0.75): cause. Remedy." No `scheme` means the exact solution.
pub fn explain(plan: &Plan, case: usize, scheme: Option<&dyn Scheme>, failure: &Failure) -> String {
    let system = &plan.cases[case];
    let is_explicit = |scheme| !Stepper::takes_hard_constraints(system, scheme);
    if !system.hard_constraints().is_empty() && scheme.is_some_and(is_explicit) {
        return format!("{failure}. The model has a hard constraint: use the scheme moreau.");
    }
    let is_unsolved = matches!(failure.fault, Fault::NoSolution(_) | Fault::Stalled(_));
    if is_unsolved && system.vi.blocks.is_empty() {
        return format!(
            "{}: the projection on the domain did not converge. Use other steps.",
            failure.moment()
        );
    }
    if is_unsolved && let Some(remedy) = scheme.and_then(|scheme| hard_advice::remedy(system, scheme)) {
        return format!("{failure}. {remedy}");
    }
    // A solver that gave up on finite numbers has said all there is to say.
    if failure.is_only_huge || is_unsolved {
        return format!("{failure}. {}", failure.remedy());
    }
    let blame = plan.document.as_ref().and_then(|document| document.blame(system, scheme, &failure.points));
    if let Some(blame) = blame {
        let kind = if blame.is_overflow { "overflow" } else { "domain error" };
        return format!("{}: {kind}: {}. {}", failure.moment(), blame.cause, blame.remedy);
    }
    if let Some(remedy) = beyond_domain(plan, case, failure) {
        return format!("{failure}. {remedy}");
    }
    let culprit = failed_coefficient(&system.equations, failure).map(|culprit| format!("; {culprit}"));
    format!("{failure}{}. {}", culprit.unwrap_or_default(), failure.remedy())
}

/// What to say of an implicit step that has no root, if the noise carries it out of a formula's domain.
fn beyond_domain(plan: &Plan, case: usize, failure: &Failure) -> Option<String> {
    let (Fault::Implicit(_) | Fault::Stage { .. }, [before, after]) = (failure.fault, &failure.points[..])
    else {
        return None;
    };
    let system = &plan.cases[case];
    let layout = system.equations.layout();
    let dw = values(&layout.w().map(|place| after[place] - before[place]).collect::<Vec<_>>());
    let diffusion = system.equations.rows(&values(&system.equations.diffusion.evaluate(before)));
    let mut moved = before.clone();
    for (x, row) in moved[layout.x()].iter_mut().zip(&diffusion) {
        *x += product(row, &dw).value()?;
    }
    let blame = plan.document.as_ref()?.blame(system, Some(&Euler), &[moved.clone(), moved])?;
    Some(format!("Where the noise alone takes the state, {}. {}", blame.cause, blame.remedy))
}

/// The first entry of f or g that is not finite at the last node before a `failure`.
fn failed_coefficient(equations: &Equations, failure: &Failure) -> Option<String> {
    let [before, _] = &failure.points[..] else { return None };
    let mut noise = equations.diffusion.evaluate(before).into_iter();
    for (state, drift) in equations.drift.evaluate(before).into_iter().enumerate() {
        let row = noise.by_ref().take(equations.pattern[state].len()).map(|entry| ("diffusion", entry));
        if let Some((key, value)) =
            [("drift", drift)].into_iter().chain(row).find(|(_, value)| !value.is_finite())
        {
            let name = &equations.signature.states[state];
            let x = before[equations.layout().x()][state];
            return Some(format!("the {key} of `{name}` is {value} where `{name}` is {x:?}"));
        }
    }
    None
}
