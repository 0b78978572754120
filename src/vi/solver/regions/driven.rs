//! The problem, with q as a combination of the drivers, and its solution on one active set.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use nalgebra::DMatrix;

use super::sides::{MOST_COMPONENTS, Side, Sides};
use crate::compile::{CHUNK_WIDTH as WIDTH, Chunk, Combination, Fault, Real, values};
use crate::vi::problem::Problem;
use crate::vi::solver::fallback::general;
use crate::vi::solver::packed::{PackedMatrix, get, packed};
use crate::vi::solver::pivoting::{Basis, Vectors};

/// The bytes that the regions of one solver may be expected to take. With more, few would be met twice.
pub const EXPECTED_BYTES: usize = 8 << 20;

/// F(u) = M u + q, with q = q₀ + Σ_k driver_k·q_k.
pub struct Driven {
    /// The VI. Its parameters are q.
    pub problem: Arc<Problem>,
    /// The lower bounds.
    pub lower: Vec<Chunk>,
    /// The upper bounds.
    pub upper: Vec<Chunk>,
    matrix: DMatrix<f64>,
    packed_matrix: PackedMatrix,
    /// q₀, and then each q_k.
    columns: Vec<Vec<f64>>,
}

impl Driven {
    /// The `problem` with this `matrix`, and with its parameters made up as `q` says.
    pub fn new(problem: Arc<Problem>, matrix: DMatrix<f64>, q: &Combination) -> Self {
        Self {
            lower: packed(problem.intervals.iter().map(|interval| interval.lower)),
            upper: packed(problem.intervals.iter().map(|interval| interval.upper)),
            columns: [&q.constants].into_iter().chain(&q.columns).cloned().collect(),
            packed_matrix: PackedMatrix::new(&matrix),
            problem,
            matrix,
        }
    }

    /// Whether a `problem` with so many `drivers` has few enough regions.
    ///
    /// Each wall of the box cuts the drivers' space about once, and n planes cut d dimensions into about
    /// "n choose d" pieces.
    pub fn fits(problem: &Problem, drivers: usize) -> bool {
        let walls = problem.intervals.iter().flat_map(|interval| interval.walls()).count();
        let regions: f64 = (0..drivers).map(|k| walls.saturating_sub(k) as f64 / (k + 1) as f64).product();
        let bytes_of_region = (drivers + 1) * problem.size().div_ceil(WIDTH) * size_of::<Chunk>();
        problem.size() <= MOST_COMPONENTS && regions * bytes_of_region as f64 <= EXPECTED_BYTES as f64
    }

    /// The number of drivers.
    pub fn drivers(&self) -> usize {
        self.columns.len() - 1
    }

    /// `share`·q₀ + Σ_k driver_k·q_k.
    pub fn offsets(&self, share: Real, drivers: &[Real]) -> Vec<Real> {
        let factors = [&[share], drivers].concat();
        let offset =
            |index: usize| self.columns.iter().zip(&factors).map(|(q, &factor)| q[index] * factor).sum();
        (0..self.problem.size()).map(offset).collect()
    }

    /// The sum of the magnitudes of the terms in one component of z. Its round-off is a share of this.
    pub fn size_of_terms(&self, index: usize, drivers: &[f64], u: &[Chunk]) -> f64 {
        let factors = [1.0].iter().chain(drivers);
        let of_q: f64 = self.columns.iter().zip(factors).map(|(q, factor)| (q[index] * factor).abs()).sum();
        let row = self.matrix.row(index);
        let of_u: f64 = row.iter().enumerate().map(|(other, entry)| (entry * get(u, other)).abs()).sum();
        (of_q + of_u) / self.matrix[(index, index)]
    }

    /// The columns of z on an active set, one after the other: its constant part, and then each driver's.
    #[inline(always)]
    pub fn columns_on(&self, sides: Sides) -> Vec<Chunk> {
        let size = self.problem.size();
        let mut tableau = self.packed_matrix.clone();
        let mut scratch = self.lower.clone();
        for index in (0..size).filter(|&index| sides.of(index) == Side::Free) {
            tableau.pivot(index, &mut scratch);
        }

        let mut columns = Vec::new();
        for (number, q) in self.columns.iter().enumerate() {
            // The bounds belong to the constant part alone.
            let bound = |index: usize| match sides.of(index) {
                Side::Free => None,
                _ if number > 0 => Some(0.0),
                Side::Lower => Some(get(&self.lower, index)),
                Side::Upper => Some(get(&self.upper, index)),
            };
            // The tableau takes M u of the free components and u of the held ones to the other halves.
            let inputs = packed((0..size).map(|index| bound(index).unwrap_or(-q[index])));
            let mut outputs = Vec::new();
            for band in 0..inputs.len() {
                outputs.push(tableau.product(band, &inputs));
            }
            let z = |index: usize| match bound(index) {
                None => get(&outputs, index),
                Some(bound) => bound - (q[index] + get(&outputs, index)) / self.matrix[(index, index)],
            };
            columns.extend(packed((0..size).map(z)));
        }
        columns
    }

    /// The active set at these `drivers`, by a tableau's pivots from that of the point `start`.
    #[inline(always)]
    pub fn sides_by_tableau(&self, drivers: &[f64], start: &[Chunk]) -> Sides {
        let intervals = &self.problem.intervals;
        let point: Vec<f64> = (0..intervals.len()).map(|index| get(start, index)).collect();
        let force = packed(self.offsets_at(drivers).into_iter());
        let [mut u, mut inputs, mut targets] = [(); 3].map(|()| start.to_vec());
        let mut basis = Basis::default();
        basis.rebuild(&self.packed_matrix, intervals, &point, &mut inputs);
        let vectors = Vectors {
            u: &mut u,
            force: &force,
            is_correction: false,
            inputs: &mut inputs,
            targets: &mut targets,
        };
        basis.settle(intervals, vectors);

        let mut sides = Sides::default();
        for (index, interval) in intervals.iter().enumerate() {
            if get(&u, index) <= interval.lower {
                sides = sides.with(index, Side::Lower);
            } else if get(&u, index) >= interval.upper {
                sides = sides.with(index, Side::Upper);
            }
        }
        sides
    }

    /// The answer of the general solver.
    pub fn solve_generally(&self, drivers: &[f64]) -> Result<Vec<f64>, Fault> {
        self.problem.map.fallbacks.fetch_add(1, Ordering::Relaxed);
        general::solve(&self.problem, &self.offsets_at(drivers), &self.problem.start)
    }

    /// q, in plain numbers.
    fn offsets_at(&self, drivers: &[f64]) -> Vec<f64> {
        self.offsets(Real::ONE, &values(drivers)).into_iter().filter_map(Real::value).collect()
    }
}
