//! The proximal point method: each step solves the VI with a weak pull to the last point.
//!
//! For a monotone map every step has one solution. The steps converge if the VI has a solution, and
//! otherwise drift along a direction that proves it has none.

use super::certificate::disproves;
use super::instance::{Instance, Pull, number};
use super::normal_map::NormalMap;
use super::scales::{Scales, geometric_mean};
use super::search;

/// The strengths of the pull, beside the map's own slope. A weaker one converges faster, but rounds worse.
const STRENGTHS: [f64; 3] = [1e-6, 1e-8, 1e-10];
const STEPS: usize = 5;

/// How the steps ended.
pub enum Ending {
    /// With a solution.
    Solved(Vec<f64>),
    /// With a proof that there is none, at this point.
    Disproved(Vec<f64>),
    /// With neither.
    Open,
}

/// Steps in the given units, from `start`. `is_sound` rules out points that have merely run far away.
pub fn solve(
    instance: Instance,
    scales: &Scales,
    start: &[f64],
    is_sound: impl Fn(&[f64]) -> bool,
) -> Ending {
    let mut point = start.to_vec();
    for strength in STRENGTHS {
        let strengths = (0..start.len()).map(|index| strength * scales.forces[index] / scales.lengths[index]);
        let mut pull = Pull { strengths: strengths.collect(), centre: start.to_vec() };
        for _ in 0..STEPS {
            let Ok(next) = search::thorough(instance.pulled(&pull), &point) else { return Ending::Open };
            let drift: Vec<f64> = next.iter().zip(&pull.centre).map(|(next, last)| next - last).collect();
            if disproves(&instance, scales, &drift) {
                return Ending::Disproved(next);
            }
            if let Some(z) = NormalMap::new(instance, &next).newton(6).ok().filter(|z| is_sound(z)) {
                return Ending::Solved(z);
            }
            pull.centre.clone_from(&next);
            point = next;
        }
    }
    Ending::Open
}

/// The solution of least norm, given any `solution`.
///
/// The first step pulls to the origin (Tikhonov), and ends near it. The others only remove that pull.
pub fn shortest(instance: Instance, solution: &[f64]) -> Option<Vec<f64>> {
    let problem = instance.problem;
    let map = NormalMap::new(instance, solution);
    let Scales { lengths, forces } = &map.scales;
    let weights = &problem.character.weights;
    let sizes = instance.evaluate(solution).sizes;
    let has_terms = |&index: &usize| number(sizes[index]) > 0.0;
    let slopes =
        (0..problem.size()).filter(has_terms).map(|index| weights[index] * forces[index] / lengths[index]);
    let slope = geometric_mean(slopes).unwrap_or(1.0);
    for strength in STRENGTHS {
        let mut strengths: Vec<f64> = weights.iter().map(|weight| strength * slope / weight).collect();
        strengths.resize(solution.len(), 0.0);
        let mut pull = Pull { strengths, centre: vec![0.0; solution.len()] };
        let mut point = solution.to_vec();
        for _ in 0..STEPS {
            point = search::thorough(instance.pulled(&pull), &point).ok()?;
            if instance.accepts(&point) {
                return Some(point);
            }
            if let Some(cleaned) = map.without_noise(&point) {
                return Some(cleaned);
            }
            pull.centre.clone_from(&point);
        }
    }
    None
}
