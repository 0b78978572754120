//! The warning about failed paths, which tells the story of the first.

use super::trial::Trial;
use crate::engine::{Failure, FirstFailure, PathSimulator};
use crate::error::Result;
use crate::scheme::Scheme;
use crate::stats::Warning;
use crate::study::diagnosis::explain;

/// The warning, if a path failed.
pub fn warning(trial: &Trial) -> Result<Option<Warning>> {
    let Some(FirstFailure { path, level }) = trial.statistics.first_failure else { return Ok(None) };
    let failed = &trial.statistics.failed;
    let mut count = format!(
        "up to {} of {} paths failed, which leaves {} of {} levels without an mse",
        failed.iter().max().unwrap_or(&0),
        trial.paths(),
        failed.iter().filter(|&&failed| failed > 0).count(),
        failed.len()
    );
    if trial.paths() < trial.plan.settings.paths {
        count += &format!(", so the run stopped short of its {} paths", trial.plan.settings.paths);
    }
    Ok(Some(Warning::FailedPaths { count, first: format!("path {path}, {}", story(trial, path, level)?) }))
}

/// A failure that a replay found.
struct Replayed<'a> {
    failure: Failure,
    scheme: Option<&'a dyn Scheme>,
    /// On which grid, in words.
    place: String,
}

/// Replays a path in the reference and on the level on which it failed.
fn story<'a>(trial: &Trial<'a>, path: u64, level: usize) -> Result<String> {
    let settings = &trial.plan.settings;
    let reference_steps = settings.grid.reference;
    let replay = |scheme: Option<&'a dyn Scheme>, steps: u64, place: String| -> Result<_> {
        let simulator = PathSimulator::new(trial.system, scheme, steps, reference_steps, trial.plan.isa)?;
        let failure = Failure::trace(trial.system, &simulator, settings.seed, path);
        Ok(failure.map(|failure| Replayed { failure, scheme, place }))
    };
    let on_level = format!("on the level of {} steps", trial.steps()[level]);
    let in_reference = format!("in the reference of {reference_steps} steps, which counts on every level,");
    let replays = [
        replay(settings.reference.scheme_for(trial.scheme), reference_steps, in_reference)?,
        replay(Some(trial.scheme), trial.steps()[level], on_level.clone())?,
    ];
    Ok(match replays.into_iter().flatten().min_by_key(|replayed| replayed.failure.is_only_huge) {
        Some(Replayed { failure, scheme, place }) => {
            format!("{place} {}", explain(trial.plan, trial.case, scheme, &failure))
        }
        None => format!("{on_level}: overflow of its squared error. Rescale the model."),
    })
}
