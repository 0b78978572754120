//! Constraints on u: as the user states them, and in numbers.

use crate::compile::{Degree, Function, Real, values};
use crate::error::{Error, Result};

/// A convex constraint on u. Every side and entry must be affine in u, with constant coefficients.
#[derive(Clone, Debug)]
pub struct Constraint {
    kind: Kind,
    rows: Vec<Real>,
}

impl Constraint {
    /// `left <= right`
    pub fn at_most(left: impl Into<Real>, right: impl Into<Real>) -> Self {
        Self { kind: Kind::NonNegative, rows: vec![right.into() - left.into()] }
    }

    /// `left == right`
    pub fn equal(left: impl Into<Real>, right: impl Into<Real>) -> Self {
        Self { kind: Kind::Zero, rows: vec![right.into() - left.into()] }
    }

    /// `norm(entries) <= right`: a ball if `right` is constant, and a second-order cone if not.
    pub fn norm_at_most(entries: &[Real], right: impl Into<Real>) -> Self {
        Self { kind: Kind::Cone, rows: [&[right.into()], entries].concat() }
    }
}

/// Where the rows of a restriction must lie.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    /// Each is zero.
    Zero,
    /// Each is at least zero.
    NonNegative,
    /// The first is at least the norm of the others.
    Cone,
}

/// `offset` plus a multiple of some components of u.
#[derive(Clone, Debug)]
pub struct Affine {
    /// Each component with its coefficient.
    pub terms: Vec<(usize, f64)>,
    /// The value at u = 0.
    pub offset: f64,
}

/// A constraint in numbers, scaled so that its largest coefficient is 1.
#[derive(Clone, Debug)]
pub struct Restriction {
    pub(in crate::vi) kind: Kind,
    pub(in crate::vi) rows: Vec<Affine>,
}

impl Restriction {
    /// The constraints that `describe` puts on a u of this `size`, each checked for its form.
    pub fn read(size: usize, describe: impl FnOnce(&[Real]) -> Vec<Constraint>) -> Vec<Result<Self>> {
        let mut shapes = Vec::new();
        let all = Function::record(size, |u| {
            let constraints = describe(u);
            shapes.extend(constraints.iter().map(|constraint| (constraint.kind, constraint.rows.len())));
            constraints.into_iter().flat_map(|constraint| constraint.rows).collect()
        });
        let mut end = 0;
        let read = |(kind, rows)| {
            end += rows;
            Self::from_function(kind, &all.select(end - rows..end), size)
        };
        shapes.into_iter().map(read).collect()
    }

    fn from_function(mut kind: Kind, function: &Function, size: usize) -> Result<Self> {
        if function.degree(0..size) == Degree::Nonlinear {
            return Err(Self::not_convex());
        }
        let origin = vec![0.0; size];
        let number = |real: Real| real.value().unwrap_or(f64::NAN);
        let mut rows: Vec<Affine> = (function.jacobian(&values(&origin), 0..size).into_iter())
            .zip(function.evaluate(&origin))
            .map(|(row, offset)| Affine {
                terms: row.into_iter().map(|(i, a)| (i, number(a))).collect(),
                offset,
            })
            .collect();
        let is_finite = |row: &Affine| row.offset.is_finite() && row.terms.iter().all(|(_, a)| a.is_finite());
        let vacuous = kind != Kind::Zero && rows[0].offset == f64::INFINITY;
        if !vacuous && !rows.iter().all(is_finite) {
            return Err(Error::input("a constraint has a coefficient that is infinite or NaN")
                .remedy("check its parameters for a division by zero"));
        }
        let largest = rows.iter().flat_map(|row| &row.terms).map(|(_, a)| a.abs()).fold(0.0, f64::max);
        if largest == 0.0 || vacuous {
            let tail = rows[1..].iter().fold(0.0, |norm, row| row.offset.hypot(norm));
            let holds =
                if kind == Kind::Zero { rows[0].offset == 0.0 } else { vacuous || rows[0].offset >= tail };
            return if holds { Ok(Self { kind: Kind::NonNegative, rows: Vec::new() }) } else { Err(empty()) };
        }
        for row in &mut rows {
            row.offset /= largest;
            row.terms.iter_mut().for_each(|(_, a)| *a /= largest);
        }
        // A ball of radius zero has no multiplier, but the equations for its centre have.
        if kind == Kind::Cone && rows[0].terms.is_empty() && rows[0].offset == 0.0 {
            kind = Kind::Zero;
            rows.remove(0);
        }
        Ok(Self { kind, rows })
    }

    /// The components that it involves, with repeats.
    pub(in crate::vi) fn components(&self) -> impl Iterator<Item = usize> {
        self.rows.iter().flat_map(|row| row.terms.iter().map(|&(component, _)| component))
    }

    /// The error for a constraint of no known form.
    pub fn not_convex() -> Error {
        Error::input("this constraint is not one of the convex forms").remedy(
            "write it as linear (`u1 + 2*u2 <= 1`, `>=`, `==`), as a ball (`norm(u1 - 1, u2) <= 2`) \
             or as a cone (`norm(u1, u2) <= 0.3*u3`)",
        )
    }
}

/// The error for a set without a point.
pub fn empty() -> Error {
    Error::input("the set K is empty: no u was found that meets the bounds and all constraints")
        .remedy("loosen or remove one of them; balls and cones that only touch also count as empty")
}
