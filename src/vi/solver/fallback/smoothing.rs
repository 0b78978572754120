//! Newton's method along a path of smoothed projections.
//!
//! With smoothing μ, each z and its G multiply to μ², as on the central path of an interior-point method.
//! For a monotone map or a P-matrix that path is smooth, and leads to a solution as μ falls.

use super::normal_map::{Iterate, NormalMap, Stuck};

/// The factor by which μ falls from one stage to the next.
const SHRINK: f64 = 0.3;
const STAGES: i32 = 26;
/// Beyond this distance from the origin, the units no longer suit the point.
const FARTHEST: f64 = 1e7;

/// Follows the path from the origin of the `exact` map.
pub fn follow_path(exact: &NormalMap) -> Result<Vec<f64>, Stuck> {
    let mut map = exact.clone();
    map.smoothing = 1.0;
    let mut stuck = Stuck { z: exact.scales.unscaled(&exact.origin) };
    let beside = |offset: f64| map.at(exact.origin.iter().map(|y| y + offset).collect());
    let Some(Iterate { mut y, .. }) = [0.0, 1.0, -1.0].into_iter().find_map(beside) else {
        return Err(stuck);
    };
    let mut misses = 0;
    for stage in 0..STAGES {
        map.smoothing = SHRINK.powi(stage);
        let Some(at) = map.at(y).map(|at| centre(&map, at)) else { break };
        if let Some(Ok(z)) = exact.at(at.y.clone()).map(|start| exact.newton_from(start, 4)) {
            return Ok(z);
        }
        misses += usize::from(at.norm > map.smoothing);
        let is_far = at.y.iter().zip(&exact.origin).any(|(y, origin)| (y - origin).abs() > FARTHEST);
        stuck.z = at.z;
        y = at.y;
        if misses > 2 || is_far {
            break;
        }
    }
    Err(stuck)
}

/// Damped Newton, until the point is near the path.
fn centre(map: &NormalMap, mut at: Iterate) -> Iterate {
    for _ in 0..40 {
        if at.norm <= (0.1 * map.smoothing * map.smoothing).max(1e-15) {
            break;
        }
        let Some(next) = map.line_search(&at, &map.direction(&at), 30) else { break };
        at = next;
    }
    at
}
