//! One lane's active set, with the equations w = M u solved for its free components.
//!
//! Each component has one *basic value*: its u if it is free, and its F if a bound holds it. As q moves
//! along a line from the last solve's to the new one, these values move along a line too, until one
//! leaves its range and changes sides. For a P-matrix that path is unique, so no pivot is wasted.

use crate::compile::{CHUNK_WIDTH as WIDTH, Chunk};
use crate::vi::set::Interval;
use crate::vi::solver::packed::{PackedMatrix, get, within};

/// The state of the components of one band.
#[derive(Clone, Copy, Default)]
struct Band {
    /// 1 for a free component, and 0 for one at a bound.
    is_free: Chunk,
    /// That bound, or 0.
    bound: Chunk,
    /// The basic values, and the range in which they must lie.
    values: Chunk,
    least: Chunk,
    most: Chunk,
}

/// The vectors of one solve.
pub struct Vectors<'a> {
    /// A point on the way in, and the solution on the way out.
    pub u: &'a mut [Chunk],
    /// F at that point for a correction, and otherwise at the origin.
    pub force: &'a [Chunk],
    /// Whether the tableau only has to give the change from that point, so that its round-off matters less.
    pub is_correction: bool,
    /// Scratch.
    pub inputs: &'a mut [Chunk],
    /// Scratch for the basic values at the end of the line.
    pub targets: &'a mut [Chunk],
}

/// The active set and its tableau.
#[derive(Default)]
pub struct Basis {
    tableau: PackedMatrix,
    bands: Vec<Band>,
    /// Whether the basic values are those of an earlier solve.
    is_warm: bool,
}

impl Basis {
    /// Whether it has to be built before use.
    pub fn is_empty(&self) -> bool {
        self.bands.is_empty()
    }

    /// Forgets the active set.
    pub fn clear(&mut self) {
        self.bands.clear();
    }

    /// Builds the tableau afresh from `matrix`, for the active set of the point `u`.
    #[inline(always)]
    pub fn rebuild(
        &mut self,
        matrix: &PackedMatrix,
        intervals: &[Interval],
        u: &[f64],
        scratch: &mut [Chunk],
    ) {
        self.tableau.copy_from(matrix);
        self.bands.resize(scratch.len(), Band::default());
        self.is_warm = false;
        for (index, (&u, &interval)) in u.iter().zip(intervals).enumerate() {
            let is_free = interval.surrounds(u);
            self.mark(index, (!is_free).then(|| interval.nearest(u)), interval);
            if is_free {
                self.tableau.pivot(index, scratch);
            }
        }
    }

    /// Frees a component, or holds it at a `bound`. The tableau is not touched.
    #[inline(always)]
    fn mark(&mut self, index: usize, bound: Option<f64>, interval: Interval) {
        let range = match bound {
            None => interval,
            Some(bound) => Interval {
                lower: if bound == interval.upper { f64::NEG_INFINITY } else { 0.0 },
                upper: if bound == interval.lower { f64::INFINITY } else { 0.0 },
            },
        };
        let band = &mut self.bands[index / WIDTH];
        let k = index % WIDTH;
        // A component that is freed starts from its bound, and one that is held from no force.
        band.values.0[k] = if bound.is_none() { band.bound.0[k] } else { 0.0 };
        band.is_free.0[k] = f64::from(bound.is_none());
        band.bound.0[k] = bound.unwrap_or(0.0);
        band.least.0[k] = range.lower;
        band.most.0[k] = range.upper;
    }

    /// Computes the basic values at the end of the line. Returns whether one may be out of its range.
    #[inline(always)]
    fn aim(&self, vectors: &mut Vectors) -> bool {
        let Vectors { u, force, is_correction, inputs, targets } = vectors;
        // Products with the flags choose, since the compiler turns a choice into branches.
        for ((input, band), force) in inputs.iter_mut().zip(&self.bands).zip(*force) {
            *input = Chunk::of(|k| band.is_free.0[k].mul_add(-force.0[k], band.bound.0[k]));
        }
        if *is_correction {
            for ((input, band), u) in inputs.iter_mut().zip(&self.bands).zip(&**u) {
                *input = Chunk::of(|k| (band.is_free.0[k] - 1.0).mul_add(u.0[k], input.0[k]));
            }
        }
        // The signs of the margins rule out a violation faster than comparisons do.
        let mut signs = [0; WIDTH];
        for (number, (target, band)) in targets.iter_mut().zip(&self.bands).enumerate() {
            let change = self.tableau.product(number, inputs).0;
            let force = force[number].0;
            let mut value = Chunk::of(|k| (1.0 - band.is_free.0[k]).mul_add(force[k], change[k]));
            if *is_correction {
                let origin = u[number].0;
                value = Chunk::of(|k| band.is_free.0[k].mul_add(origin[k], value.0[k]));
            }
            for (k, sign) in signs.iter_mut().enumerate() {
                *sign |= (value.0[k] - band.least.0[k]).to_bits() | (band.most.0[k] - value.0[k]).to_bits();
            }
            *target = value;
        }
        signs.into_iter().fold(0, |all, sign| all | sign) >> 63 == 1
    }

    /// Moves the basic values towards the `targets` until the first leaves its range, and returns that one.
    #[inline(always)]
    fn advance(&mut self, targets: &[Chunk], shares: &mut [Chunk]) -> Option<usize> {
        for ((share, band), target) in shares.iter_mut().zip(&self.bands).zip(targets) {
            *share = Chunk::of(|k| {
                let end = within(target.0[k], band.least.0[k], band.most.0[k]);
                let share = (end - band.values.0[k]) / (target.0[k] - band.values.0[k]);
                if end == target.0[k] { f64::INFINITY } else { share }
            });
        }
        let lesser = |least: Chunk, share: &Chunk| {
            Chunk::of(|k| if share.0[k] < least.0[k] { share.0[k] } else { least.0[k] })
        };
        let least = shares.iter().fold(Chunk([f64::INFINITY; WIDTH]), lesser);
        let least =
            least.0.iter().fold(f64::INFINITY, |least, &share| if share < least { share } else { least });
        if least == f64::INFINITY {
            return None;
        }
        for (band, target) in self.bands.iter_mut().zip(targets) {
            let moved = |k: usize| least.mul_add(target.0[k] - band.values.0[k], band.values.0[k]);
            band.values = Chunk::of(|k| within(moved(k), band.least.0[k], band.most.0[k]));
        }
        shares.iter().flat_map(|share| share.0).position(|share| share == least)
    }

    /// Any values within their ranges belong to some q. These differ so that no two leave at once.
    fn invent_start(&mut self, targets: &[Chunk], size: usize) {
        for index in 0..size {
            let band = &mut self.bands[index / WIDTH];
            let k = index % WIDTH;
            let range = Interval { lower: band.least.0[k], upper: band.most.0[k] };
            let target = get(targets, index);
            let end = within(target, range.lower, range.upper);
            let depth = (target - end).abs().min(range.width()) * (0.25 + 0.5 * index as f64 / size as f64);
            band.values.0[k] = end + depth.copysign(end - target);
        }
    }

    /// Pivots until the active set fits, or gives up. The check of the residual has the last word.
    #[inline(always)]
    pub fn settle(&mut self, intervals: &[Interval], mut vectors: Vectors) {
        let mut last = None;
        let mut degenerate = Vec::new();
        for _ in 0..20 + 20 * intervals.len() {
            if !self.aim(&mut vectors) {
                break;
            }
            if !std::mem::replace(&mut self.is_warm, true) {
                self.invent_start(vectors.targets, intervals.len());
            }
            let Some(index) = self.advance(vectors.targets, vectors.inputs) else { break };
            let Some(&interval) = intervals.get(index) else { break };
            let band = &mut self.bands[index / WIDTH];
            let k = index % WIDTH;
            let is_free = band.is_free.0[k] == 1.0;
            if last == Some(index) && !is_free {
                // A path never turns back, so the force on what was just held is zero but for round-off.
                band.least.0[k] = f64::NEG_INFINITY;
                band.most.0[k] = f64::INFINITY;
                degenerate.push(index);
                continue;
            }
            let bound = within(get(vectors.targets, index), interval.lower, interval.upper);
            self.mark(index, is_free.then_some(bound), interval);
            self.tableau.pivot(index, vectors.inputs);
            last = Some(index);
        }
        self.is_warm = true;
        for index in degenerate {
            self.mark(index, Some(self.bands[index / WIDTH].bound.0[index % WIDTH]), intervals[index]);
        }
        for ((band, target), u) in self.bands.iter_mut().zip(&*vectors.targets).zip(vectors.u) {
            band.values = Chunk::of(|k| within(target.0[k], band.least.0[k], band.most.0[k]));
            *u = Chunk::of(|k| band.is_free.0[k].mul_add(band.values.0[k], band.bound.0[k]));
        }
    }
}
