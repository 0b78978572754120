//! When a point counts as a solution.
//!
//! Each row's residual is held against the size of that row's own terms. A point that passes solves the
//! VI exactly for a map within round-off of F, and floating point can tell no better one. The test has no
//! floor, and no row helps another, so it is the same in any units.

use super::{Evaluated, Problem};
use crate::compile::{Op, Real};
use crate::vi::set::{Interval, cone};

/// A residual within this share of its size is round-off.
pub const ROUND_OFF: f64 = 2e-15;
/// The share that is accepted once a further step has failed to improve on it, as in a long sum.
pub const LOOSE: f64 = 1e-13;
/// The share of a term below which a sum with it shows nothing of the others.
const SWALLOWED: f64 = 0.25 * f64::EPSILON;
/// A force below this share of its size does not press an unknown on its bound.
const WEAKEST_FORCE: f64 = 1e-12;

/// How far one row is from being met.
#[derive(Clone, Copy)]
pub struct Misfit {
    /// The residual, which is at least zero, or NaN.
    pub residual: Real,
    /// The size of the row's terms.
    pub size: Real,
}

impl Misfit {
    /// The misfit of the force `g` on an unknown `z`, which may lie outside its `interval`.
    pub fn on_interval(interval: Interval, z: Real, g: Real, size: Real) -> Self {
        let mut misfit = Self::within_interval(interval, z, g, size);
        if interval != Interval::ALL {
            misfit.residual = z.if_equal(interval.clamp(z), misfit.residual, f64::INFINITY);
        }
        misfit
    }

    /// The same for a `z` in the interval. A force is at fault if the unknown is free to yield to it.
    pub fn within_interval(interval: Interval, z: Real, g: Real, size: Real) -> Self {
        let downward = if interval.lower.is_finite() { z.if_at_most(interval.lower, 0.0, g) } else { g };
        let upward = if interval.upper.is_finite() { z.if_less(interval.upper, -g, 0.0) } else { -g };
        Self { residual: Real::lane(Op::Max, &[upward, downward]), size }
    }
}

/// `then` where every residual is within the share `tolerance` of its size, and `otherwise` elsewhere.
pub fn if_within(misfits: &[Misfit], tolerance: f64, then: Real, otherwise: Real) -> Real {
    // The comparison is strict, so that an infinite size excuses no infinite residual.
    let test = |verdict: Real, misfit: &Misfit| {
        misfit.residual.if_less(tolerance * misfit.size + f64::MIN_POSITIVE, verdict, otherwise)
    };
    misfits.iter().fold(then, test)
}

impl Problem {
    /// Whether the solvers keep an unknown in its interval at all times. A nonlinear map may be undefined
    /// outside.
    pub fn stays_inside(&self, index: usize) -> bool {
        index < self.size() && !self.map.is_affine
    }

    /// The misfit of each unknown. Those of a curved set share one.
    pub fn misfits(&self, Evaluated { at, sizes, forces, .. }: &Evaluated) -> Vec<Misfit> {
        let mut misfits = Vec::new();
        for (index, &interval) in self.intervals.iter().enumerate() {
            let misfit = if self.stays_inside(index) { Misfit::within_interval } else { Misfit::on_interval };
            misfits.push(misfit(interval, at.z[index], at.g[index], sizes[index]));
        }
        // Huge multipliers swallow the other terms of a sum, and so would hide any residual.
        // A net force far above what they swallow is real, and may press an unknown on its bound.
        for ((misfit, &force), g) in misfits.iter_mut().zip(forces).zip(&at.g) {
            if !force.is_zero() {
                misfit.residual += (WEAKEST_FORCE * force).if_less(g.abs(), 0.0, SWALLOWED * force);
            }
        }
        for curved in &self.curved {
            let range = curved.range.clone();
            let gap: Real = at.gaps(curved).iter().map(|gap| gap.abs()).sum();
            let blurred = at.z[range.clone()].iter().fold(gap, |gap, z| gap + SWALLOWED * z.abs());
            let gap = at.is_at_apex(curved).if_equal(0.0, blurred, gap);
            let size = sizes[range.clone()].iter().copied().sum();
            misfits[range.clone()].fill(Misfit { residual: gap / at.steps[range.start], size });
        }
        misfits
    }

    /// `then` where the Jacobian describes all of a solution's neighbourhood. `otherwise` on a kink, or
    /// with an unknown that is at a bound without being pressed on it.
    pub fn unless_degenerate(&self, evaluated: &Evaluated, then: Real, otherwise: Real) -> Real {
        let Evaluated { at, sizes, is_on_kink, .. } = evaluated;
        let mut verdict = is_on_kink.if_equal(0.0, then, otherwise);
        for (index, interval) in self.intervals.iter().enumerate().filter(|(_, own)| own.width() > 0.0) {
            for wall in interval.walls() {
                let on_wall = at.g[index].abs().if_at_most(WEAKEST_FORCE * sizes[index], otherwise, verdict);
                verdict = at.z[index].if_equal(wall.position, on_wall, verdict);
            }
        }
        for curved in self.curved.iter().filter(|curved| !curved.is_custom()) {
            let size: Real = sizes[curved.range.clone()].iter().copied().sum();
            let least = WEAKEST_FORCE * size * at.steps[curved.range.start];
            verdict = cone::distance_from_kinks(&at.shifted(curved)).if_at_most(least, otherwise, verdict);
        }
        verdict
    }
}
