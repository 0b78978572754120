//! The order of a model's arguments: t, W, the random names, x and u.
//!
//! Recorded functions take one flat list. Only this file knows where each part lies in it.

use std::ops::Range;

/// The number of values in each part of a point.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Layout {
    /// The Brownian motions.
    pub motions: usize,
    /// The random names.
    pub random: usize,
    /// The states.
    pub states: usize,
    /// The components of u.
    pub components: usize,
}

/// A point by its parts. Without u it is a *context*: all that the VI's solution depends on.
#[derive(Clone, Copy, Debug)]
pub struct Parts<'a, T> {
    /// The time.
    pub t: T,
    /// The Brownian motions.
    pub w: &'a [T],
    /// The random names.
    pub random: &'a [T],
    /// The state.
    pub x: &'a [T],
    /// The solution of the VI.
    pub u: &'a [T],
}

impl Layout {
    /// The place of t.
    pub const TIME: usize = 0;

    /// The places of W.
    pub fn w(self) -> Range<usize> {
        1..1 + self.motions
    }

    /// The places of W and the random names: what differs between paths, whatever the scheme.
    pub fn chance(self) -> Range<usize> {
        1..1 + self.motions + self.random
    }

    /// The places of x.
    pub fn x(self) -> Range<usize> {
        let start = self.chance().end;
        start..start + self.states
    }

    /// The places of u.
    pub fn u(self) -> Range<usize> {
        let start = self.x().end;
        start..start + self.components
    }

    /// The places of x and then u.
    pub fn solution(self) -> Range<usize> {
        self.x().start..self.u().end
    }

    /// The length of a context.
    pub fn context_size(self) -> usize {
        self.x().end
    }

    /// The length of a point.
    pub fn point_size(self) -> usize {
        self.u().end
    }

    /// The parts of the point or context that `values` starts with.
    pub fn split<T: Copy>(self, values: &[T]) -> Parts<'_, T> {
        let (w, random) = values[self.chance()].split_at(self.motions);
        let u = values.get(self.u()).unwrap_or_default();
        Parts { t: values[Self::TIME], w, random, x: &values[self.x()], u }
    }
}

impl<'a, T: Copy> Parts<'a, T> {
    /// A point without u.
    pub fn context(t: T, w: &'a [T], random: &'a [T], x: &'a [T]) -> Self {
        Self { t, w, random, x, u: &[] }
    }

    /// The flat list.
    pub fn pack(self) -> Vec<T> {
        [&[self.t], self.w, self.random, self.x, self.u].concat()
    }
}
