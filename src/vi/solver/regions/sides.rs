//! An active set, as bits.

/// Each mask must be a whole number that an `f64` holds exactly.
pub const MOST_COMPONENTS: usize = 52;

/// The components that each bound holds. The others are free.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Sides {
    /// A bit for each component at its lower bound.
    pub lower: u64,
    /// A bit for each one at its upper bound.
    pub upper: u64,
}

/// Where one component is.
#[derive(Clone, Copy, PartialEq)]
pub enum Side {
    /// At its lower bound.
    Lower,
    /// Between its bounds.
    Free,
    /// At its upper bound.
    Upper,
}

impl Sides {
    /// The side of the component with this `index`.
    #[inline(always)]
    pub fn of(self, index: usize) -> Side {
        if (self.lower >> index) & 1 == 1 {
            Side::Lower
        } else if (self.upper >> index) & 1 == 1 {
            Side::Upper
        } else {
            Side::Free
        }
    }

    /// The number of components that are on another side in `other`.
    #[inline(always)]
    pub fn distance(self, other: Self) -> u32 {
        ((self.lower ^ other.lower) | (self.upper ^ other.upper)).count_ones()
    }

    /// The same set, but with one component on another `side`.
    pub fn with(self, index: usize, side: Side) -> Self {
        let others = !(1 << index);
        Self {
            lower: (self.lower & others) | (u64::from(side == Side::Lower) << index),
            upper: (self.upper & others) | (u64::from(side == Side::Upper) << index),
        }
    }
}
