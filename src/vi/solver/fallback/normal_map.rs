//! One lane's VI, solved through Robinson's normal map N(y) = G(P(y)) + y - P(y).
//!
//! A root y gives the solution z = P(y), and G is only ever evaluated inside the set. Three methods are
//! tried in turn: damped Newton, Newton along a path of smoothed projections, and extragradient steps,
//! which converge for every continuous monotone map.

use nalgebra::{DMatrix, DVector};

use crate::compile::{Real, values};
use crate::vi::problem::{Linearised, Problem, STEEPEST, TOLERANCE};
use crate::vi::set::cone::positive_part;

type Vector = DVector<f64>;

fn number(real: Real) -> f64 {
    real.value().unwrap_or(f64::NAN)
}

/// The VI for F/unit + shift·u. Multipliers are divided by `unit` too, so that all of it is of order one.
#[derive(Clone, Copy)]
pub struct NormalMap<'a> {
    problem: &'a Problem,
    parameters: &'a [f64],
    unit: f64,
    shift: f64,
    smoothing: f64,
    /// A multiple of every unknown that is added while smoothing. It keeps the path bounded.
    damping: f64,
}

/// The normal map at one point.
struct Iterate {
    y: Vector,
    z: Vector,
    /// The derivative of P.
    passes: DMatrix<f64>,
    g: Vector,
    jacobian: DMatrix<f64>,
    normal: Vector,
}

impl<'a> NormalMap<'a> {
    /// The problem with no shift, scaled for points near `z`.
    pub fn new(problem: &'a Problem, parameters: &'a [f64], z: &[f64]) -> Self {
        let mut map = Self { problem, parameters, unit: 1.0, shift: 0.0, smoothing: 0.0, damping: 0.0 };
        let without_multipliers = [&z[..problem.size], &problem.start[problem.size..]].concat();
        let at = map.linearise(&without_multipliers);
        let slopes = at.rows[..problem.size].iter().map(|row| number(problem.slope(row)));
        let steepest = slopes.filter(|&slope| slope < STEEPEST).fold(0.0, f64::max);
        let largest = at.g[..problem.size]
            .iter()
            .map(|&g| number(g).abs())
            .filter(|g| g.is_finite())
            .fold(0.0, f64::max);
        // Where F is nearly flat, its value says more about its size than its slope does.
        let reach = z[..problem.size].iter().fold(1.0, |reach, u| u.abs().max(reach));
        map.unit = Some(steepest.max(0.01 * largest / reach)).filter(|size| size.is_normal()).unwrap_or(1.0);
        map
    }

    /// The same with Tikhonov's `shift`.
    pub fn shifted(self, shift: f64) -> Self {
        Self { shift, ..self }
    }

    /// The size of F for a u of order one.
    pub fn unit(&self) -> f64 {
        self.unit
    }

    /// G and its Jacobian with the shift, in the problem's own units.
    fn outputs(&self, z: &[f64]) -> Vec<f64> {
        let (problem, shift) = (self.problem, self.shift * self.unit);
        let mut outputs = problem.linearisation.evaluate(&[z, self.parameters].concat());
        let (g, entries) = outputs.split_at_mut(z.len());
        g.iter_mut().zip(z).take(problem.size).for_each(|(g, z)| *g += shift * z);
        for (entry, &(row, column)) in entries.iter_mut().zip(&problem.pattern) {
            let finite = if entry.is_nan() { 0.0 } else { entry.clamp(-STEEPEST, STEEPEST) };
            *entry = finite + if row == column { shift } else { 0.0 };
        }
        outputs
    }

    /// G and its Jacobian at `z`.
    pub fn linearise(&self, z: &[f64]) -> Linearised {
        self.problem.arrange(&values(z), &values(&self.outputs(z)))
    }

    /// The largest scaled residual at `z`, with no scale counting as more than `cap`.
    pub fn residual(&self, z: &[f64], slack: f64, cap: f64) -> f64 {
        let ratio = |(residual, scale): (Real, Real)| match number(residual) {
            0.0 => 0.0,
            residual => {
                Some(residual / number(scale).min(cap)).filter(|r| !r.is_nan()).unwrap_or(f64::INFINITY)
            }
        };
        self.problem.residuals(&self.linearise(z), slack.into()).into_iter().map(ratio).fold(0.0, f64::max)
    }

    /// Whether `z` is accepted as a solution.
    pub fn accepts(&self, z: &[f64]) -> bool {
        self.residual(z, 1.0, f64::MAX) <= TOLERANCE
    }

    fn weight(&self, index: usize) -> f64 {
        if index < self.problem.size { 1.0 } else { self.unit }
    }

    fn unscaled(&self, z: &Vector) -> Vec<f64> {
        z.iter().enumerate().map(|(index, z)| z * self.weight(index)).collect()
    }

    fn scaled(&self, z: &[f64]) -> Vector {
        Vector::from_fn(z.len(), |index, _| z[index] / self.weight(index))
    }

    /// The point of the set nearest to `z`.
    pub fn nearest(&self, z: &[f64]) -> Vec<f64> {
        self.project(&Vector::from_column_slice(z)).0.data.into()
    }

    fn project(&self, y: &Vector) -> (Vector, DMatrix<f64>) {
        let (mut z, mut passes) = (y.clone(), DMatrix::identity(y.len(), y.len()));
        let part = |t: f64| <[Real; 2]>::from(positive_part(t.into(), self.smoothing)).map(number);
        for (i, &(lower, upper)) in self.problem.bounds.iter().enumerate() {
            // Measured from the nearer bound, so that the distance to it keeps its digits.
            let (near, far, side) =
                if y[i] - lower <= upper - y[i] { (lower, upper, 1.0) } else { (upper, lower, -1.0) };
            if self.smoothing == 0.0 {
                z[i] = y[i].clamp(lower, upper);
                passes[(i, i)] = f64::from(z[i] == y[i] && lower < upper);
            } else if near.is_finite() {
                let [inside, slope] = part(side * (y[i] - near));
                let [beyond, far_slope] = if far.is_finite() { part(side * (y[i] - far)) } else { [0.0; 2] };
                (z[i], passes[(i, i)]) = (near + side * (inside - beyond), slope - far_slope);
            }
        }
        for curved in &self.problem.curved {
            let range = curved.range.clone();
            let (projected, derivative) =
                curved.project(&values(&y.as_slice()[range.clone()]), self.smoothing, true);
            for ((i, projected), row) in range.clone().zip(projected).zip(derivative) {
                z[i] = number(projected);
                range.clone().zip(row).for_each(|(j, entry)| passes[(i, j)] = number(entry));
            }
        }
        (z, passes)
    }

    /// `None` where G is not finite.
    fn at(&self, y: Vector) -> Option<Iterate> {
        let (z, passes) = self.project(&y);
        let outputs = self.outputs(&self.unscaled(&z));
        let row_weight = |row: usize| self.weight(row) / self.unit;
        let g = Vector::from_fn(z.len(), |row, _| outputs[row] * row_weight(row) + self.damping * z[row]);
        let mut jacobian = DMatrix::identity(z.len(), z.len()) * self.damping;
        for (&(row, column), entry) in self.problem.pattern.iter().zip(&outputs[z.len()..]) {
            jacobian[(row, column)] += entry * row_weight(row) * self.weight(column);
        }
        let normal = &g + (&y - &z);
        normal.iter().all(|entry| entry.is_finite()).then_some(Iterate { y, z, passes, g, jacobian, normal })
    }

    /// The iterate that would be a root if `z` were a solution.
    fn lifted(&self, z: Vector) -> Option<Iterate> {
        let inside = self.at(z)?;
        self.at(&inside.z - &inside.g)
            .filter(|lifted| lifted.normal.norm() < inside.normal.norm())
            .or(Some(inside))
    }

    fn direction(&self, at: &Iterate) -> Option<Vector> {
        // Redundant constraints, and flat maps, make the matrix singular without these small additions.
        [0.0, 1e-8].into_iter().find_map(|extra| {
            let mut matrix = at.jacobian.clone();
            for i in 0..at.y.len() {
                matrix[(i, i)] += if i < self.problem.size { extra } else { extra + 1e-12 };
            }
            let matrix = matrix * &at.passes + (DMatrix::identity(at.y.len(), at.y.len()) - &at.passes);
            matrix.lu().solve(&-&at.normal).filter(|step| step.iter().all(|entry| entry.is_finite()))
        })
    }

    /// One Newton step, shortened until |N| falls.
    fn damped_step(&self, at: &Iterate, halvings: i32) -> Option<Iterate> {
        let (direction, norm) = (self.direction(at)?, at.normal.norm());
        (0..=halvings).map(|k| 0.5f64.powi(k)).find_map(|length| {
            self.at(&at.y + &direction * length)
                .filter(|next| next.normal.norm() < (1.0 - 1e-4 * length) * norm)
        })
    }

    /// Newton's method without smoothing, down to round-off.
    fn polish(&self, mut at: Iterate, steps: usize) -> Vec<f64> {
        let residual = |at: &Iterate| self.residual(&self.unscaled(&at.z), 0.0, f64::MAX);
        for _ in 0..steps {
            let before = residual(&at);
            // Rows of very different size hide each other's progress in |N|, but not in the residual.
            let full_step =
                || self.at(&at.y + self.direction(&at)?).filter(|next| residual(next) < 0.5 * before);
            let next = if before < 1e-15 {
                None
            } else {
                self.damped_step(&at, if before < 1e-12 { 0 } else { 8 }).or_else(full_step)
            };
            let Some(next) = next else { break };
            at = next;
        }
        self.unscaled(&at.z)
    }

    /// The fast attempt: damped Newton from `start`.
    pub fn newton(&self, start: &[f64]) -> Option<Vec<f64>> {
        Some(self.polish(self.lifted(self.scaled(start))?, 100)).filter(|z| self.accepts(z))
    }

    /// A solution, or else the last point reached, or `Err(None)` if G was finite nowhere.
    pub fn solve(&self, start: &[f64]) -> Result<Vec<f64>, Option<Vec<f64>>> {
        if let Some(z) = self.newton(start) {
            return Ok(z);
        }
        let last = match self.follow_path(start) {
            Err(Some(last)) => last,
            done => return done,
        };
        self.extragradient(&last).ok_or(Some(last))
    }

    /// With smoothing μ, each z and its G multiply to μ², as on the central path of an interior-point
    /// method. For a monotone map that path is smooth, and leads to a solution as μ falls.
    fn follow_path(&self, start: &[f64]) -> Result<Vec<f64>, Option<Vec<f64>>> {
        let mut y = self.scaled(start);
        let size = y.amax().max(1.0);
        let smoothed =
            |fraction: f64| Self { smoothing: size * fraction, damping: fraction * fraction, ..*self };
        y = [0.0, size, -size]
            .into_iter()
            .find_map(|offset| smoothed(1.0).at(y.add_scalar(offset)))
            .ok_or(None)?
            .y;
        let mut last = start.to_vec();
        for stage in 0..30 {
            let map = smoothed(0.3f64.powi(stage));
            let Some(mut at) = map.at(y.clone()) else { break };
            for _ in 0..60 {
                let is_close = at.normal.amax() <= 0.1 * map.smoothing * map.damping.sqrt();
                let Some(next) = (!is_close).then(|| map.damped_step(&at, 30)).flatten() else { break };
                at = next;
            }
            last = self.unscaled(&at.z);
            let exact = self.at(at.y.clone()).map(|exact| self.polish(exact, 4));
            if let Some(z) = exact.filter(|z| self.accepts(z)) {
                return Ok(self.newton(&z).unwrap_or(z));
            }
            y = at.y;
        }
        Err(Some(last))
    }

    /// Korpelevich's method, with a step that adapts to the local Lipschitz constant. Newton's method
    /// is tried again now and then, to finish quickly.
    fn extragradient(&self, start: &[f64]) -> Option<Vec<f64>> {
        let (mut at, mut step) = (self.at(self.scaled(start))?, 1.0);
        for iteration in 1..=4096u32 {
            let is_safe =
                |probe: &Iterate| step * (&probe.g - &at.g).norm() <= 0.9 * (&probe.z - &at.z).norm();
            let next = self
                .at(&at.z - &at.g * step)
                .filter(is_safe)
                .and_then(|probe| self.at(&at.z - probe.g * step));
            step *= if next.is_some() { 1.2 } else { 0.25 };
            at = next.unwrap_or(at);
            // Steps this short are stuck, and steps this long follow a flat map to infinity.
            if !(1e-15..1e15).contains(&step) {
                return None;
            }
            if iteration >= 16
                && iteration.is_power_of_two()
                && let Some(z) = self.newton(&self.unscaled(&at.z))
            {
                return Some(z);
            }
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::compile::Function;
    use crate::vi::Set;

    #[test]
    fn the_extragradient_fallback_solves_a_rotation_on_its_own() {
        let map = Function::record(2, |u| vec![u[1] - 0.25, 0.5 - u[0]]);
        let set = Set { bounds: vec![(0.0, 1.0); 2], ..Set::default() };
        let problem = Problem::new(&map, 0, &set, &[1.0, 1.0], false);
        let z = NormalMap::new(&problem, &[], &problem.start).extragradient(&problem.start).unwrap();
        assert!((z[0] - 0.5).abs() < 1e-12 && (z[1] - 0.25).abs() < 1e-12, "{z:?}");
    }
}
