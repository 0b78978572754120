//! Whether the references of a study's schemes agree with each other.

use super::trial::Trial;
use crate::engine::{Norm, Variable};
use crate::stats::{Warning, finite};
use crate::study::plan::Series;
use crate::study::settings::Reference;

/// The warning, if a scheme's reference is further from those of `all` others than their errors allow.
pub fn disagreement(trial: &Trial, all: &[Trial]) -> Option<Warning> {
    if !matches!(trial.plan.settings.reference, Reference::Fine) {
        return None;
    }
    let others = all.iter().filter(|other| other.place != trial.place);
    let others: Vec<String> = others.filter_map(|other| unexplained_gap(trial, other)).collect();
    (!others.is_empty()).then(|| Warning::ReferencesDisagree { scheme: trial.scheme.name().into(), others })
}

fn unexplained_gap(trial: &Trial, other: &Trial) -> Option<String> {
    let later = if trial.place > other.place { trial } else { other };
    let earlier = trial.place.min(other.place);
    let gaps = &later.statistics.gaps;
    let gap = gaps.mean(earlier).sqrt();
    let least = (gaps.mean(earlier) - 2.0 * finite(gaps.stderr(earlier)).unwrap_or(0.0)).sqrt();
    let explained = reference_error(trial)? + reference_error(other)?;
    (least > 2.0 * explained)
        .then(|| format!("{} by {gap:.1e}, where their errors explain {explained:.1e}", other.scheme.name()))
}

/// With an error ∝ h^(p/2), the reference's is the finest level's times r/(1 - r), where r = (d/h)^(p/2).
fn reference_error(trial: &Trial) -> Option<f64> {
    let finding = trial.finding(&Series::of(Variable::X, Norm::Final));
    let order = finding.local_orders.last()?.or(finding.order().map(|order| order.value)).unwrap_or(1.0);
    let step_ratio = *trial.steps().last()? as f64 / trial.plan.settings.grid.reference as f64;
    // p is held to 1, since a steeper start often flattens out at finer steps.
    let r = libm::pow(step_ratio, order.clamp(0.1, 1.0) / 2.0);
    let finest = (*finding.levels.last()?)?.value.sqrt();
    // A state without any error, however large, adds no round-off either.
    let components = trial.components(&Series::of(Variable::X, Norm::Final));
    let size: f64 =
        components.iter().filter(|state| state.largest_error() > 0.0).map(|state| state.size).sum();
    let floor =
        trial.round_off() * if size > 0.0 { size } else { trial.statistics.variables[0].size.mean(0) };
    Some(finest * r / (1.0 - r) + floor)
}
