//! The size of what a variable is computed from, which sets its round-off.
//!
//! For u and the measures, it is how far a value moves when each state moves by a small share of itself, over
//! that share. For x, it is what the motions would add over the horizon if they did not cancel.

use crate::compile::{Evaluator, Isa};
use crate::engine::Variable;
use crate::model::System;
use crate::study::plan::Series;

/// The share by which the states are moved.
const NUDGE: f64 = 1e-8;
const MOST_POINTS: usize = 64;

/// The inherited size of each component.
pub struct InheritedSizes {
    of_x: Vec<f64>,
    of_u: Vec<f64>,
    of_measures: Vec<Vec<f64>>,
}

impl InheritedSizes {
    /// Finds them at the model's sampled points.
    pub fn of(system: &System, isa: Isa) -> Self {
        let equations = &system.equations;
        let layout = equations.layout();
        let observation = &equations.observation;
        let mut evaluator = Evaluator::new(isa, layout.context_size(), |context| {
            let u = system.vi.solution.call(context);
            let point = [context, &u].concat();
            // After one step over the whole horizon, an integral has its typical size too.
            let mut running = observation.initial();
            observation.read(&point, equations.signature.horizon, &mut running);
            [u, observation.read(&point, equations.signature.horizon, &mut running).measures].concat()
        });
        let samples = system.samples();
        let points: Vec<Vec<f64>> =
            samples.iter().step_by(samples.len().div_ceil(MOST_POINTS).max(1)).cloned().collect();
        let mut nudged = points.clone();
        for (number, point) in nudged.iter_mut().enumerate() {
            for (state, x) in point[layout.x()].iter_mut().enumerate() {
                // Shares that differ from state to state, so that they do not cancel in a difference.
                *x *= 1.0 + NUDGE * libm::sin((1 + number + 100 * state) as f64);
            }
        }
        let before = evaluator.evaluate(&points);
        let after = evaluator.evaluate(&nudged);
        let size = |output: usize| {
            upper_quartile(before.iter().zip(&after).map(|(a, b)| (a[output] - b[output]).abs() / NUDGE))
        };
        let of_measure = |places: &std::ops::Range<usize>| {
            places.clone().map(|place| size(layout.components + place)).collect()
        };
        Self {
            of_x: noise_sizes(system, &points),
            of_u: (0..layout.components).map(size).collect(),
            of_measures: observation.measure_ranges.iter().map(of_measure).collect(),
        }
    }

    /// Those of a series.
    pub fn of_series(&self, series: &Series) -> &[f64] {
        match series.place.checked_sub(Variable::ALL.len()) {
            Some(measure) => &self.of_measures[measure],
            None if series.variable == Variable::X => &self.of_x,
            None => &self.of_u,
        }
    }
}

/// Σ_j |g_ij|·√T for each state i, at these `points`.
fn noise_sizes(system: &System, points: &[Vec<f64>]) -> Vec<f64> {
    let equations = &system.equations;
    let entries: Vec<Vec<f64>> = points.iter().map(|point| equations.diffusion.evaluate(point)).collect();
    let mut first = 0;
    let mut sizes = Vec::new();
    for row in &equations.pattern {
        let places = first..first + row.len();
        first = places.end;
        let sums = entries.iter().map(|at_point| at_point[places.clone()].iter().map(|g| g.abs()).sum());
        sizes.push(upper_quartile(sums) * equations.signature.horizon.sqrt());
    }
    sizes
}

/// A large but typical one of the finite `numbers`. The very largest may come from a jump of the formula.
fn upper_quartile(numbers: impl Iterator<Item = f64>) -> f64 {
    let mut sorted: Vec<f64> = numbers.filter(|number| number.is_finite()).collect();
    sorted.sort_by(f64::total_cmp);
    sorted.get(3 * sorted.len() / 4).copied().unwrap_or(0.0)
}
