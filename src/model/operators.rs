//! The operators of Itô's formula, dφ = L⁰φ dt + Σ_j Lʲφ dW_j, for functions φ of the context.
//!
//! ```text
//! Lʲ = ∂/∂W_j + Σ_i g_ij ∂/∂x_i
//! L⁰ = ∂/∂t + Σ_i f_i ∂/∂x_i + ½ Σ_jk ρ_jk (the second derivative along the motions j and k)
//! ```
//!
//! All derivatives are exact, go through the VI, and cost in proportion to the nonzeros of g.

use std::collections::BTreeMap;

use super::layout::Parts;
use super::system::System;
use crate::compile::linear::product;
use crate::compile::{Function, Real, Sensitivity, SparseRow};

/// The operators at one point.
pub struct Operators<'a> {
    system: &'a System,
    context: &'a [Real],
    /// The rows of g there.
    rows: Vec<SparseRow>,
}

/// The place in g of an entry that is not always zero.
#[derive(Clone, Copy, Debug)]
pub struct Position {
    /// Its row.
    pub state: usize,
    /// Its column.
    pub motion: usize,
}

/// One term Lʲ g_ik with j ≠ k: a motion j that moves the factor of another.
#[derive(Clone, Copy, Debug)]
pub struct CrossTerm {
    /// The number of g_ik among the entries of g.
    entry: usize,
    /// i and k.
    pub position: Position,
    /// j.
    pub moved_by: usize,
}

impl<'a> Operators<'a> {
    /// At a `context`: t, W, the random names and x.
    pub fn new(system: &'a System, context: &'a [Real]) -> Self {
        Self { system, context, rows: system.equations.rows(&system.diffusion.call(context)) }
    }

    /// The position of each entry of g, row by row.
    pub fn positions(&self) -> Vec<Position> {
        let mut positions = Vec::new();
        for (state, motions) in self.system.equations.pattern.iter().enumerate() {
            positions.extend(motions.iter().map(|&motion| Position { state, motion }));
        }
        positions
    }

    /// Σ_jk ρ_jk Lᵏ g_j for each state: twice the difference of Itô's drift and Stratonovich's.
    pub fn covariation(&self) -> Vec<Real> {
        let correlation = &self.system.equations.noise.correlation;
        let seeds = self.seeds(correlation.size(), |motion, other| correlation.between(motion, other));
        let changes = self.in_own_direction(&self.system.diffusion, &seeds);
        let rows = self.system.equations.rows(&changes);
        rows.iter().map(|row| row.iter().map(|&(_, change)| change).sum()).collect()
    }

    /// Lʲ φ_ij, for a `function` with an output φ_ij for each entry of g.
    pub fn along_own_motion(&self, function: &Function) -> Vec<Real> {
        self.in_own_direction(function, &self.plain_seeds())
    }

    /// Σ_j `weights`_j Lʲ φ for each output φ.
    pub fn along_noise(&self, function: &Function, weights: &[Real]) -> Vec<Real> {
        let noise: Vec<Real> = self.rows.iter().map(|row| product(row, weights)).collect();
        function.derivative(self.context, &self.direction(Real::ZERO, weights, &noise))
    }

    /// L⁰φ for each output φ, given Itô's `drift` here.
    pub fn generator(&self, function: &Function, drift: &[Real]) -> Vec<Real> {
        let no_noise = vec![Real::ZERO; self.system.equations.layout().motions];
        let transport = function.derivative(self.context, &self.direction(Real::ONE, &no_noise, drift));
        // With ρ = C·Cᵀ, the sum over pairs of motions is one over the columns of C.
        let correlation = &self.system.equations.noise.correlation;
        let seeds = self.seeds(correlation.size(), |motion, other| correlation.loading(motion, other));
        let curvature = Sensitivity::new(function, self.context, &seeds).curvature();
        transport
            .into_iter()
            .zip(curvature)
            .map(|(transport, curvature)| transport + 0.5 * curvature)
            .collect()
    }

    /// The cross terms that the formulas do not make zero, up to `most` of them.
    pub fn cross_terms(&self, most: usize) -> Vec<CrossTerm> {
        let seeds = self.plain_seeds();
        let sensitivity = Sensitivity::new(&self.system.diffusion, self.context, &seeds);
        let of_entry = |(entry, position): (usize, Position)| {
            let others = sensitivity.directions(entry).iter().filter(move |&&other| other != position.motion);
            others.map(move |&moved_by| CrossTerm { entry, position, moved_by })
        };
        let mut terms: Vec<CrossTerm> =
            self.positions().into_iter().enumerate().flat_map(of_entry).take(most).collect();
        terms.sort_by_key(|term| term.moved_by);
        terms
    }

    /// The value of each of the cross `terms`.
    pub fn cross_values(&self, terms: &[CrossTerm]) -> Vec<Real> {
        let seeds = self.plain_seeds();
        let mut sensitivity = Sensitivity::new(&self.system.diffusion, self.context, &seeds);
        terms.iter().map(|term| sensitivity.change(term.entry, term.moved_by)).collect()
    }

    /// The change of each output in the direction that has the number of its entry's motion.
    fn in_own_direction(&self, function: &Function, seeds: &[SparseRow]) -> Vec<Real> {
        let motions = self.system.equations.pattern.concat();
        function.derivatives_along(self.context, seeds, &motions)
    }

    /// The directions of L¹, L², … themselves.
    fn plain_seeds(&self) -> Vec<SparseRow> {
        self.seeds(0, |_, _| 0.0)
    }

    /// For each value of the context, its change in the directions Σ_j weight(j, d) Lʲ, which d numbers.
    ///
    /// Only the first `mixed` motions are weighted. Each later one is a direction by itself.
    fn seeds(&self, mixed: usize, weight: impl Fn(usize, usize) -> f64) -> Vec<SparseRow> {
        let layout = self.system.equations.layout();
        let of_motion = |motion: usize| -> SparseRow {
            if motion >= mixed {
                return vec![(motion, Real::ONE)];
            }
            let weights = (0..mixed).map(|direction| (direction, Real::from(weight(motion, direction))));
            weights.filter(|(_, weight)| !weight.is_zero()).collect()
        };
        let of_motions: Vec<SparseRow> = (0..layout.motions).map(of_motion).collect();
        let of_state = |row: &SparseRow| -> SparseRow {
            let mut changes = BTreeMap::new();
            for &(motion, entry) in row {
                for &(direction, weight) in &of_motions[motion] {
                    *changes.entry(direction).or_insert(Real::ZERO) += weight * entry;
                }
            }
            changes.into_iter().collect()
        };
        let of_states: Vec<SparseRow> = self.rows.iter().map(of_state).collect();

        let still = &SparseRow::new();
        let of_motions: Vec<&SparseRow> = of_motions.iter().collect();
        let of_states: Vec<&SparseRow> = of_states.iter().collect();
        let seeds = Parts::context(still, &of_motions, &vec![still; layout.random], &of_states).pack();
        seeds.into_iter().cloned().collect()
    }

    /// The direction in the context in which t, W and x change by so much.
    fn direction(&self, t: Real, w: &[Real], x: &[Real]) -> Vec<Real> {
        let random = vec![Real::ZERO; self.system.equations.layout().random];
        Parts::context(t, w, &random, x).pack()
    }
}
