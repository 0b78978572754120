//! How monotone F is on one block, whatever the units of its components and of its rows.

mod barrier;
mod class;
mod operator;
mod spectrum;
mod weights;

pub use class::{Constants, Monotonicity};
pub use operator::Operator;
use operator::Vector;
pub use spectrum::spectral_norm;

use super::map::Groups;
use super::set::{Kind, Set};
use crate::compile::side_by_side;

/// From this L/C on, it is worth asking whether the units alone make it so large.
const SUSPECT_CONDITION: f64 = 10.0;

/// What the Jacobians of a block say about it.
#[derive(Clone)]
pub struct Survey {
    /// The constants of F with its rows weighted.
    pub constants: Constants,
    /// The weight of each row. They are all 1, unless other weights give a better class.
    pub weights: Vec<f64>,
    /// The ρ of each component in the iteration u ← P(u - ρ F), if the class is strong.
    pub steps: Vec<f64>,
    /// What most of the Jacobians are like.
    pub typical: Typical,
}

/// What is true of some Jacobians, if not of all.
#[derive(Clone, Copy)]
pub struct Typical {
    /// Whether any is strongly monotone.
    pub is_ever_strong: bool,
    /// The median of their norms.
    pub slope: f64,
}

impl Survey {
    /// The survey of a map on `set` with these Jacobians, if there are any.
    pub fn of(jacobians: &[Operator], set: &Set) -> Option<Self> {
        let size = jacobians.first()?.size();
        let ones = vec![1.0; size];
        let groups = Groups::new(size, &set.links()).numbers();
        let has_several_groups = groups.iter().any(|&group| group > 0);
        let normals = normals(set);

        let mut best = Trial::new(jacobians, &ones, &ones, &normals);
        let mut hardest = best.hardest;
        for _ in 0..jacobians.len().min(3) {
            if best.constants.class == Monotonicity::Strong || !has_several_groups {
                break;
            }
            let weights = weights::search(&jacobians[hardest], &groups);
            let trial = Trial::new(jacobians, &weights, &ones, &normals);
            let is_stuck = std::mem::replace(&mut hardest, trial.hardest) == trial.hardest;
            if trial.constants.class > best.constants.class {
                best = trial;
            }
            if is_stuck {
                break;
            }
        }

        let mut survey = Self {
            constants: best.constants,
            weights: best.left.clone(),
            steps: best.steps(),
            typical: best.typical,
        };
        let is_strong = best.constants.class == Monotonicity::Strong;
        if is_strong && has_several_groups && best.constants.condition > SUSPECT_CONDITION {
            for weights in [best.left, weights::search(&jacobians[best.hardest], &groups)] {
                let balanced = Trial::balanced(jacobians, &weights, &groups, &normals);
                if balanced.constants.condition < 0.5 * survey.constants.condition {
                    survey.constants.condition = balanced.constants.condition;
                    survey.steps = balanced.steps();
                }
            }
        }
        Some(survey)
    }
}

/// The constants of the Jacobians with their rows and their columns scaled.
struct Trial {
    left: Vec<f64>,
    right: Vec<f64>,
    constants: Constants,
    typical: Typical,
    /// The first of the Jacobians in the worst class.
    hardest: usize,
}

impl Trial {
    fn new(jacobians: &[Operator], left: &[f64], right: &[f64], normals: &[Vector]) -> Self {
        let of = |jacobian: &Operator| Constants::of(&jacobian.scaled(left, right), normals);
        let entries = jacobians[0].rows.iter().map(Vec::len).sum();
        let mut all = side_by_side::map(jacobians, entries, of);
        let mut constants = all.iter().copied().fold(all[0], Constants::worst);
        let hardest = all.iter().position(|own| own.class == constants.class).unwrap_or(0);
        all.sort_by(|a, b| a.lipschitz.total_cmp(&b.lipschitz));
        let is_ever_strong = all.iter().any(|own| own.class == Monotonicity::Strong);
        let typical = Typical { is_ever_strong, slope: all[all.len() / 2].lipschitz };
        if constants.class == Monotonicity::Strong {
            constants.condition = constants.lipschitz / constants.monotonicity;
        }
        Self { left: left.to_vec(), right: right.to_vec(), constants, typical, hardest }
    }

    /// With the units of the groups chosen so that the largest entry of each on the diagonal is 1.
    fn balanced(jacobians: &[Operator], weights: &[f64], groups: &[usize], normals: &[Vector]) -> Self {
        let mut largest = vec![f64::MIN_POSITIVE; groups.len()];
        for jacobian in jacobians {
            for (row, entry) in jacobian.diagonal().iter().enumerate() {
                largest[groups[row]] = largest[groups[row]].max(weights[row] * entry);
            }
        }
        let right: Vec<f64> = groups.iter().map(|&group| 1.0 / largest[group].sqrt()).collect();
        let left: Vec<f64> = right.iter().zip(weights).map(|(right, weight)| right * weight).collect();
        Self::new(jacobians, &left, &right, normals)
    }

    /// C/L² in the scaled units, taken back to those of the model.
    fn steps(&self) -> Vec<f64> {
        let step = 1.0 / (self.constants.condition * self.constants.lipschitz);
        self.left.iter().zip(&self.right).map(|(left, right)| step * left * right).collect()
    }
}

/// An orthonormal basis of the directions that the equations of `set` rule out.
fn normals(set: &Set) -> Vec<Vector> {
    let mut basis: Vec<Vector> = Vec::new();
    let equations = set.restrictions.iter().filter(|restriction| restriction.kind == Kind::Zero);
    for row in equations.flat_map(|restriction| &restriction.rows) {
        let mut normal = Vector::zeros(set.bounds.len());
        row.terms.iter().for_each(|&(component, a)| normal[component] = a);
        let length = normal.norm();
        // A second pass removes the round-off of the first.
        for earlier in basis.iter().chain(&basis) {
            normal.axpy(-earlier.dot(&normal), earlier, 1.0);
        }
        if normal.norm() > 1e-10 * length {
            basis.push(normal.normalize());
        }
    }
    basis
}
