//! One block of the VI in the form that the iterative solvers share.
//!
//! Constraints A u + b ∈ C on a cone C get multipliers λ in its dual cone. The unknown z = (u, λ) then
//! solves a monotone VI with the map G(z) = (F(u) - Aᵀλ, A u + b), on a product of simple sets.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::Arc;

use super::set::cone::{self, Projected};
use super::set::custom::{self, ConvexSet};
use super::set::{Kind, Set};
use crate::compile::{Degree, Function, Real, SparseRow, dot, linear};

/// The scaled residual at which an iteration stops at once.
pub const TARGET: f64 = 1e-13;
/// The scaled residual above which no answer is accepted.
pub const TOLERANCE: f64 = 1e-10;
/// Stands in for an infinite slope, as that of a root at zero.
pub const STEEPEST: f64 = 1e30;

/// Unknowns that lie in a second-order cone, or in the user's own set.
pub struct Curved {
    /// Their indices.
    pub range: Range<usize>,
    custom: Option<Arc<dyn ConvexSet>>,
}

impl Curved {
    /// The projection of `point`. The user's own set cannot be smoothed.
    pub fn project(&self, point: &[Real], smoothing: f64, with_derivative: bool) -> Projected {
        match &self.custom {
            Some(set) => custom::project(set, point, with_derivative),
            None => cone::project(point, smoothing),
        }
    }
}

/// G and its Jacobian at a point.
pub struct Linearised {
    /// The point.
    pub z: Vec<Real>,
    /// G there.
    pub g: Vec<Real>,
    /// The Jacobian there.
    pub rows: Vec<SparseRow>,
}

/// A block's map and set.
pub struct Problem {
    /// The number of components of u. The multipliers follow them.
    pub size: usize,
    /// The interval of each unknown. Those in a curved set are unbounded.
    pub bounds: Vec<(f64, f64)>,
    /// The curved sets.
    pub curved: Vec<Curved>,
    /// From the unknowns and the parameters to G, then the entries of its Jacobian.
    pub linearisation: Function,
    /// The row and column of each entry. The diagonal of the rows of u is always among them.
    pub pattern: Vec<(usize, usize)>,
    /// From u and the parameters to the distance from each kink of F.
    kinks: Function,
    /// The number of parameters.
    pub parameters: usize,
    /// Where the first solve starts.
    pub start: Vec<f64>,
    /// Whether F is affine in u.
    pub is_affine: bool,
    /// Whether F is taken to be strongly monotone, so that any solution is the only one.
    pub is_strong: bool,
}

impl Problem {
    /// `map` takes u, then `parameters` numbers.
    pub fn new(map: &Function, parameters: usize, set: &Set, guess: &[f64], is_strong: bool) -> Self {
        let (size, mut bounds) = (guess.len(), set.bounds.clone());
        let mut curved: Vec<Curved> =
            set.custom.iter().map(|set| Curved { range: 0..size, custom: Some(set.clone()) }).collect();
        for restriction in &set.restrictions {
            let range = bounds.len()..bounds.len() + restriction.rows.len();
            let lower = if restriction.kind == Kind::NonNegative { 0.0 } else { f64::NEG_INFINITY };
            bounds.resize(range.end, (lower, f64::INFINITY));
            curved.extend((restriction.kind == Kind::Cone).then_some(Curved { range, custom: None }));
        }
        let unknowns = bounds.len();
        let equations = Function::record(unknowns + parameters, |inputs| {
            let mut g = map.call(&[&inputs[..size], &inputs[unknowns..]].concat());
            for (row, &multiplier) in set.restrictions.iter().flat_map(|r| &r.rows).zip(&inputs[size..]) {
                row.terms.iter().for_each(|&(component, a)| g[component] -= a * multiplier);
                g.push(
                    row.terms
                        .iter()
                        .fold(row.offset.into(), |sum: Real, &(component, a)| sum + a * inputs[component]),
                );
            }
            g
        });
        let mut pattern = Vec::new();
        let linearisation = Function::record(unknowns + parameters, |inputs| {
            let mut outputs = equations.call(inputs);
            for (index, row) in equations.jacobian(inputs, 0..unknowns).into_iter().enumerate() {
                let mut row: BTreeMap<usize, Real> = row.into_iter().collect();
                if index < size {
                    row.insert(index, row.get(&index).map_or(Real::ZERO, |slope| slope.min(STEEPEST)));
                }
                pattern.extend(row.keys().map(|&column| (index, column)));
                outputs.extend(row.into_values());
            }
            outputs
        });
        let start = bounds
            .iter()
            .enumerate()
            .map(|(i, &(lo, hi))| guess.get(i).unwrap_or(&0.0).clamp(lo, hi))
            .collect();
        let is_affine = map.degree(0..size) != Degree::Nonlinear;
        let kinks = if is_strong { Function::default() } else { map.kinks(size + parameters) };
        Self { size, bounds, curved, linearisation, pattern, kinks, parameters, start, is_affine, is_strong }
    }

    /// The number of unknowns, multipliers included.
    pub fn unknowns(&self) -> usize {
        self.bounds.len()
    }

    /// Arranges the outputs of `linearisation` at `z`.
    pub fn arrange(&self, z: &[Real], outputs: &[Real]) -> Linearised {
        let (g, entries) = outputs.split_at(self.unknowns());
        let mut rows = vec![SparseRow::new(); self.unknowns()];
        self.pattern.iter().zip(entries).for_each(|(&(row, column), &entry)| rows[row].push((column, entry)));
        Linearised { z: z.to_vec(), g: g.to_vec(), rows }
    }

    /// G and its Jacobian at `z`.
    pub fn linearise(&self, z: &[Real], parameters: &[Real]) -> Linearised {
        self.arrange(z, &self.linearisation.call(&[z, parameters].concat()))
    }

    /// The multiply-adds of one unrolled Newton step, or `None` if there are too many to unroll.
    pub fn elimination_cost(&self) -> Option<usize> {
        let mut rows = vec![BTreeSet::new(); self.unknowns()];
        self.pattern.iter().for_each(|&(row, column)| _ = rows[row].insert(column));
        for Curved { range, .. } in &self.curved {
            let all: BTreeSet<usize> =
                rows[range.clone()].iter().flatten().copied().chain(range.clone()).collect();
            rows[range.clone()].fill(all);
        }
        linear::elimination_cost(rows.into_iter())
    }

    /// The change of one row of G for a unit change of u.
    pub fn slope(&self, row: &SparseRow) -> Real {
        row.iter().filter(|&&(column, _)| column < self.size).map(|(_, entry)| entry.abs()).sum()
    }

    /// The typical change of F for a unit change of u, or 1 where F is flat.
    fn mean_slope(&self, at: &Linearised) -> Real {
        let total: Real = at.rows[..self.size].iter().map(|row| self.slope(row)).sum();
        total.if_equal(0.0, 1.0, total / self.size as f64)
    }

    /// The step γ in z = P(z - γ G) that suits a curved set: it converts the units of G to those of z.
    fn step_size(&self, curved: &Curved, at: &Linearised) -> Real {
        let slope = self.mean_slope(at);
        // Neither z nor γ G may dwarf the other, or the residual of the smaller one would go unseen.
        let [z, g] = [&at.z, &at.g].map(|v| v[curved.range.clone()].iter().map(|x| x.abs()).sum::<Real>());
        if curved.custom.is_some() { 1.0 / (slope + g / (1.0 + z)) } else { slope + z / (1.0 + g) }
    }

    fn shifted(curved: &Curved, at: &Linearised, step: Real) -> Vec<Real> {
        curved.range.clone().map(|index| at.z[index] - step * at.g[index]).collect()
    }

    /// The size of the terms that make up a row of G. With `slack` 1, u counts as at least of order 1.
    pub fn scale(&self, row: &SparseRow, z: &[Real], slack: Real) -> Real {
        let (of_u, of_multipliers) = row.split_at(row.partition_point(|&(column, _)| column < self.size));
        // Only the net force of the constraints counts: redundant ones can have huge multipliers that cancel.
        let force: Real = of_multipliers.iter().map(|&(column, entry)| entry * z[column]).sum();
        let terms = of_u.iter().map(|&(column, entry)| entry.abs() * z[column].abs());
        terms.fold(force.abs() + slack * self.slope(row).min(1.0), |sum, term| sum + term)
    }

    /// The natural residual, in parts that each come with their scale.
    ///
    /// On an interval it is the limit of |z - P(z - γ G)|/γ for γ → 0, which bounds that for every γ.
    pub fn residuals(&self, at: &Linearised, slack: Real) -> Vec<(Real, Real)> {
        let scales: Vec<Real> = at.rows.iter().map(|row| self.scale(row, &at.z, slack)).collect();
        let mut parts = Vec::new();
        for (index, &(lower, upper)) in self.bounds.iter().enumerate() {
            if self.curved.iter().any(|curved| curved.range.contains(&index)) {
                continue;
            }
            let (z, mut residual) = (at.z[index], at.g[index]);
            if lower.is_finite() {
                residual = z.if_at_most(lower, z.if_less(lower, f64::MAX, residual.min(0.0)), residual);
            }
            if upper.is_finite() {
                residual = z.if_less(upper, residual, z.if_equal(upper, residual.max(0.0), f64::MAX));
            }
            parts.push((residual.abs(), scales[index]));
        }
        for curved in &self.curved {
            let (step, range) = (self.step_size(curved, at), curved.range.clone());
            let (projected, _) = curved.project(&Self::shifted(curved, at, step), 0.0, false);
            let (z, g) = (&at.z[range.clone()], &at.g[range.clone()]);
            let residual: Real = z.iter().zip(projected).map(|(&z, projected)| (z - projected).abs()).sum();
            let scale: Real = scales[range].iter().zip(g).map(|(&scale, g)| scale + g.abs()).sum();
            parts.push((residual / step, scale + z.iter().map(|z| z.abs()).sum::<Real>() / step));
            if curved.custom.is_none() {
                // Huge multipliers must not excuse a violated constraint.
                parts.push(((dot(&g[1..], &g[1..]).sqrt() - g[0]).max(0.0), scale));
            }
        }
        parts
    }

    /// A number that is at most zero where every residual is within `tolerance` of its scale.
    pub fn excess(&self, at: &Linearised, slack: Real, tolerance: f64) -> Real {
        // A scale of infinity would accept anything.
        let over =
            |(residual, scale): (Real, Real)| (residual - tolerance * scale.min(f64::MAX / 2.0)).max(0.0);
        self.residuals(at, slack).into_iter().map(over).sum()
    }

    /// Zero where the Jacobian describes all of a solution's neighbourhood, and NaN where it does not: on
    /// a kink of F, or with an unknown that is at a bound without being pressed on it.
    pub fn nan_if_degenerate(&self, at: &Linearised, parameters: &[Real]) -> Real {
        let distances = self.kinks.call(&[&at.z[..self.size], parameters].concat());
        let mut flag =
            distances.into_iter().fold(Real::ZERO, |flag, distance| distance.if_less(1e-9, f64::NAN, flag));
        for (index, &(lower, upper)) in self.bounds.iter().enumerate() {
            let least = TARGET * self.scale(&at.rows[index], &at.z, Real::ONE);
            let on_bound = least.if_less(at.g[index].abs(), flag, f64::NAN);
            flag = at.z[index].if_equal(lower, on_bound, at.z[index].if_equal(upper, on_bound, flag));
        }
        flag
    }

    /// The linear model of z = P(z - γ G) around a point.
    pub fn face(&self, at: &Linearised) -> Face {
        let (mut face, give) = (Face::default(), TARGET / self.mean_slope(at));
        for (index, &(lower, upper)) in self.bounds.iter().enumerate() {
            let (z, g, slope) = (at.z[index], at.g[index], self.slope(&at.rows[index]));
            let (mut is_free, mut target) = (Real::ONE, z);
            for (bound, side) in
                [(lower, 1.0), (upper, -1.0)].into_iter().filter(|(bound, _)| bound.is_finite())
            {
                let choose =
                    |held: Real, other: Real| (side * slope * (z - bound)).if_less(side * g, held, other);
                (is_free, target) = (choose(Real::ZERO, is_free), choose(bound.into(), target));
            }
            face.passes.push(vec![(index, is_free)]);
            face.steps.push(Real::ONE);
            face.gives.push(if index < self.size { Real::ZERO } else { give * slope * slope });
            face.right.push((target - z) - is_free * g);
            face.held.push((is_free, target));
        }
        for curved in &self.curved {
            let step = self.step_size(curved, at);
            let (projected, derivative) = curved.project(&Self::shifted(curved, at, step), 0.0, true);
            for ((index, projected), row) in curved.range.clone().zip(projected).zip(derivative) {
                face.passes[index] = curved.range.clone().zip(row).collect();
                (face.steps[index], face.gives[index]) = (step, Real::ZERO);
                face.right[index] = projected - at.z[index];
            }
        }
        face
    }

    /// The change of a solution `z` when the parameters change, by implicit differentiation on its face.
    pub fn tangent(&self, z: &[Real], parameters: &[Real], change: &[Real]) -> Vec<Real> {
        let direction = [&vec![Real::ZERO; z.len()], change].concat();
        let moved = self.linearisation.select(0..z.len()).derivative(&[z, parameters].concat(), &direction);
        let at = self.linearise(z, parameters);
        let face = self.face(&at);
        let right: Vec<Real> = face
            .passes
            .iter()
            .zip(&face.steps)
            .map(|(row, &step)| -step * linear::product(row, &moved))
            .collect();
        linear::solve(&face.matrix(&at), &right)
    }
}

/// Newton's equation (I - D + γ D J) δ = P(z - γ G) - z, where D is the projection's derivative.
#[derive(Default)]
pub struct Face {
    /// The rows of D.
    passes: Vec<SparseRow>,
    /// γ for each row.
    steps: Vec<Real>,
    /// A trace on each multiplier's diagonal, without which redundant constraints make the matrix singular.
    gives: Vec<Real>,
    /// The right side.
    pub right: Vec<Real>,
    /// For each unknown, 1 if no bound holds it, or else 0 and that bound.
    pub held: Vec<(Real, Real)>,
}

impl Face {
    /// The matrix.
    pub fn matrix(&self, at: &Linearised) -> Vec<SparseRow> {
        let row = |(blocked, (passes, &step)): (SparseRow, (&SparseRow, &Real))| {
            let mut row: BTreeMap<usize, Real> = blocked.into_iter().collect();
            for &(through, weight) in passes {
                for &(column, entry) in &at.rows[through] {
                    *row.entry(column).or_insert(Real::ZERO) += step * weight * entry;
                }
            }
            row.into_iter().filter(|(_, entry)| !entry.is_zero()).collect()
        };
        let mut blocked = linear::identity_minus(self.passes.clone());
        // Only an interval has a give, and its row holds the diagonal alone.
        blocked.iter_mut().zip(&self.gives).for_each(|(row, &give)| row[0].1 += give);
        blocked.into_iter().zip(self.passes.iter().zip(&self.steps)).map(row).collect()
    }
}
