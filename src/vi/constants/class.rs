//! The constants of Assumption 4.1 for one Jacobian.

use super::operator::{Operator, Vector};
use super::spectrum::{least_eigenvalue, norm};

/// A matrix with a unit diagonal counts as monotone down to an eigenvalue of minus this.
const NOISE: f64 = 1e-12;

/// How monotone a map is, from the worst class to the best.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Monotonicity {
    /// <F(u) - F(v), u - v> can be negative.
    None,
    /// It is never negative, but can be zero.
    Weak,
    /// It is at least C·|u - v|² with C > 0.
    Strong,
}

/// What the Jacobians of a map say about it.
#[derive(Clone, Copy, Debug)]
pub struct Constants {
    /// C, the least eigenvalue of the symmetric part.
    pub monotonicity: f64,
    /// L, the largest singular value.
    pub lipschitz: f64,
    /// L/C in the units of the components that suit the map, or infinity unless the class is strong.
    pub condition: f64,
    /// The class, with round-off allowed for.
    pub class: Monotonicity,
}

impl Constants {
    /// The constants that hold for both.
    pub fn worst(self, other: Self) -> Self {
        Self {
            monotonicity: self.monotonicity.min(other.monotonicity),
            lipschitz: self.lipschitz.max(other.lipschitz),
            condition: self.condition.max(other.condition),
            class: self.class.min(other.class),
        }
    }

    /// The constants of one matrix along the directions that are orthogonal to the orthonormal `normals`.
    pub(super) fn of(jacobian: &Operator, normals: &[Vector]) -> Self {
        let lipschitz = norm(jacobian);
        let whole = least_of(jacobian);
        let within = (whole.class != Monotonicity::Strong && !normals.is_empty())
            .then(|| least_along(jacobian, normals, lipschitz))
            .filter(|within| within.class > whole.class);
        let Least { class, eigenvalue } = within.unwrap_or(whole);
        let condition = if class == Monotonicity::Strong { lipschitz / eigenvalue } else { f64::INFINITY };
        Self { monotonicity: eigenvalue, lipschitz, condition, class }
    }
}

/// The least eigenvalue of a symmetric part, and the class that it implies.
pub struct Least {
    /// The class.
    pub class: Monotonicity,
    eigenvalue: f64,
}

/// Judges the matrix with its diagonal scaled to 1, which takes out the units of the components.
pub fn least_of(jacobian: &Operator) -> Least {
    let size = jacobian.size();
    let symmetric = jacobian.symmetric_part(NOISE);
    let diagonal = symmetric.diagonal();
    let unit = symmetric.magnitude();
    let plain = || unit * least_eigenvalue(size, |x| symmetric.apply(x) / unit);
    if unit == 0.0 {
        return Least { class: Monotonicity::Weak, eigenvalue: 0.0 };
    }
    // A monotone matrix has nothing in the row of a zero on its diagonal.
    let rules_out = |row: usize| {
        diagonal[row] < 0.0
            || diagonal[row] == 0.0 && symmetric.is_sparse() && !symmetric.rows[row].is_empty()
    };
    if (0..size).any(rules_out) {
        return Least { class: Monotonicity::None, eigenvalue: plain() };
    }
    let factors = diagonal.map(|entry| 1.0 / if entry > 0.0 { entry } else { unit }.sqrt());
    let balanced = symmetric.scaled(factors.as_slice(), factors.as_slice());
    let least = least_eigenvalue(size, |x| balanced.apply(x));
    if least > 4.0 * size as f64 * f64::EPSILON && diagonal.min() > 0.0 {
        // C lies between the multiples of the diagonal's ends, which also bound the round-off of `plain`.
        let bound = least * diagonal.min();
        let is_uniform = diagonal.max() <= (1.0 + 1e-6) * diagonal.min();
        let eigenvalue = if is_uniform { bound } else { plain().min(diagonal.min()).max(bound) };
        return Least { class: Monotonicity::Strong, eigenvalue };
    }
    if least >= -NOISE {
        return Least { class: Monotonicity::Weak, eigenvalue: 0.0 };
    }
    Least { class: Monotonicity::None, eigenvalue: plain() }
}

/// Monotonicity matters only along the directions that K's equations leave open.
fn least_along(jacobian: &Operator, normals: &[Vector], lipschitz: f64) -> Least {
    let symmetric = jacobian.symmetric_part(NOISE);
    let unit = if lipschitz > 0.0 { lipschitz } else { 1.0 };
    let along = |x: &Vector| normals.iter().fold(x.clone(), |rest, normal| rest - normal * normal.dot(x));
    let least = least_eigenvalue(jacobian.size(), |x| {
        let inside = along(x);
        along(&symmetric.apply(&inside)) / unit + (x - inside)
    });
    if least.abs() <= NOISE {
        return Least { class: Monotonicity::Weak, eigenvalue: 0.0 };
    }
    let class = if least > 0.0 { Monotonicity::Strong } else { Monotonicity::None };
    Least { class, eigenvalue: unit * least }
}
