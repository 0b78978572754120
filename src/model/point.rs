//! The arguments of a model's functions, and the functionals of the path that measures may ask for.

use std::cell::RefCell;

use super::layout::{Layout, Parts};
use crate::compile::Real;

/// The arguments of a model's functions.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Point<'a> {
    /// The time.
    pub t: Real,
    /// The Brownian motions at that time.
    pub w: &'a [Real],
    /// The numbers drawn once for the path.
    pub random: &'a [Real],
    /// The state.
    pub x: &'a [Real],
    /// The VI's variable.
    pub u: &'a [Real],
    pub(crate) history: Option<&'a History>,
}

// The history only gains entries, each in one step, so a panic cannot leave it half changed.
impl std::panic::RefUnwindSafe for History {}

impl<'a> Point<'a> {
    pub(super) fn new(parts: Parts<'a, Real>, history: &'a History) -> Self {
        let Parts { t, w, random, x, u } = parts;
        Self { t, w, random, x, u, history: Some(history) }
    }

    /// The level's step size. Only observables and measures may use it.
    pub fn h(&self) -> Real {
        self.history.map_or(f64::NAN.into(), |history| Real::input(history.step_size_input))
    }

    /// The largest `value` on the level's nodes so far, this one included. Only for observables and measures.
    pub fn maximum(&self, value: Real) -> Real {
        self.functional(Functional::Maximum, value)
    }

    /// The least `value` on the level's nodes so far, this one included. Only for observables and measures.
    pub fn minimum(&self, value: Real) -> Real {
        self.functional(Functional::Minimum, value)
    }

    /// h times the sum of `value` over the left ends of the steps so far. Only for observables and measures.
    pub fn integral(&self, value: Real) -> Real {
        self.functional(Functional::Integral, value)
    }

    fn functional(&self, kind: Functional, argument: Real) -> Real {
        self.history.map_or(f64::NAN.into(), |history| history.request(kind, argument))
    }
}

/// What is kept of a value along a path.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Functional {
    /// The largest so far.
    Maximum,
    /// The least so far.
    Minimum,
    /// The left Riemann sum so far.
    Integral,
}

/// One functional that a model has asked for.
#[derive(Clone, Copy, Debug)]
pub(super) struct Requested {
    pub kind: Functional,
    pub argument: Real,
}

/// The functionals that a recording has asked for. After the point's inputs come h, and one for each of them.
#[derive(Debug)]
pub(crate) struct History {
    step_size_input: usize,
    requested: RefCell<Vec<Requested>>,
}

impl History {
    pub(super) fn new(layout: Layout) -> Self {
        Self { step_size_input: layout.point_size(), requested: RefCell::default() }
    }

    pub(super) fn into_requested(self) -> Vec<Requested> {
        self.requested.into_inner()
    }

    fn request(&self, kind: Functional, argument: Real) -> Real {
        let mut requested = self.requested.borrow_mut();
        let known = requested.iter().position(|other| other.kind == kind && other.argument.is(argument));
        let index = known.unwrap_or_else(|| {
            requested.push(Requested { kind, argument });
            requested.len() - 1
        });
        Real::input(self.step_size_input + 1 + index)
    }
}
