//! Moment sums: the integrated error of every level, from one pass over the reference.
//!
//! Within one of its steps, a level follows a [`Line`] in the offsets s of time and w of the motions.
//! It needs Σ(reference - line)² over the reference's nodes, but the line is not known until the step ends.
//!
//! So the reference is measured from a *base line* of its own: that of its first step in the run, which
//! keeps the remainder e = reference - base line small. Under a scheme of low order it may go without its slope.
//! Two lines differ by p + q·s + r·w, so
//!
//! ```text
//! Σ(reference - line)² = Σ(e + p + q·s + r·w)²
//! ```
//!
//! Multiplied out, this needs only Σe², Σe, Σe·s and Σe·w, and the [`OffsetSums`]. None of them depends on
//! the level. The same change of line joins two runs, so a coarse level's sums come from a finer one's.

use super::line::Line;
use super::offset_sums::{OffsetSums, TimeMoments};
use super::values::Solution;
use crate::compile::{Real, SparseRow};
use crate::engine::trajectory::Node;

/// The sums over a run of the reference's nodes.
#[derive(Clone)]
pub struct MomentSums {
    /// Those that depend on the noise alone.
    pub offsets: OffsetSums,
    /// Those of the state.
    pub x: VariableSums,
    /// Those of the VI's solution, whose lines are flat.
    pub u: VariableSums,
}

/// The sums of x, or of u.
#[derive(Clone)]
pub struct VariableSums {
    /// Those of each component.
    pub components: Vec<ComponentSums>,
    /// Σe², over all components.
    pub squares: Real,
}

/// One component's base line, and the sums of its remainder e.
#[derive(Clone)]
pub struct ComponentSums {
    /// The base line.
    pub base: Line,
    /// Σe.
    pub plain: Real,
    /// Σe·s.
    pub by_time: Real,
    /// Σe·w_j, for each motion j of the line.
    pub by_motion: Vec<Real>,
}

/// A base line minus another line: p + q·s + r·w.
struct Gap {
    p: Real,
    q: Real,
    r: SparseRow,
}

impl MomentSums {
    /// The sums over no nodes, from these `base` lines.
    pub fn new(offsets: OffsetSums, base: Solution<Vec<Line>>) -> Self {
        Self { offsets, x: VariableSums::new(base.x), u: VariableSums::new(base.u) }
    }

    /// Adds the next `node`.
    pub fn push(&mut self, node: &Node) {
        let s = self.offsets.count;
        let w = self.offsets.offsets_of(&node.w);
        self.offsets.push(&w);
        self.x.push(&node.x, s, &w);
        self.u.push(&node.u, s, &w);
    }

    /// Adds the run that comes next, after moving it onto this run's base lines.
    pub fn append(&mut self, next: &Self) {
        let s = self.offsets.count;
        let w = self.offsets.offsets_of(&next.offsets.origin);
        let x = next.x.measured_from(&self.x.base_lines(), s, &w, &next.offsets);
        let u = next.u.measured_from(&self.u.base_lines(), s, &w, &next.offsets);
        self.x.add(&x, s, &w);
        self.u.add(&u, s, &w);
        self.offsets.append(&next.offsets);
    }

    /// Σ|reference - line|², where the `lines` start at the run's first node.
    pub fn distance(&self, lines: &Solution<Vec<Line>>) -> Solution<Real> {
        let unmoved = vec![Real::ZERO; self.offsets.origin.len()];
        Solution {
            x: self.x.measured_from(&lines.x, Real::ZERO, &unmoved, &self.offsets).squares,
            u: self.u.measured_from(&lines.u, Real::ZERO, &unmoved, &self.offsets).squares,
        }
    }
}

impl VariableSums {
    fn new(base: Vec<Line>) -> Self {
        let empty = |base: Line| ComponentSums {
            plain: Real::ZERO,
            by_time: Real::ZERO,
            by_motion: vec![Real::ZERO; base.diffusion.len()],
            base,
        };
        Self { components: base.into_iter().map(empty).collect(), squares: Real::ZERO }
    }

    fn base_lines(&self) -> Vec<Line> {
        self.components.iter().map(|component| component.base.clone()).collect()
    }

    /// Adds the `values` at a node that has the offsets `s` and `w`.
    fn push(&mut self, values: &[Real], s: Real, w: &[Real]) {
        for (sums, &value) in self.components.iter_mut().zip(values) {
            let e = sums.base.remainder(value, s, w);
            self.squares += e * e;
            sums.plain += e;
            sums.by_time += e * s;
            for (sum, &(j, _)) in sums.by_motion.iter_mut().zip(&sums.base.diffusion) {
                *sum += e * w[j];
            }
        }
    }

    /// Adds the sums of a `later` run from the same lines, whose first node has the offsets `s` and `w`.
    fn add(&mut self, later: &Self, s: Real, w: &[Real]) {
        self.squares += later.squares;
        for (sums, later) in self.components.iter_mut().zip(&later.components) {
            sums.plain += later.plain;
            sums.by_time += later.by_time + s * later.plain;
            for (place, &(j, _)) in sums.base.diffusion.iter().enumerate() {
                sums.by_motion[place] += later.by_motion[place] + w[j] * later.plain;
            }
        }
    }

    /// The sums of the remainder e' from other `lines`, on which the run's first node has the offsets `s`
    /// and `w`.
    ///
    /// Only the remainder changes. The s and w in Σe'·s and Σe'·w still count from the run's own first node,
    /// as its `offsets` do, and `add` moves them on. The result's `base` fields are stale, and never read.
    fn measured_from(&self, lines: &[Line], s: Real, w: &[Real], offsets: &OffsetSums) -> Self {
        let mut moved = self.clone();
        for (sums, line) in moved.components.iter_mut().zip(lines) {
            let gap = Gap::between(&sums.base, line, s, w);
            // With e' - e = p + q·s + r·w, Σe'² - Σe² = Σ(e' - e)(e' + e) has one term for each of p, q and r.
            let mut replace = |sum: &mut Real, new: Real, coefficient: Real| {
                moved.squares += coefficient * (*sum + new);
                *sum = new;
            };

            let plain = gap.add_to(sums.plain, offsets.of_one(), |j| offsets.of_motion(j).plain);
            replace(&mut sums.plain, plain, gap.p);

            let by_time = gap.add_to(sums.by_time, offsets.of_time(), |j| offsets.of_motion(j).by_time);
            replace(&mut sums.by_time, by_time, gap.q);

            for (sum, &(k, r)) in sums.by_motion.iter_mut().zip(&gap.r) {
                if offsets.of_motions.contains_key(&k) {
                    let by_motion = gap.add_to(*sum, offsets.of_motion(k), |j| offsets.product(j, k));
                    replace(sum, by_motion, r);
                }
            }
        }
        moved
    }
}

impl Gap {
    /// The gap from `line` up to `base`, which starts at the offsets `s` and `w` of `line`.
    /// Both have the model's pattern of g.
    fn between(base: &Line, line: &Line, s: Real, w: &[Real]) -> Self {
        let factors = base.diffusion.iter().zip(&line.diffusion);
        Self {
            p: line.remainder(base.start, s, w),
            q: base.slope - line.slope,
            r: factors.map(|(&(j, own), &(_, other))| (j, own - other)).collect(),
        }
    }

    /// `sum` + Σ gap·weight, given the sums of the weight times 1 and s, and of the weight times each w_j.
    fn add_to(&self, sum: Real, weight: TimeMoments, weight_by_motion: impl Fn(usize) -> Real) -> Real {
        let mut sum = sum + self.p * weight.plain + self.q * weight.by_time;
        for &(j, r) in &self.r {
            sum += r * weight_by_motion(j);
        }
        sum
    }
}
