//! A finished ladder as rows of the tables.

use super::bias::Trend;
use super::goal::Goal;
use super::ladder::Ladder;
use super::rates::variance_rate;
use super::selection::{Selection, Standing, first_sound_level, surviving, variance_budget};
use super::subject::Subject;
use super::terms::sample;
use super::warnings::Warning;
use super::{failures, warnings};
use crate::error::Result;
use crate::output::results::{EstimateRow, Estimates, LevelRow};
use crate::scheme::Stepper;
use crate::stats::{Summary, finite};
use crate::study::warnings::of_constraints;

/// Adds the rows of one case and scheme.
pub fn append(results: &mut Estimates, subject: &Subject, ladder: &Ladder) -> Result<()> {
    let goal = &subject.goal;
    let survivors = surviving(ladder, goal, subject.observables().len());
    let selection = Selection::of(ladder, goal, &survivors).filter(|_| !survivors.is_empty());
    let base = match &selection {
        Some(selection) => selection.base,
        // Only the level that ended the attempt is shown.
        None if survivors.is_empty() => ladder.levels.len() - 1,
        None => first_sound_level(ladder, &survivors),
    };
    let standings = selection.map_or(Vec::new(), |selection| selection.observables);
    let stepper = Stepper::new(subject.system(), Some(subject.scheme()), goal.least_steps)?;
    let lacks_areas = !stepper.extras().areas.is_empty();
    let of_model = of_constraints(subject.plan, subject.case, subject.scheme_number);

    for observable in 0..subject.observables().len() {
        let mut row = blank(subject, observable, ladder);
        let mut warnings = Vec::from_iter(failures::warning(subject, ladder, observable, base)?);
        if let Some(standing) = standings.iter().find(|standing| standing.observable == observable) {
            fill(&mut row, ladder, goal, base, standing);
            warnings.extend(warnings::of_statistics(ladder, goal, base, standing));
        } else if survivors.contains(&observable) {
            warnings.push(Warning::CapBeforeEstimate { max_cost: goal.max_cost });
        }
        warnings.extend(lacks_areas.then_some(Warning::NoLevyAreas));
        row.warnings = warnings.iter().map(Warning::to_string).collect();
        row.warnings.extend(of_model.iter().map(ToString::to_string));
        results.estimates.push(row);
        let levels = base..ladder.levels.len();
        results.levels.extend(levels.map(|level| level_row(subject, observable, ladder, base, level)));
    }
    Ok(())
}

/// The row of an observable without an estimate.
fn blank(subject: &Subject, observable: usize, ladder: &Ladder) -> EstimateRow {
    EstimateRow {
        case: subject.case as u64,
        scheme: subject.scheme().name().into(),
        observable: subject.observables()[observable].clone(),
        estimate: None,
        stderr: None,
        bias: None,
        rmse: None,
        alpha: None,
        beta: None,
        gamma: None,
        cost: ladder.cost,
        plain_cost: None,
        warnings: Vec::new(),
    }
}

/// Enters the estimate from the levels from `base` on.
fn fill(row: &mut EstimateRow, ladder: &Ladder, goal: &Goal, base: usize, standing: &Standing) {
    let finest = ladder.levels.len() - 1;
    let samples = || (base..=finest).map(|level| sample(ladder, standing.observable, base, level));
    let stderr = samples().map(Summary::stderr).fold(0.0, libm::hypot);
    row.estimate = finite(samples().map(Summary::mean).sum());
    row.stderr = finite(stderr);
    if standing.bias.trend == Trend::Falling {
        let bias = standing.bias.cautious * standing.unit;
        row.bias = finite(bias);
        row.rmse = finite(libm::hypot(stderr, bias));
    }

    row.alpha = standing.bias.rate.measured();
    row.beta = variance_rate(&standing.terms[1..]).and_then(finite);
    let cost_of = |level: usize| goal.cost_of_path(level, true) as f64;
    row.gamma = Some(libm::log2(cost_of(finest) / cost_of(finest - 1)));

    let spread = ladder.sums(finest, standing.observable).fine.deviation() / goal.tolerance;
    let plain_paths = (spread * spread / variance_budget(standing.bias.cautious)).ceil().max(1.0);
    row.plain_cost = finite(plain_paths * goal.steps(finest) as f64);
}

/// An observable on one level. A failed path leaves nulls.
fn level_row(subject: &Subject, observable: usize, ladder: &Ladder, base: usize, level: usize) -> LevelRow {
    let steps = subject.goal.steps(level);
    let sums = ladder.sums(level, observable);
    let term = sample(ladder, observable, base, level);
    let known = |value: f64| finite(value).filter(|_| term.is_finite() && term.count() > 0);
    LevelRow {
        case: subject.case as u64,
        scheme: subject.scheme().name().into(),
        observable: subject.observables()[observable].clone(),
        steps,
        h: subject.system().equations.signature.horizon / steps as f64,
        paths: term.count(),
        mean: known(sums.fine.mean()),
        variance: known(sums.fine.deviation() * sums.fine.deviation()),
        difference_mean: known(term.mean()),
        difference_variance: known(term.deviation() * term.deviation()),
        kurtosis: known(term.kurtosis()),
    }
}
