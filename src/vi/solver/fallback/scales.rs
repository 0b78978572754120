//! Units in which one lane's problem is of order one near a point.
//!
//! They are built from the problem's own quantities, so they follow any change of the model's units.

use super::instance::{Instance, number};
use crate::compile::linear::Row;
use crate::vi::map::STEEPEST;

/// How often lengths and forces are passed on through the Jacobian to those that have none.
const ROUNDS: usize = 4;

/// A power of two for each row and each column of the Jacobian.
#[derive(Clone)]
pub struct Scales {
    /// A change of each unknown that matters.
    pub lengths: Vec<f64>,
    /// The size of each row, when the unknowns change by that much.
    pub forces: Vec<f64>,
}

impl Scales {
    /// The scales near `z`.
    pub fn at(instance: &Instance, z: &[f64]) -> Self {
        let problem = instance.problem;
        let evaluated = instance.evaluate(z);
        let usable = |&(_, entry): &(usize, f64)| entry > 0.0 && entry < STEEPEST;
        let magnitudes = |row: &Vec<_>| {
            row.iter().map(|&(column, entry)| (column, number(entry).abs())).filter(usable).collect()
        };
        let rows: Vec<Row> = evaluated.at.rows.iter().map(magnitudes).collect();
        let mut sizes: Vec<f64> = evaluated.sizes.iter().map(|&size| normal_or_zero(number(size))).collect();
        sizes.resize(rows.len(), 0.0);

        let mut scales = Self { lengths: vec![0.0; rows.len()], forces: sizes.clone() };
        scales.share_within_curved(instance);
        for _ in 0..ROUNDS {
            scales.find_lengths(instance, &rows, z);
            scales.share_within_curved(instance);
            for (force, row) in scales.forces.iter_mut().zip(&rows).filter(|(force, _)| **force == 0.0) {
                *force =
                    normal_or_zero(row.iter().map(|&(column, entry)| entry * scales.lengths[column]).sum());
            }
        }
        let typical = geometric_mean(scales.lengths[..problem.size()].iter().copied());
        let default = typical.unwrap_or(if problem.extent.is_finite() { problem.extent } else { 1.0 });
        scales.lengths.iter_mut().filter(|length| **length == 0.0).for_each(|length| *length = default);
        for ((force, row), size) in scales.forces.iter_mut().zip(&rows).zip(sizes) {
            let total =
                row.iter().fold(size, |total, &(column, entry)| total + entry * scales.lengths[column]);
            *force = if total.is_normal() { total } else { 1.0 };
        }
        scales.share_within_curved(instance);
        // Scaling by a power of two is exact, so a point keeps all its digits.
        for scale in scales.lengths.iter_mut().chain(&mut scales.forces) {
            *scale = libm::exp2(libm::log2(*scale).round().clamp(-1000.0, 1000.0));
        }
        scales
    }

    /// Gives each unknown without a length the change that matters to the rows that have a force.
    fn find_lengths(&mut self, instance: &Instance, rows: &[Row], z: &[f64]) {
        let problem = instance.problem;
        let mut needs = vec![Vec::new(); rows.len()];
        let mut limits = vec![f64::INFINITY; rows.len()];
        for (index, row) in rows.iter().enumerate().filter(|&(index, _)| self.forces[index] > 0.0) {
            for &(column, entry) in row {
                needs[column].push(self.forces[index] / entry);
                if column == index {
                    limits[column] = self.forces[index] / entry;
                }
            }
        }
        for (index, needs) in needs.into_iter().enumerate() {
            if self.lengths[index] == 0.0 {
                let mut width =
                    problem.intervals.get(index).map_or(f64::INFINITY, |interval| interval.width());
                if problem.is_custom() && index < problem.size() {
                    width = problem.extent;
                }
                let need = geometric_mean(needs.into_iter()).map_or(0.0, |need| need.min(limits[index]));
                let length = z.get(index).map_or(need, |z| z.abs().max(need));
                let is_unknown = length == 0.0 && self.forces[index] > 0.0;
                self.lengths[index] = normal_or_zero(if is_unknown { width } else { length.min(width) });
            }
        }
    }

    /// A projection on a curved set needs one unit for all its unknowns.
    fn share_within_curved(&mut self, instance: &Instance) {
        for curved in &instance.problem.curved {
            for scales in [&mut self.lengths, &mut self.forces] {
                let own = &mut scales[curved.range.clone()];
                own.fill(own.iter().copied().fold(0.0, f64::max));
            }
        }
    }

    /// `z` in these units.
    pub fn scaled(&self, z: &[f64]) -> Vec<f64> {
        z.iter().zip(&self.lengths).map(|(z, length)| z / length).collect()
    }

    /// A scaled point in the model's units.
    pub fn unscaled(&self, z: &[f64]) -> Vec<f64> {
        z.iter().zip(&self.lengths).map(|(z, length)| z * length).collect()
    }
}

fn normal_or_zero(value: f64) -> f64 {
    if value.is_normal() { value } else { 0.0 }
}

/// The geometric mean of those `values` that are normal numbers, if any is.
pub fn geometric_mean(values: impl Iterator<Item = f64>) -> Option<f64> {
    let logarithms: Vec<f64> = values.filter(|value| value.is_normal()).map(libm::log).collect();
    (!logarithms.is_empty()).then(|| libm::exp(logarithms.iter().sum::<f64>() / logarithms.len() as f64))
}
