//! Newton's equation on the face of the set that a point lies on.
//!
//! A free unknown has the row J δ = -G, and a held one goes to its bound. On a curved set the rows are
//! (I - D + γ D J) δ = P(z - γ G) - z, where D is the derivative of the projection P.

use std::collections::BTreeMap;

use super::{Curved, Linearised, Problem};
use crate::compile::linear::{Equations, product};
use crate::compile::{Real, SparseRow};
use crate::vi::set::Projected;

/// A trace on each multiplier's diagonal, without which redundant constraints make the matrix singular.
const GIVE: f64 = 1e-13;

/// The matrix of that equation.
pub struct Face {
    /// 1 for each unknown that no bound holds, and 0 for the others.
    pub is_free: Vec<Real>,
    rows: Vec<SparseRow>,
    stages: Vec<u8>,
    /// The projection on each curved set.
    projections: Vec<Projected>,
}

impl Face {
    /// The system for a `right` side with an entry for each unknown.
    pub fn equations(&self, mut right: Vec<Real>) -> Equations {
        right.resize(self.rows.len(), Real::ZERO);
        let mut is_active = self.is_free.clone();
        is_active.resize(self.rows.len(), Real::ONE);
        Equations { rows: self.rows.clone(), right, is_active, stages: self.stages.clone() }
    }

    fn add_curved(&mut self, curved: &Curved, at: &Linearised) {
        let projected = curved.project(&at.shifted(curved), 0.0);
        let first_sum = self.rows.len();
        // The row δ_own - Σ weight·(δ - γ J δ), where a weight may also be that of one of D's sums.
        let combine = |own: usize, weights: &SparseRow| -> SparseRow {
            let mut row = BTreeMap::from([(own, Real::ONE)]);
            let mut add = |column: usize, entry: Real| *row.entry(column).or_insert(Real::ZERO) += entry;
            for &(offset, weight) in weights {
                let sum = offset.checked_sub(curved.range.len());
                add(sum.map_or(curved.range.start + offset, |sum| first_sum + sum), -weight);
            }
            for &(offset, weight) in weights.iter().filter(|&&(offset, _)| offset < curved.range.len()) {
                let through = curved.range.start + offset;
                at.rows[through]
                    .iter()
                    .for_each(|&(column, entry)| add(column, at.steps[through] * weight * entry));
            }
            if !curved.is_custom() && own < first_sum {
                add(own, GIVE.into());
            }
            row.into_iter().filter(|(_, entry)| !entry.is_zero()).collect()
        };
        for (own, weights) in curved.range.clone().zip(&projected.derivative) {
            self.rows[own] = combine(own, weights);
        }
        for (number, weights) in projected.sums.iter().enumerate() {
            self.rows.push(combine(first_sum + number, weights));
            self.stages.push(3);
        }
        self.projections.push(projected);
    }
}

impl Problem {
    /// 1 for each unknown that is free, after a step to `targets`. A bound holds one whose target lies
    /// beyond it, or on it with the force pointing out. The rule compares no two units.
    pub fn free_flags(&self, targets: &[Real], g: &[Real]) -> Vec<Real> {
        let mut flags = Vec::new();
        for ((interval, &target), &g) in self.intervals.iter().zip(targets).zip(g) {
            let mut is_free = Real::from(f64::from(interval.width() > 0.0));
            for wall in interval.walls() {
                let depth = target.if_equal(wall.position, -wall.inward * g, wall.distance(target));
                is_free = depth.if_less(0.0, 0.0, is_free);
            }
            flags.push(is_free);
        }
        flags
    }

    /// The face on which these unknowns are free.
    pub fn face(&self, at: &Linearised, is_free: Vec<Real>) -> Face {
        let mut at_given = at.clone();
        for multiplier in self.size()..self.unknowns() {
            at_given.set_slope(multiplier, GIVE / at.steps[multiplier]);
        }
        let mut face = Face { is_free, rows: at_given.rows, stages: self.stages(), projections: Vec::new() };
        self.curved.iter().for_each(|curved| face.add_curved(curved, at));
        face
    }

    /// The right side of Newton's equation at `at`.
    pub fn newton_right(&self, face: &Face, at: &Linearised) -> Vec<Real> {
        let mut right = Vec::new();
        for (index, interval) in self.intervals.iter().enumerate() {
            let z = at.z[index];
            let to_bound = if self.stays_inside(index) { Real::ZERO } else { interval.clamp(z) - z };
            right.push(face.is_free[index].if_equal(0.0, to_bound, -at.g[index]));
        }
        for curved in &self.curved {
            right[curved.range.clone()].copy_from_slice(&at.gaps(curved));
        }
        right
    }

    /// The change of a solution `z` when the parameters change, by implicit differentiation on its face.
    pub fn tangent(&self, z: &[Real], parameters: &[Real], change: &[Real]) -> Vec<Real> {
        let direction = [&vec![Real::ZERO; self.size()], change].concat();
        let mut moved = self.map.function.derivative(&[&z[..self.size()], parameters].concat(), &direction);
        moved.resize(z.len(), Real::ZERO);
        let at = self.evaluate(z, parameters).at;
        let face = self.face(&at, self.free_flags(z, &at.g));
        let on_interval = |(is_free, &moved): (&Real, &Real)| is_free.if_equal(0.0, 0.0, -moved);
        let mut right: Vec<Real> = face.is_free.iter().zip(&moved).map(on_interval).collect();
        for (curved, projected) in self.curved.iter().zip(&face.projections) {
            let mut change: Vec<Real> =
                curved.range.clone().map(|index| -at.steps[index] * moved[index]).collect();
            let sums: Vec<Real> = projected.sums.iter().map(|sum| product(sum, &change)).collect();
            change.extend(sums);
            for (index, row) in curved.range.clone().zip(&projected.derivative) {
                right[index] = product(row, &change);
            }
        }
        face.equations(right).solve()[..z.len()].to_vec()
    }
}
