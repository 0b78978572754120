//! The warnings about failed paths. They replay a path to say what went wrong.

use super::ladder::Ladder;
use super::subject::Subject;
use super::warnings::Warning;
use crate::engine::{Failure, PathSimulator};
use crate::error::Result;
use crate::study::diagnosis::explain;

/// The warning about an observable's failures, if it has any. `base` is the coarsest level that is kept.
pub fn warning(
    subject: &Subject,
    ladder: &Ladder,
    observable: usize,
    base: usize,
) -> Result<Option<Warning>> {
    let Some(level) = ladder.last_failure(observable) else { return Ok(None) };
    let Some(path) = ladder.sums(level, observable).failure else { return Ok(None) };
    let goal = &subject.goal;
    let system = subject.system();
    let noise_steps = goal.steps(level);
    let steps = if path.is_coarse { noise_steps / 2 } else { noise_steps };

    let law = system.equations.noise.for_estimates();
    let simulator =
        PathSimulator::with_law(system, &law, Some(subject.scheme()), steps, noise_steps, subject.plan.isa)?;
    let simulator = simulator.skipping(path.earlier_paths);
    let account = match Failure::trace(system, &simulator, goal.seed(level), path.stream) {
        Some(failure) if !failure.is_only_huge => {
            let explanation = explain(subject.plan, subject.case, Some(subject.scheme()), &failure);
            format!("A path of {steps} steps fails {explanation}")
        }
        _ => format!(
            "A path of {steps} steps stays finite, but `{}` has no finite value on it. Guard its formula with `if`.",
            subject.observables()[observable]
        ),
    };
    Ok(Some(match ladder.has_lost(observable, goal) {
        true => Warning::Failed { account },
        false => Warning::FailedOnCoarseLevel { account, first_kept: goal.steps(base) },
    }))
}
