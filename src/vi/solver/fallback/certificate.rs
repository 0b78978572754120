//! The proof that an affine VI has no solution.
//!
//! Let d be a direction in which the set is unbounded. A solution z has <G(z), d> ≥ 0. So there is none
//! if <G(z), d> < 0 on all of the set, and for an affine map that is a finite check (Farkas).

use super::instance::{Instance, number};
use super::scales::Scales;
use crate::compile::values;
use crate::vi::set::Interval;

/// A sum below this share of its terms counts as zero.
const NEGLIGIBLE: f64 = 1e-11;

/// Whether the direction in which the proximal steps `drift` proves that there is no solution.
pub fn disproves(instance: &Instance, scales: &Scales, drift: &[f64]) -> bool {
    let problem = instance.problem;
    if !problem.map.is_affine || problem.is_custom() {
        return false;
    }
    let direction = unbounded_direction(instance, scales, drift);
    let evaluated = instance.evaluate(&problem.start);

    // <G(z), d> = <G(start), d> + <slopes, z - start>, where a shared sum passes its slope on to its terms.
    let rows = &evaluated.at.rows;
    let mut slopes = vec![0.0; rows.len()];
    let mut sizes = slopes.clone();
    for index in (0..direction.len()).chain((direction.len()..rows.len()).rev()) {
        let [weight, size] = direction.get(index).map_or([slopes[index], sizes[index]], |d| [*d, d.abs()]);
        for &(column, entry) in &rows[index] {
            slopes[column] += weight * number(entry);
            sizes[column] += size * number(entry).abs();
        }
    }
    let mut largest = 0.0;
    let mut size = 0.0;
    let is_curved = problem.curved_flags();
    for (index, &Interval { lower, upper }) in problem.intervals.iter().enumerate() {
        largest += direction[index] * number(evaluated.at.g[index]);
        size += direction[index].abs() * number(evaluated.sizes[index]);
        if !is_curved[index] && slopes[index].abs() > NEGLIGIBLE * sizes[index] {
            let gain =
                slopes[index] * (if slopes[index] > 0.0 { upper } else { lower } - problem.start[index]);
            largest += gain;
            size += gain.abs();
        }
    }
    let is_bounded_on_cones = problem.curved.iter().all(|cone| {
        let rising = cone.nearest(&values(&slopes[cone.range.clone()]));
        number(rising[0]) <= NEGLIGIBLE * sizes[cone.range.clone()].iter().sum::<f64>()
    });
    is_bounded_on_cones && largest < -NEGLIGIBLE * size
}

/// The `drift` without its noise, with its rows weighted, and within the directions that the set allows.
fn unbounded_direction(instance: &Instance, scales: &Scales, drift: &[f64]) -> Vec<f64> {
    let problem = instance.problem;
    let scaled = scales.scaled(drift);
    let noise = 1e-9 * scaled.iter().fold(0.0, |largest, entry| entry.abs().max(largest));
    let mut direction = problem.row_weights();
    for (index, interval) in problem.intervals.iter().enumerate() {
        let end = if drift[index] > 0.0 { interval.upper } else { interval.lower };
        direction[index] *= if end.is_finite() || scaled[index].abs() < noise { 0.0 } else { drift[index] };
    }
    for cone in &problem.curved {
        let nearest = cone.nearest(&values(&direction[cone.range.clone()]));
        direction[cone.range.clone()]
            .iter_mut()
            .zip(nearest)
            .for_each(|(entry, nearest)| *entry = number(nearest));
    }
    direction
}
