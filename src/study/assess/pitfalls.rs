//! The ways in which errors can fall, or fail to, for a reason other than the scheme's convergence.

use super::trial::Trial;
use crate::engine::{Norm, Variable};
use crate::stats::{Verdict, Warning, WarningKind, drowning_component, stalled_component, unstable_levels};
use crate::study::plan::Series;
use crate::study::wording::written_name;

/// The integrated `mse_order` of u below which a hard constraint's u counts as an impulse.
const IMPULSE_ORDER: f64 = 0.5;

/// The warning, if x blows up on some levels.
pub fn instability(trial: &Trial) -> Option<Warning> {
    let x = Series::of(Variable::X, Norm::Sup);
    let mut levels = unstable_levels(&trial.components(&x), &trial.h);
    // A blow-up on a few paths shows sooner in the mean square.
    levels.extend(unstable_levels(&[trial.whole(&x)], &trial.h));
    levels.sort_unstable();
    levels.dedup();
    let steps: Vec<u64> = levels.iter().map(|&level| trial.steps()[level]).collect();
    (!steps.is_empty()).then_some(Warning::UnstableLevels { steps })
}

/// The warnings that concern one variable or norm.
pub fn of_series(trial: &Trial, series: &Series) -> Vec<Warning> {
    let found = [
        failed_measure(trial, series),
        unknown_u(trial, series),
        round_off(trial, series),
        stall(trial, series),
        impulse(trial, series),
        between_nodes(trial, series),
    ];
    found.into_iter().flatten().collect()
}

fn failed_measure(trial: &Trial, series: &Series) -> Option<Warning> {
    let lacking = trial.variable(series).failed.iter().zip(&trial.statistics.failed);
    let failed = lacking.map(|(lacking, failed)| lacking.saturating_sub(*failed)).max()?;
    (failed > 0).then(|| Warning::FailedMeasure { name: series.name.clone(), failed, paths: trial.paths() })
}

fn round_off(trial: &Trial, series: &Series) -> Option<Warning> {
    let place = drowning_component(&trial.components(series), &trial.h, trial.round_off())?;
    if trial.finding(series).verdict == Verdict::Exact {
        return None;
    }
    let signature = &trial.system.equations.signature;
    let component = match series.variable {
        Variable::X => written_name(&signature.states, &signature.state_families, place),
        Variable::U => written_name(&signature.components, &signature.component_families, place),
        Variable::Measure => format!("{}[{}]", series.name, place + 1),
    };
    Some(Warning::RoundOff { component })
}

fn unknown_u(trial: &Trial, series: &Series) -> Option<Warning> {
    let is_unknown = trial.plan.settings.grid.is_exact && !trial.system.hard_constraints().is_empty();
    (is_unknown && series.variable == Variable::U).then_some(Warning::UnknownU)
}

/// A small state with a wrong exact solution hardly shows in the error of x.
fn stall(trial: &Trial, series: &Series) -> Option<Warning> {
    if series.variable != Variable::X || !trial.plan.settings.grid.is_exact {
        return None;
    }
    let place = stalled_component(&trial.components(series), &trial.h, trial.round_off())?;
    let largest_errors = trial.finding(&Series::of(Variable::X, Norm::Sup));
    let is_said = largest_errors.warnings.iter().any(|warning| warning.kind() == WarningKind::NoConvergence);
    let signature = &trial.system.equations.signature;
    let component = written_name(&signature.states, &signature.state_families, place);
    (signature.states.len() > 1 && !is_said).then_some(Warning::StalledComponent { component })
}

/// The model tells whether u may be an impulse, and its errors whether the constraint acts as one.
fn impulse(trial: &Trial, series: &Series) -> Option<Warning> {
    if series.variable != Variable::U || !trial.prospect().takes_hard_constraints {
        return None;
    }
    let constraint = trial.system.hard_constraints().iter().find(|constraint| constraint.is_impulse)?;
    let order = trial.finding(&Series::of(Variable::U, Norm::Integrated)).order()?;
    let signature = &trial.system.equations.signature;
    let place = trial.system.vi.blocks[constraint.block].components[0];
    let component = written_name(&signature.components, &signature.component_families, place);
    (order.value < IMPULSE_ORDER).then_some(Warning::Impulse { component })
}

/// The mean over time can exceed the largest error at the nodes only by what lies between them.
fn between_nodes(trial: &Trial, series: &Series) -> Option<Warning> {
    let is_headline = series.variable == Variable::X && series.norm == trial.plan.settings.norm;
    if !is_headline || series.norm != Norm::Integrated {
        return None;
    }
    let horizon = trial.system.equations.signature.horizon;
    let at_nodes = &trial.variable(series).sup.squares;
    let over_time = &trial.errors(series).squares;
    let exceeds = |&level: &usize| over_time.mean(level) / horizon > at_nodes.mean(level);
    let level = trial.finding(series).fitted.into_iter().rfind(exceeds)?;
    Some(Warning::BetweenNodes { steps: trial.steps()[level] })
}
