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

impl Affine {
    /// Each output of `function`, linearised at the origin.
    fn rows_of(function: &Function, size: usize) -> Vec<Self> {
        let origin = vec![0.0; size];
        let mut rows = Vec::new();
        for (row, offset) in
            function.jacobian(&values(&origin), 0..size).iter().zip(function.evaluate(&origin))
        {
            let terms =
                row.iter().map(|&(component, a)| (component, a.value().unwrap_or(f64::NAN))).collect();
            rows.push(Self { terms, offset });
        }
        rows
    }

    fn is_finite(&self) -> bool {
        self.offset.is_finite() && self.terms.iter().all(|(_, a)| a.is_finite())
    }

    /// The value at `u`.
    pub fn at(&self, u: &[Real]) -> Real {
        self.terms.iter().fold(self.offset.into(), |sum: Real, &(component, a)| sum + a * u[component])
    }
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
        let mut constraints = Vec::new();
        let all = Function::record(size, |u| {
            constraints = describe(u);
            constraints.iter().flat_map(|constraint| constraint.rows.clone()).collect()
        });
        let is_affine = |function: &Function| function.degree(0..size) != Degree::Nonlinear;
        let all_are_affine = is_affine(&all);
        let mut rows = Affine::rows_of(&all, size).into_iter();
        let mut restrictions = Vec::new();
        let mut first = 0;
        for constraint in &constraints {
            let count = constraint.rows.len();
            let own = rows.by_ref().take(count).collect();
            restrictions.push(if all_are_affine || is_affine(&all.select(first..first + count)) {
                Self::normalised(constraint.kind, own)
            } else {
                Err(Self::not_convex())
            });
            first += count;
        }
        restrictions
    }

    fn normalised(mut kind: Kind, mut rows: Vec<Affine>) -> Result<Self> {
        let no_restriction = Self { kind: Kind::NonNegative, rows: Vec::new() };
        if kind != Kind::Zero && rows[0].offset == f64::INFINITY {
            return Ok(no_restriction);
        }
        if !rows.iter().all(Affine::is_finite) {
            return Err(Error::input("a constraint has a coefficient that is infinite or NaN")
                .remedy("check its parameters for a division by zero"));
        }
        let largest = rows.iter().flat_map(|row| &row.terms).map(|(_, a)| a.abs()).fold(0.0, f64::max);
        if largest == 0.0 {
            let tail = rows[1..].iter().fold(0.0, |norm, row| row.offset.hypot(norm));
            let holds = if kind == Kind::Zero { rows[0].offset == 0.0 } else { rows[0].offset >= tail };
            return if holds { Ok(no_restriction) } else { Err(empty()) };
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

    /// The same restriction, with a new number for each component.
    pub(super) fn renumbered(&self, number: impl Fn(usize) -> usize) -> Self {
        let mut renumbered = self.clone();
        for (component, _) in renumbered.rows.iter_mut().flat_map(|row| &mut row.terms) {
            *component = number(*component);
        }
        renumbered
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
