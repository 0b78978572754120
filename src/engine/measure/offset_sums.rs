//! The part of the moment sums that depends on the noise alone.
//!
//! A run of fine nodes has the *offsets* s = 0, 1, 2, … in time, and w = W - W(first node).
//! These are the sums over the run of all products of two of 1, s and the w_j.

use std::collections::BTreeMap;

use super::values::differences;
use crate::compile::Real;
use crate::noise::MotionPair;

/// The sums of one quantity times 1 and times s.
#[derive(Clone, Copy)]
pub struct TimeMoments {
    /// Σ quantity.
    pub plain: Real,
    /// Σ s·quantity.
    pub by_time: Real,
}

/// The sums of the offsets over a run of nodes.
#[derive(Clone)]
pub struct OffsetSums {
    /// The number of nodes.
    pub count: Real,
    /// W at the first node.
    pub origin: Vec<Real>,
    /// Σw_j and Σs·w_j, for each motion whose factor in g varies.
    pub of_motions: BTreeMap<usize, TimeMoments>,
    /// Σw_j·w_k, for each two motions whose factors vary in one row of g.
    pub products: BTreeMap<MotionPair, Real>,
}

impl TimeMoments {
    /// The sums over no nodes.
    pub const ZERO: Self = Self { plain: Real::ZERO, by_time: Real::ZERO };
}

impl OffsetSums {
    /// No nodes yet. `varying` lists for each row of g the motions whose factors are not constant.
    pub fn empty(motions: usize, varying: &[Vec<usize>]) -> Self {
        let mut of_motions = BTreeMap::new();
        let mut products = BTreeMap::new();
        for row in varying {
            for (place, &first) in row.iter().enumerate() {
                of_motions.insert(first, TimeMoments::ZERO);
                products
                    .extend(row[place..].iter().map(|&second| (MotionPair { first, second }, Real::ZERO)));
            }
        }
        Self { count: Real::ZERO, origin: vec![Real::ZERO; motions], of_motions, products }
    }

    /// The offsets w of a node at which the motions are `motions`.
    pub fn offsets_of(&self, motions: &[Real]) -> Vec<Real> {
        differences(motions, &self.origin)
    }

    /// Σ1 and Σs.
    pub fn of_one(&self) -> TimeMoments {
        TimeMoments { plain: self.count, by_time: self.of_time().plain }
    }

    /// Σs and Σs², in closed form.
    pub fn of_time(&self) -> TimeMoments {
        let plain = 0.5 * (self.count * (self.count - 1.0));
        TimeMoments { plain, by_time: plain * ((2.0 / 3.0) * self.count - 1.0 / 3.0) }
    }

    /// Σw_j and Σs·w_j. They are zero where no difference of two lines can need them.
    pub fn of_motion(&self, j: usize) -> TimeMoments {
        self.of_motions.get(&j).copied().unwrap_or(TimeMoments::ZERO)
    }

    /// Σw_j·w_k, likewise.
    pub fn product(&self, j: usize, k: usize) -> Real {
        self.products.get(&MotionPair { first: j.min(k), second: j.max(k) }).copied().unwrap_or(Real::ZERO)
    }

    /// Adds the next node, which has the offsets `w`.
    pub fn push(&mut self, w: &[Real]) {
        for (&j, sums) in &mut self.of_motions {
            sums.plain += w[j];
            sums.by_time += self.count * w[j];
        }
        for (pair, sum) in &mut self.products {
            *sum += w[pair.first] * w[pair.second];
        }
        self.count += 1.0;
    }

    /// Adds the run that comes next. Its offsets all grow by those of its first node, `s` and `w`.
    pub fn append(&mut self, next: &Self) {
        let s = self.count;
        let w = self.offsets_of(&next.origin);
        let moved_sum = |j: usize| next.of_motion(j).plain + next.count * w[j];
        for (&j, sums) in &mut self.of_motions {
            sums.plain += moved_sum(j);
            sums.by_time += next.of_motion(j).by_time + w[j] * next.of_time().plain + s * moved_sum(j);
        }
        for (&MotionPair { first: j, second: k }, sum) in &mut self.products {
            *sum += next.product(j, k) + w[k] * next.of_motion(j).plain + w[j] * moved_sum(k);
        }
        self.count += next.count;
    }
}
