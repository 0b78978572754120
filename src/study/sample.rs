//! What a simulation shows of a path.

/// One path at one node. From the step at which a path fails, its x and u are NaN.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Sample<'a> {
    /// The case of the sweep, from 0.
    pub case: u64,
    /// The path, from 0.
    pub path: u64,
    /// The node, from 0 to the number of steps.
    pub step: u64,
    /// The time.
    pub t: f64,
    /// The Brownian motions.
    pub w: &'a [f64],
    /// The path's random numbers.
    pub random: &'a [f64],
    /// The state.
    pub x: &'a [f64],
    /// The solution of the VI.
    pub u: &'a [f64],
    /// The number of jumps of each process so far.
    pub jumps: &'a [f64],
}
