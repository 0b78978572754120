//! One block of the VI in the form that the iterative solvers share.
//!
//! Constraints A u + b ∈ C on a cone C get multipliers λ in its dual cone. The unknown z = (u, λ) then
//! solves a VI with the map G(z) = (F(u) - Aᵀλ, A u + b), on a product of intervals and curved sets.

mod acceptance;
mod character;
mod curved;
mod face;
mod linearised;

use std::ops::Range;
use std::sync::{Arc, OnceLock};

pub use acceptance::{LOOSE, Misfit, ROUND_OFF, if_within};
pub use character::Character;
pub use curved::Curved;
pub use face::Face;
pub use linearised::{Evaluated, Linearised};

use super::map::Map;
use super::set::{Interval, Kind, Restriction, Set};
use crate::compile::linear::Order;
use crate::compile::values;

/// A restriction, with the indices of its multipliers among the unknowns.
struct Tie {
    restriction: Restriction,
    multipliers: Range<usize>,
}

/// A block's map and set.
pub struct Problem {
    /// F.
    pub map: Arc<Map>,
    /// What is known of F.
    pub character: Character,
    /// The interval of each unknown: the components of u, and then the multipliers.
    pub intervals: Vec<Interval>,
    /// The curved sets. The intervals of their unknowns are unbounded.
    pub curved: Vec<Curved>,
    /// Where the first solve starts.
    pub start: Vec<f64>,
    /// The largest length that K mentions, or infinity.
    pub extent: f64,
    ties: Vec<Tie>,
    order: OnceLock<Order>,
}

impl Problem {
    /// The VI for `map` on `set`.
    pub fn new(map: &Arc<Map>, set: &Set, guess: &[f64], character: Character) -> Self {
        let mut intervals: Vec<Interval> = set.intervals().collect();
        let mut curved: Vec<Curved> = set.custom.iter().map(|own| Curved::custom(own, map.size)).collect();
        let mut ties = Vec::new();
        for restriction in &set.restrictions {
            let multipliers = intervals.len()..intervals.len() + restriction.rows.len();
            let is_signed = restriction.kind == Kind::NonNegative;
            intervals.resize(multipliers.end, if is_signed { Interval::NON_NEGATIVE } else { Interval::ALL });
            if restriction.kind == Kind::Cone {
                curved.push(Curved::cone(multipliers.clone()));
            }
            ties.push(Tie { restriction: restriction.clone(), multipliers });
        }
        let guesses = guess.iter().copied().chain(std::iter::repeat(0.0));
        let start = intervals.iter().zip(guesses).map(|(interval, guess)| interval.nearest(guess)).collect();
        Self {
            map: map.clone(),
            character,
            intervals,
            curved,
            start,
            extent: set.extent(),
            ties,
            order: OnceLock::new(),
        }
    }

    /// The number of components of u.
    pub fn size(&self) -> usize {
        self.map.size
    }

    /// The number of unknowns, multipliers included.
    pub fn unknowns(&self) -> usize {
        self.intervals.len()
    }

    /// Whether K is the user's own set.
    pub fn is_custom(&self) -> bool {
        self.curved.iter().any(Curved::is_custom)
    }

    /// Whether each unknown lies in a curved set.
    pub fn curved_flags(&self) -> Vec<bool> {
        let mut flags = vec![false; self.unknowns()];
        self.curved.iter().for_each(|curved| flags[curved.range.clone()].fill(true));
        flags
    }

    /// The weight of each row of G that makes it monotone.
    pub fn row_weights(&self) -> Vec<f64> {
        let mut weights = self.character.weights.clone();
        for tie in &self.ties {
            let weight = tie.restriction.components().next().map_or(1.0, |component| weights[component]);
            weights.resize(tie.multipliers.end, weight);
        }
        weights
    }

    /// -Aᵀλ, the force of the constraints on each component at `z`.
    pub fn constraint_forces(&self, z: &[f64]) -> Vec<f64> {
        let mut forces = vec![0.0; self.size()];
        for (row, multiplier) in self.ties.iter().flat_map(|tie| &tie.restriction.rows).zip(&z[self.size()..])
        {
            row.terms.iter().for_each(|&(component, a)| forces[component] -= a * multiplier);
        }
        forces
    }

    /// The order in which the rows of the Jacobian are best eliminated.
    pub fn order(&self) -> &Order {
        self.order.get_or_init(|| {
            let anywhere =
                self.map.evaluate_numbers(&self.start[..self.size()], &vec![0.0; self.map.parameters]);
            Order::new(&self.assemble(&values(&self.start), anywhere).at.rows, &self.stages())
        })
    }

    /// The stage of each row of the Jacobian in an elimination. Multipliers, and components whose own
    /// row lacks them, get their pivots from the others.
    pub fn stages(&self) -> Vec<u8> {
        let lacks_itself = |index: usize| !self.map.pattern[index].contains(&index);
        let mut stages: Vec<u8> = (0..self.size()).map(|index| u8::from(lacks_itself(index))).collect();
        stages.resize(self.unknowns(), 2);
        stages.resize(self.unknowns() + self.map.sums().len(), 2);
        stages
    }
}
