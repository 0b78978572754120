//! The regions that have been met, and the search for the one that holds a point.
//!
//! A region's columns depend on its active set alone. So what the atlas happens to hold changes no result.

use rustc_hash::FxHashMap;

use super::driven::{Driven, EXPECTED_BYTES};
use super::sides::{Side, Sides};
use crate::compile::{CHUNK_WIDTH as WIDTH, Chunk};
use crate::vi::solver::packed::{get, within};

/// The pivots for each component that may follow the tableau's, to settle those that lie on a bound.
const CAUTIOUS_PIVOTS: usize = 2;
/// A component that crosses a bound by less than this share of its terms lies on that bound.
const ON_BOUND: f64 = 1e-14;

/// The columns of z for each active set that has been met.
pub struct Atlas {
    /// Where each region's columns start.
    starts: FxHashMap<Sides, usize>,
    columns: Vec<Chunk>,
    /// z and u at the point in question.
    z: Vec<Chunk>,
    u: Vec<Chunk>,
}

/// The solution for some drivers, with its region.
pub struct Location<'a> {
    /// The solution.
    pub u: &'a [Chunk],
    /// Its active set.
    pub sides: Sides,
    /// The columns of z there.
    pub columns: &'a [Chunk],
}

impl Atlas {
    /// No regions yet.
    pub fn new(driven: &Driven) -> Self {
        let vector = vec![Chunk::default(); driven.lower.len()];
        Self { starts: FxHashMap::default(), columns: Vec::new(), z: vector.clone(), u: vector }
    }

    /// The solution at these `drivers`, by pivoting from a `guess`. `None` if that takes too long.
    #[inline(always)]
    pub fn locate(&mut self, driven: &Driven, drivers: &[f64], guess: Sides) -> Option<Location<'_>> {
        // Moving all components that are on a wrong side is fast. It may cycle, so they must get fewer.
        let mut sides = guess;
        let mut fewest_wrong = u32::MAX;
        loop {
            let start = self.look_up(driven, sides);
            let wanted = self.evaluate(driven, start, drivers);
            let wrong = sides.distance(wanted);
            if wrong == 0 {
                return Some(self.location(sides, start, drivers));
            }
            if wrong >= fewest_wrong {
                return self.locate_cautiously(driven, drivers);
            }
            fewest_wrong = wrong;
            sides = wanted;
        }
    }

    /// The same by a tableau, which moves one component at a time, from the last u.
    #[inline(always)]
    fn locate_cautiously(&mut self, driven: &Driven, drivers: &[f64]) -> Option<Location<'_>> {
        let mut sides = driven.sides_by_tableau(drivers, &self.u);
        for pivots in 0..=CAUTIOUS_PIVOTS * driven.problem.size() {
            let start = self.look_up(driven, sides);
            let wanted = self.evaluate(driven, start, drivers);
            // Only z tells which of two equal bounds holds a component.
            let next =
                if pivots == 0 { wanted } else { self.with_first_change(driven, drivers, sides, wanted) };
            if next == sides {
                return Some(self.location(sides, start, drivers));
            }
            sides = next;
        }
        None
    }

    #[inline(always)]
    fn location(&self, sides: Sides, start: usize, drivers: &[f64]) -> Location<'_> {
        let columns = &self.columns[start..][..(drivers.len() + 1) * self.z.len()];
        Location { u: &self.u, sides, columns }
    }

    /// Where a region's columns start. They are worked out if it is new.
    #[inline(always)]
    fn look_up(&mut self, driven: &Driven, sides: Sides) -> usize {
        if let Some(&start) = self.starts.get(&sides) {
            return start;
        }
        if size_of_val(&self.columns[..]) > 2 * EXPECTED_BYTES {
            self.starts.clear();
            self.columns.clear();
        }
        let start = self.columns.len();
        self.columns.extend(driven.columns_on(sides));
        self.starts.insert(sides, start);
        start
    }

    /// Computes z and u from the columns at `start`, and returns the sides that z lies on.
    #[inline(always)]
    fn evaluate(&mut self, driven: &Driven, start: usize, drivers: &[f64]) -> Sides {
        let bands = self.z.len();
        let mut sides = Sides::default();
        for band in 0..bands {
            let mut z = self.columns[start + band];
            for (number, &driver) in drivers.iter().enumerate() {
                let column = self.columns[start + (number + 1) * bands + band];
                z = Chunk::of(|k| column.0[k].mul_add(driver, z.0[k]));
            }
            let lower = driven.lower[band].0;
            let upper = driven.upper[band].0;
            sides.lower |= bits(|k| z.0[k] < lower[k]) << (band * WIDTH);
            sides.upper |= bits(|k| upper[k] < z.0[k]) << (band * WIDTH);
            self.u[band] = Chunk::of(|k| within(z.0[k], lower[k], upper[k]));
            self.z[band] = z;
        }
        sides
    }

    /// Murty's rule, which cannot cycle on a P-matrix: of the `wanted` changes, only the first is made.
    #[cold]
    fn with_first_change(&self, driven: &Driven, drivers: &[f64], sides: Sides, wanted: Sides) -> Sides {
        for index in 0..driven.problem.size() {
            let side = sides.of(index);
            if side == wanted.of(index) {
                continue;
            }
            let is_free = side == Side::Free;
            let crossed = if is_free { wanted.of(index) } else { side };
            let bound = get(if crossed == Side::Lower { &driven.lower } else { &driven.upper }, index);
            let depth = (get(&self.z, index) - bound).abs();
            if depth > ON_BOUND * driven.size_of_terms(index, drivers, &self.u) {
                return sides.with(index, if is_free { crossed } else { Side::Free });
            }
        }
        sides
    }
}

/// A bit for each entry of a chunk that passes a `test`.
#[inline(always)]
fn bits(test: impl Fn(usize) -> bool) -> u64 {
    (0..WIDTH).fold(0, |bits, k| bits | (u64::from(test(k)) << k))
}
