//! The range of one unknown.

use crate::compile::Real;

/// A closed interval. Either end may be infinite.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    /// The least value.
    pub lower: f64,
    /// The largest value.
    pub upper: f64,
}

impl Interval {
    /// All numbers.
    pub const ALL: Self = Self { lower: f64::NEG_INFINITY, upper: f64::INFINITY };
    /// The numbers from zero on.
    pub const NON_NEGATIVE: Self = Self { lower: 0.0, upper: f64::INFINITY };

    /// The point of the interval nearest to `value`.
    pub fn nearest(self, value: f64) -> f64 {
        value.clamp(self.lower, self.upper)
    }

    /// The same for a recorded value.
    pub fn clamp(self, value: Real) -> Real {
        value.clamp(self.lower, self.upper)
    }

    /// The distance between its ends.
    pub fn width(self) -> f64 {
        self.upper - self.lower
    }

    /// Whether `value` lies in it, and on neither end.
    pub fn surrounds(self, value: f64) -> bool {
        self.lower < value && value < self.upper
    }

    /// Its finite ends.
    pub fn walls(self) -> impl Iterator<Item = Wall> {
        let lower = Wall { position: self.lower, inward: 1.0 };
        let upper = Wall { position: self.upper, inward: -1.0 };
        [lower, upper].into_iter().filter(|wall| wall.position.is_finite())
    }
}

/// A finite end of an interval.
#[derive(Clone, Copy, Debug)]
pub struct Wall {
    /// Where it is.
    pub position: f64,
    /// 1 for a lower end, and -1 for an upper one.
    pub inward: f64,
}

impl Wall {
    /// How far `value` lies on the inner side. It is negative outside.
    pub fn distance(self, value: Real) -> Real {
        if self.inward > 0.0 { value - self.position } else { self.position - value }
    }
}
