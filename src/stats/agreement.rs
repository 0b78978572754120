//! Whether two schemes agree on a few paths, as far as their own errors let them.

/// The fewest paths on which both schemes must survive.
const FEWEST_SURVIVORS: usize = 8;
/// The paths on which a gap may stay as it is by chance.
const STRAY_PATHS: usize = 2;
/// The ratio of steps at which a scheme's change is taken as the bound on its finer grid's error.
const STANDARD_RATIO: f64 = 16.0;
/// How many times its last change the independent scheme's error may be, if it converges slowly.
const SLOW_CONVERGENCE: f64 = 3.0;
/// The share of the size above which an error is too large to confirm anything.
const VAGUE: f64 = 0.25;

/// Distances on each path, in one unit. They are not finite where a scheme failed.
pub struct Distances {
    /// Between the scheme under test and the independent one, each on its finer grid.
    pub gap: Vec<f64>,
    /// Between the two schemes, both on the finer grid of the one under test.
    pub gap_on_one_grid: Vec<f64>,
    /// Between that difference and the same on its coarser grid.
    pub gap_change: Vec<f64>,
    /// Between the two grids of the scheme under test.
    pub own_change: Vec<f64>,
    /// The ratio of those grids' steps.
    pub own_ratio: f64,
    /// Between the two grids of the independent scheme.
    pub their_change: Vec<f64>,
    /// Of the independent scheme from 0.
    pub size: Vec<f64>,
    /// The share of the size that is put down to round-off and the solvers' tolerance.
    pub round_off: f64,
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
    let Distances { gap, own_change, their_change, size, round_off, .. } = distances;
    let survives = |&path: &usize| (gap[path] + own_change[path] + their_change[path]).is_finite();
    let paths: Vec<usize> = (0..gap.len()).filter(survives).collect();
    if paths.len() < FEWEST_SURVIVORS {
        return Agreement::Unknown;
    }
    // At strong order 1/2, the change between two grids is √(ratio - 1) times the finer one's error.
    let stretch = ((STANDARD_RATIO - 1.0) / (distances.own_ratio - 1.0)).sqrt().max(1.0);
    let own = |path: usize| stretch * own_change[path];
    let theirs = |path: usize| SLOW_CONVERGENCE * their_change[path];
    let by_errors = |path: usize| own(path) + theirs(path) + round_off * size[path];
    // On one grid, the errors that the schemes share cancel. A gap that stays as it is then shows sooner.
    let by_change = |path: usize| {
        SLOW_CONVERGENCE * stretch * distances.gap_change[path] + own(path) / 2.0 + round_off * size[path]
    };
    let far = excess(&paths, gap, &by_errors, 3 * paths.len() / 4)
        .or_else(|| excess(&paths, &distances.gap_on_one_grid, &by_change, STRAY_PATHS));
    if let Some(far) = far {
        return far;
    }
    let their_error = root_mean_square(&paths, &theirs);
    let is_vague = their_error > VAGUE * root_mean_square(&paths, &|path| size[path])
        && their_error > 2.0 * root_mean_square(&paths, &own);
    if is_vague { Agreement::Unknown } else { Agreement::Near }
}

/// The finding, if the `gap` exceeds what is `allowed` on more than a `tolerated` number of the `paths`, or
/// in the mean square.
fn excess(
    paths: &[usize],
    gap: &[f64],
    allowed: &dyn Fn(usize) -> f64,
    tolerated: usize,
) -> Option<Agreement> {
    let gap = |path: usize| gap[path];
    let far: Vec<usize> = paths.iter().copied().filter(|&path| gap(path) > allowed(path)).collect();
    // Under heavy tails one path outweighs the rest, so the paths vote.
    let is_voted = far.len() > tolerated;
    // A cut-off may touch only some paths. A single one does not count: it may have gone over a watershed.
    let mut rest = paths.to_vec();
    rest.sort_by(|&a, &b| gap(a).total_cmp(&gap(b)));
    rest.pop();
    let is_far = is_voted || root_mean_square(&rest, &gap) > root_mean_square(paths, allowed);
    (is_far && !far.is_empty()).then(|| Agreement::Far {
        gap: root_mean_square(&far, &gap),
        explained: root_mean_square(&far, allowed),
    })
}

fn root_mean_square(paths: &[usize], distance: &dyn Fn(usize) -> f64) -> f64 {
    paths.iter().map(|&path| distance(path)).fold(0.0, libm::hypot) / (paths.len() as f64).sqrt()
}
