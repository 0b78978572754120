//! The search for a solution from any start.

use super::instance::Instance;
use super::normal_map::{NormalMap, Stuck};
use super::smoothing::follow_path;
use super::sweep::Sweeper;

/// How often the methods are tried, each time in the units that suit the last point.
const ROUNDS: usize = 4;
const SWEEPS: usize = 4;

/// Damped Newton alone, which settles most lanes.
pub fn quick(instance: Instance, start: &[f64]) -> Result<Vec<f64>, Stuck> {
    NormalMap::new(instance, start).newton(if instance.problem.map.is_affine { 20 } else { 50 })
}

/// Each method in turn, from where the one before got stuck.
pub fn thorough(instance: Instance, start: &[f64]) -> Result<Vec<f64>, Stuck> {
    let sweeper = Sweeper::new(instance);
    let mut stuck = Stuck { z: start.to_vec() };
    for round in 0..ROUNDS {
        // The warm start may be the trouble.
        if round == 2 {
            stuck.z.clone_from(&instance.problem.start);
        }
        let mut last = match quick(instance, &stuck.z) {
            Err(last) => last,
            found => return found,
        };
        for sweeper in sweeper.iter().cycle().take(SWEEPS) {
            let swept = sweeper.improve(&last.z);
            last = match quick(instance, &swept) {
                Err(_) if sweeper.is_settled(&swept) => return Ok(swept),
                Err(last) => last,
                found => return found,
            };
        }
        stuck = match follow_path(&NormalMap::new(instance, &last.z)) {
            Err(stuck) => stuck,
            found => return found,
        };
    }
    quick(instance, &stuck.z)
}
