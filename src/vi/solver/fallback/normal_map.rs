//! Robinson's normal map N(y) = G(P(y)) + y - P(y), in scaled units, and Newton's method on it.
//!
//! A root y gives the solution z = P(y), and G is only ever evaluated inside the set.

use super::instance::{Instance, number};
use super::scales::Scales;
use crate::compile::linear::{Factors, Row, times};
use crate::compile::{SparseRow, values};
use crate::vi::map::STEEPEST;
use crate::vi::problem::{Evaluated, LOOSE, ROUND_OFF};
use crate::vi::set::{Interval, cone};

/// The full steps that may be taken in a row although |N| does not fall. Large rows hide the progress of
/// small ones in it, and a kink can stop a line search.
const BLIND_STEPS: usize = 3;

/// The normal map of one instance.
#[derive(Clone)]
pub struct NormalMap<'a> {
    instance: Instance<'a>,
    /// The units.
    pub scales: Scales,
    /// The μ of the smoothed projection. With it comes a pull of μ² to the origin of the search.
    pub(super) smoothing: f64,
    /// The scaled point at which the units were taken.
    pub(super) origin: Vec<f64>,
}

/// The normal map at one point.
pub(super) struct Iterate {
    pub y: Vec<f64>,
    /// P(y), in the model's units.
    pub z: Vec<f64>,
    /// The derivative of P. Columns and rows past the Jacobian's stand for its own sums.
    passes: Vec<Row>,
    evaluated: Evaluated,
    normal: Vec<f64>,
    /// |N|
    pub norm: f64,
}

/// The end of a search that failed: the best point that it reached.
pub struct Stuck {
    /// That point.
    pub z: Vec<f64>,
}

impl<'a> NormalMap<'a> {
    /// The map in the units that suit the point `z`.
    pub fn new(instance: Instance<'a>, z: &[f64]) -> Self {
        let scales = Scales::at(&instance, z);
        Self { instance, origin: scales.scaled(z), scales, smoothing: 0.0 }
    }

    /// The smoothed projection of a scaled `y` on an interval in the model's units, and its slope.
    fn clamp(&self, y: f64, interval: Interval, length: f64) -> [f64; 2] {
        let lower = interval.lower / length;
        let upper = interval.upper / length;
        if self.smoothing == 0.0 || interval == Interval::ALL {
            return [y.clamp(lower, upper), f64::from(lower <= y && y <= upper && lower < upper)];
        }
        // Measured from the nearer bound, so that the distance to it keeps its digits.
        let [near, far, inward] =
            if y - lower <= upper - y { [lower, upper, 1.0] } else { [upper, lower, -1.0] };
        let [inside, beyond] = [near, far].map(|bound| {
            let part = cone::positive_part((inward * (y - bound)).into(), self.smoothing);
            if bound.is_finite() { [number(part.value), number(part.slope)] } else { [0.0; 2] }
        });
        [(near + inward * (inside[0] - beyond[0])).clamp(lower, upper), inside[1] - beyond[1]]
    }

    /// `None` where G is not finite.
    pub(super) fn at(&self, y: Vec<f64>) -> Option<Iterate> {
        let problem = self.instance.problem;
        let Scales { lengths, forces } = &self.scales;
        let mut nearest = y.clone();
        let mut passes: Vec<Row> = (0..lengths.len()).map(|index| vec![(index, 1.0)]).collect();
        for (index, &interval) in problem.intervals.iter().enumerate() {
            let [value, slope] = self.clamp(y[index], interval, lengths[index]);
            nearest[index] = value;
            passes[index][0] = (index, slope);
        }
        for curved in &problem.curved {
            let range = curved.range.clone();
            let length = lengths[range.start];
            let point: Vec<f64> = y[range.clone()].iter().map(|y| y * length).collect();
            // A cone is the same in any unit, and the user's own set is given in the model's.
            let (unit, point) =
                if curved.is_custom() { (length, &point[..]) } else { (1.0, &y[range.clone()]) };
            let projected = curved.project(&values(point), self.smoothing);
            let first_sum = passes.len();
            let column = |offset: usize| {
                offset.checked_sub(range.len()).map_or(range.start + offset, |sum| first_sum + sum)
            };
            let placed = |row: &SparseRow| {
                row.iter().map(|&(offset, entry)| (column(offset), number(entry))).collect()
            };
            for (offset, index) in range.clone().enumerate() {
                nearest[index] = number(projected.point[offset]) / unit;
                passes[index] = placed(&projected.derivative[offset]);
            }
            passes.extend(projected.sums.iter().map(placed));
        }
        let z = self.scales.unscaled(&nearest);
        let evaluated = self.instance.evaluate(&z);
        let entry = |index: usize| {
            let pull = self.smoothing * self.smoothing * (nearest[index] - self.origin[index]);
            number(evaluated.at.g[index]) / forces[index] + pull + (y[index] - nearest[index])
        };
        let normal: Vec<f64> = (0..y.len()).map(entry).collect();
        let norm = normal.iter().map(|entry| entry * entry).sum::<f64>().sqrt();
        norm.is_finite().then_some(Iterate { y, z, passes, evaluated, normal, norm })
    }

    /// The iterate that would be a root if the origin were a solution, if that is the better one.
    fn lifted_origin(&self) -> Option<Iterate> {
        let inside = self.at(self.origin.clone())?;
        let mut y: Vec<f64> = inside.y.iter().zip(&inside.normal).map(|(y, normal)| y - normal).collect();
        let is_curved = self.instance.problem.curved_flags();
        for (index, interval) in self.instance.problem.intervals.iter().enumerate() {
            let is_pressed = interval.nearest(y[index] * self.scales.lengths[index]) == inside.z[index];
            if !is_pressed && !is_curved[index] {
                y[index] = inside.y[index];
            }
        }
        self.at(y).filter(|lifted| lifted.norm < inside.norm).or(Some(inside))
    }

    /// The factors of N's Jacobian J D + I - D.
    fn factors(&self, at: &Iterate) -> Factors {
        let Scales { lengths, forces } = &self.scales;
        let mut rows: Vec<Row> = Vec::new();
        for (index, passes) in at.passes.iter().enumerate() {
            let blocked = |&(column, entry): &(usize, f64)| (column, f64::from(column == index) - entry);
            let mut row: Row = passes.iter().map(blocked).collect();
            if passes.iter().all(|&(column, _)| column != index) {
                row.push((index, 1.0));
            }
            for &(through, entry) in at.evaluated.at.rows.get(index).into_iter().flatten() {
                let entry = number(entry);
                let finite = if entry.is_nan() { 0.0 } else { entry.clamp(-STEEPEST, STEEPEST) };
                let pull = if through == index && index < at.y.len() {
                    self.smoothing * self.smoothing
                } else {
                    0.0
                };
                let scaled = finite * (lengths[through] / forces[index]) + pull;
                row.extend(at.passes[through].iter().map(|&(column, pass)| (column, scaled * pass)));
            }
            rows.push(row);
        }
        let order = &self.instance.problem.order().unknowns;
        Factors::new(&rows, &order.iter().copied().chain(order.len()..rows.len()).collect::<Vec<usize>>())
    }

    /// Newton's direction.
    pub(super) fn direction(&self, at: &Iterate) -> Vec<f64> {
        let mut right: Vec<f64> = at.normal.iter().map(|entry| -entry).collect();
        right.resize(at.passes.len(), 0.0);
        self.factors(at).solve(&right)
    }

    fn moved(&self, at: &Iterate, direction: &[f64], length: f64) -> Option<Iterate> {
        self.at(at.y.iter().zip(direction).map(|(y, step)| y + length * step).collect())
    }

    /// A step along `direction` that lowers |N|. Down an exponential or a power it is longer than Newton's.
    pub(super) fn line_search(&self, at: &Iterate, direction: &[f64], halvings: i32) -> Option<Iterate> {
        let falls = |length: f64| {
            self.moved(at, direction, length).filter(|next| next.norm < (1.0 - 1e-4 * length) * at.norm)
        };
        let Some(mut best) = falls(1.0) else { return (1..=halvings).find_map(|k| falls(0.5f64.powi(k))) };
        if best.norm > 0.2 * at.norm && !self.instance.problem.map.is_affine {
            for doublings in 1..10 {
                let longer = self.moved(at, direction, 2f64.powi(doublings));
                let Some(longer) = longer.filter(|longer| longer.norm < best.norm) else { break };
                best = longer;
            }
        }
        Some(best)
    }

    /// Damped Newton from the origin.
    pub fn newton(&self, steps: usize) -> Result<Vec<f64>, Stuck> {
        let start = self.lifted_origin().ok_or_else(|| Stuck { z: self.scales.unscaled(&self.origin) })?;
        self.newton_from(start, steps)
    }

    /// Damped Newton, down to round-off.
    pub(super) fn newton_from(&self, mut at: Iterate, steps: usize) -> Result<Vec<f64>, Stuck> {
        let mut best = Stuck { z: at.z.clone() };
        let mut least_norm = at.norm;
        let mut blind_steps = 0;
        for _ in 0..steps {
            let error = self.instance.error(&at.evaluated);
            if error <= 0.25 * ROUND_OFF {
                return Ok(at.z);
            }
            let direction = self.direction(&at);
            if error <= LOOSE {
                let refined = self.moved(&at, &direction, 1.0);
                return Ok(refined
                    .filter(|next| self.instance.error(&next.evaluated) < error)
                    .unwrap_or(at)
                    .z);
            }
            if let Some(z) = (at.norm < 1e-13).then(|| self.without_noise(&at.z)).flatten() {
                return Ok(z);
            }
            let searched = self.line_search(&at, &direction, if at.norm < 1e-12 { 0 } else { 12 });
            blind_steps += usize::from(searched.is_none());
            let blind = || self.moved(&at, &direction, 1.0).filter(|_| blind_steps <= BLIND_STEPS);
            let Some(next) = searched.or_else(blind) else { break };
            at = next;
            if at.norm < 0.5 * least_norm {
                blind_steps = 0;
            }
            if at.norm <= 1.01 * least_norm || at.norm < 1e-14 {
                least_norm = least_norm.min(at.norm);
                best.z.clone_from(&at.z);
            }
        }
        if self.instance.error(&at.evaluated) <= LOOSE { Ok(at.z) } else { Err(best) }
    }

    /// `z` with its entries at round-off set to zero, if that is a solution. A row without a constant
    /// term accepts nothing else.
    pub fn without_noise(&self, z: &[f64]) -> Option<Vec<f64>> {
        let intervals = &self.instance.problem.intervals;
        let cleaned = |noise: f64| -> Vec<f64> {
            let is_noise = |index: usize| z[index].abs() < noise * self.scales.lengths[index];
            (0..z.len())
                .map(|index| if is_noise(index) { intervals[index].nearest(0.0) } else { z[index] })
                .collect()
        };
        [1e-26, 1e-13].map(cleaned).into_iter().find(|cleaned| cleaned != z && self.instance.accepts(cleaned))
    }

    /// How far from singular Newton's matrix is at the origin, from 0 to 1.
    pub fn regularity(&self) -> f64 {
        self.lifted_origin().map_or(0.0, |at| self.factors(&at).regularity)
    }

    /// How a solution at the origin moves when G changes by each of the `changes`.
    pub fn responses(&self, changes: &[Vec<f64>]) -> Vec<Vec<f64>> {
        let Some(at) = self.lifted_origin() else { return Vec::new() };
        let factors = self.factors(&at);
        let response = |change: &Vec<f64>| {
            let mut right: Vec<f64> =
                change.iter().zip(&self.scales.forces).map(|(change, force)| -change / force).collect();
            right.resize(at.passes.len(), 0.0);
            let moved = factors.solve(&right);
            let passed: Vec<f64> = at.passes[..at.y.len()].iter().map(|row| times(row, &moved)).collect();
            self.scales.unscaled(&passed)
        };
        changes.iter().map(response).collect()
    }
}
