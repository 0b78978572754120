//! Whether two schemes agree on a few paths, as far as their own errors let them.

/// The fewest paths on which both schemes must survive.
const FEWEST_SURVIVORS: usize = 8;
/// The ratio of steps at which a scheme's change is taken as the bound on its finer grid's error.
const STANDARD_RATIO: f64 = 16.0;
/// How many times its last change the independent scheme's error may be, if it converges slowly.
const SLOW_CONVERGENCE: f64 = 3.0;
/// The share of the size that is put down to round-off and the solvers' tolerance.
const ROUND_OFF: f64 = 1e-9;
/// The share of the size above which an error is too large to confirm anything.
const VAGUE: f64 = 0.25;

/// Distances on each path, in one unit. They are not finite where a scheme failed.
pub struct Distances {
    /// Between the scheme under test and the independent one, each on its finer grid.
    pub gap: Vec<f64>,
    /// Between the two grids of the scheme under test.
    pub own_change: Vec<f64>,
    /// The ratio of those grids' steps.
    pub own_ratio: f64,
    /// Between the two grids of the independent scheme.
    pub their_change: Vec<f64>,
    /// Of the independent scheme from 0.
    pub size: Vec<f64>,
}

/// What the distances show.
#[derive(Debug, PartialEq)]
pub enum Agreement {
    /// The errors explain the gap.
    Near,
    /// They do not.
    Far { gap: f64, explained: f64 },
    /// The independent scheme fails, or is too far from its own limit to tell.
    Unknown,
}

/// Holds the gap against what the two schemes' changes explain.
pub fn agreement(distances: &Distances) -> Agreement {
    let Distances { gap, own_change, their_change, size, .. } = distances;
    let survives = |&path: &usize| (gap[path] + own_change[path] + their_change[path]).is_finite();
    let paths: Vec<usize> = (0..gap.len()).filter(survives).collect();
    if paths.len() < FEWEST_SURVIVORS {
        return Agreement::Unknown;
    }
    // At strong order 1/2, the change between two grids is √(ratio - 1) times the finer one's error.
    let own_factor = ((STANDARD_RATIO - 1.0) / (distances.own_ratio - 1.0)).sqrt().max(1.0);
    let own = |path: usize| own_factor * own_change[path];
    let theirs = |path: usize| SLOW_CONVERGENCE * their_change[path];
    let allowed = |path: usize| own(path) + theirs(path) + ROUND_OFF * size[path];
    let overall =
        |distance: &dyn Fn(usize) -> f64| root_mean_square(paths.iter().map(|&path| distance(path)));

    // Under heavy tails one path outweighs the rest, so the paths also vote.
    let is_majority_far =
        4 * paths.iter().filter(|&&path| gap[path] > allowed(path)).count() > 3 * paths.len();
    // A cut-off may touch only some paths. A single one does not count: it may have gone over a watershed.
    let mut gaps: Vec<f64> = paths.iter().map(|&path| gap[path]).collect();
    gaps.sort_by(f64::total_cmp);
    let is_rest_far = root_mean_square(gaps[..gaps.len() - 1].iter().copied()) > overall(&allowed);
    if is_majority_far || is_rest_far {
        let far: Vec<usize> = paths.iter().copied().filter(|&path| gap[path] > allowed(path)).collect();
        let gap = root_mean_square(far.iter().map(|&path| gap[path]));
        return Agreement::Far { gap, explained: root_mean_square(far.iter().map(|&path| allowed(path))) };
    }
    let is_vague = overall(&theirs) > (VAGUE * overall(&|path| size[path])).max(2.0 * overall(&own));
    if is_vague { Agreement::Unknown } else { Agreement::Near }
}

fn root_mean_square(numbers: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = numbers.len() as f64;
    numbers.fold(0.0, libm::hypot) / count.sqrt()
}
