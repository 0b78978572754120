//! Principal pivoting for F(u) = M u + q on a box, with a large, dense, strongly monotone M.
//!
//! Each lane keeps the equations w = M u solved for its free components. While its active set holds, a
//! solve is one product with that tableau, and one with M to check it. A change of the set is a rank-one
//! update. Choosing the first violated component (Murty's rule) ends after finitely many.

use std::sync::Arc;

use nalgebra::DMatrix;

use super::problem::{Problem, TARGET};
use super::rescue::Rescue;
use crate::expr::{Call, Real, Routine, Runner};
use crate::simd::Isa;

/// Vectors are padded to a multiple of this, so that loops over them have no remainder.
const WIDTH: usize = 8;

#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Chunk([f64; WIDTH]);

#[derive(Clone, Default)]
struct Vector(Vec<Chunk>);

impl Vector {
    fn new(size: usize, entry: impl Fn(usize) -> f64) -> Self {
        let padded = |index| if index < size { entry(index) } else { 0.0 };
        Self(
            (0..size).step_by(WIDTH).map(|first| Chunk(std::array::from_fn(|k| padded(first + k)))).collect(),
        )
    }

    #[inline(always)]
    fn at(&mut self, index: usize) -> &mut f64 {
        &mut self.0[index / WIDTH].0[index % WIDTH]
    }
}

/// A padded square matrix in horizontal bands, each of which holds a chunk of every column.
#[derive(Clone, Default)]
struct Bands(Vec<Chunk>);

impl Bands {
    /// The product of one band with `x`.
    #[inline(always)]
    fn product(&self, band: usize, x: &[Chunk]) -> [f64; WIDTH] {
        // Two sums halve the chain of dependent operations.
        let mut sums = [[0.0; WIDTH]; 2];
        let (columns, _) = self.0[band * x.len() * WIDTH..].as_chunks::<WIDTH>();
        for (columns, factors) in columns.iter().zip(x) {
            for (index, column) in columns.iter().enumerate() {
                let sum = sums[index % 2];
                sums[index % 2] = lanewise(|k| column.0[k].mul_add(factors.0[index], sum[k]));
            }
        }
        lanewise(|k| sums[0][k] + sums[1][k])
    }

    /// Exchanges the roles of input `i` and output `i`. `row` is scratch.
    #[inline(always)]
    fn pivot(&mut self, i: usize, row: &mut Vector) {
        let (size, home, k) = (row.0.len() * WIDTH, i / WIDTH, i % WIDTH);
        let inverse = 1.0 / self.0[home * size + i].0[k];
        (0..size).for_each(|j| *row.at(j) = -self.0[home * size + j].0[k] * inverse);
        *row.at(i) = inverse;
        for (band, columns) in self.0.chunks_exact_mut(size).enumerate() {
            // Row and column i are cleared first, and the same update then fills them in.
            let keep = lanewise(|other| f64::from(band != home || other != k));
            let old = std::mem::take(&mut columns[i]).0;
            let factor = lanewise(|k| old[k].mul_add(keep[k], 1.0 - keep[k]));
            for (column, &weight) in columns.iter_mut().zip(row.0.iter().flat_map(|chunk| &chunk.0)) {
                column.0 = lanewise(|k| factor[k].mul_add(weight, column.0[k] * keep[k]));
            }
        }
    }
}

#[inline(always)]
fn lanewise(entry: impl Fn(usize) -> f64) -> [f64; WIDTH] {
    let mut chunk = [0.0; WIDTH];
    chunk.iter_mut().enumerate().for_each(|(k, value)| *value = entry(k));
    chunk
}

/// The routine. Its arguments are q, and its outputs u.
pub struct Tableau {
    problem: Arc<Problem>,
    matrix: Bands,
    row_sizes: Vector,
    lower: Vector,
    upper: Vector,
}

impl Tableau {
    /// A solver for `problem`, whose matrix is `m`.
    pub fn new(problem: Arc<Problem>, m: &DMatrix<f64>) -> Self {
        let size = problem.size;
        let entry = |row: usize, column: usize| m.get((row, column)).copied().unwrap_or(0.0);
        let band = |top: usize| {
            (0..size.next_multiple_of(WIDTH)).map(move |j| Chunk(lanewise(|k| entry(top + k, j))))
        };
        Self {
            matrix: Bands((0..size).step_by(WIDTH).flat_map(band).collect()),
            row_sizes: Vector::new(size, |i| m.row(i).abs().sum()),
            lower: Vector::new(size, |i| problem.bounds[i].0),
            upper: Vector::new(size, |i| problem.bounds[i].1),
            problem,
        }
    }
}

/// One lane's active set. A free component has 1 in `is_free`, and any other its bound in `held`.
#[derive(Default)]
struct Basis {
    tableau: Bands,
    is_free: Vector,
    held: Vector,
}

struct Pivoting {
    shared: Arc<Tableau>,
    bases: Vec<Basis>,
    q: Vector,
    u: Vector,
    f: Vector,
    scratch: Vector,
    rescue: Rescue,
    isa: Isa,
}

enum Finding {
    Solved,
    Violated(usize),
    Inaccurate,
}

impl Pivoting {
    /// Builds a lane's tableau afresh from M, for the active set of the point `u`.
    #[inline(always)]
    fn rebuild(&mut self, lane: usize, u: &[f64]) {
        let (size, bounds) = (u.len(), &self.shared.problem.bounds);
        let is_free = |i: usize| bounds[i].0 < u[i] && u[i] < bounds[i].1;
        let basis = &mut self.bases[lane];
        basis.tableau.0.clone_from(&self.shared.matrix.0);
        basis.is_free = Vector::new(size, |i| f64::from(is_free(i)));
        basis.held =
            Vector::new(size, |i| if is_free(i) { 0.0 } else { u[i].clamp(bounds[i].0, bounds[i].1) });
        for i in (0..size).filter(|&i| is_free(i)) {
            basis.tableau.pivot(i, &mut self.scratch);
        }
    }

    /// Computes u and F for a lane's active set, and judges them by the natural residual.
    #[inline(always)]
    fn examine(&mut self, lane: usize) -> Finding {
        let (shared, basis) = (&*self.shared, &self.bases[lane]);
        let bands = self.q.0.len();
        let (q, u, f, known) =
            (&self.q.0[..], &mut self.u.0[..bands], &mut self.f.0[..bands], &mut self.scratch.0[..bands]);
        let (is_free, held) = (&basis.is_free.0[..bands], &basis.held.0[..bands]);
        for b in 0..bands {
            known[b].0 = lanewise(|k| held[b].0[k] - is_free[b].0[k] * q[b].0[k]);
        }
        let mut sizes = [0.0; WIDTH];
        for b in 0..bands {
            let solved = basis.tableau.product(b, known);
            u[b].0 = lanewise(|k| is_free[b].0[k].mul_add(solved[k], held[b].0[k]));
            sizes = lanewise(|k| sizes[k] + u[b].0[k].abs());
        }
        let halves: [f64; 4] = std::array::from_fn(|k| sizes[k] + sizes[k + 4]);
        let typical = ((halves[0] + halves[2]) + (halves[1] + halves[3])) / shared.problem.size as f64;
        let mut finding = Finding::Solved;
        for b in 0..bands {
            let product = shared.matrix.product(b, u);
            f[b].0 = lanewise(|k| product[k] + q[b].0[k]);
            let (u, f, lower, upper) = (u[b].0, f[b].0, shared.lower.0[b].0, shared.upper.0[b].0);
            let (row_sizes, mut outside, mut unmet) =
                (shared.row_sizes.0[b].0, [false; WIDTH], [false; WIDTH]);
            for k in 0..WIDTH {
                let allowed = TARGET * typical * row_sizes[k];
                outside[k] = (u[k] < lower[k]) | (u[k] > upper[k]);
                unmet[k] =
                    !(((f[k] <= allowed) | (u[k] == lower[k])) & ((f[k] >= -allowed) | (u[k] == upper[k])));
            }
            if (0..WIDTH).fold(false, |any, k| any | outside[k] | unmet[k]) {
                match (0..WIDTH).find(|&k| outside[k] || unmet[k] && is_free[b].0[k] == 0.0) {
                    Some(k) => return Finding::Violated(b * WIDTH + k),
                    None => finding = Finding::Inaccurate,
                }
            }
        }
        finding
    }

    /// Whether pivoting finds the solution for the present q.
    #[inline(always)]
    fn settle(&mut self, lane: usize) -> bool {
        let (size, mut is_fresh) = (self.shared.problem.size, false);
        for _ in 0..20 + 10 * size {
            match self.examine(lane) {
                Finding::Solved => return true,
                Finding::Inaccurate if is_fresh => return false,
                Finding::Inaccurate => {
                    // Round-off has built up over many updates.
                    let u: Vec<f64> = (0..size).map(|i| *self.u.at(i)).collect();
                    self.rebuild(lane, &u);
                    is_fresh = true;
                }
                Finding::Violated(i) => {
                    let ((lower, upper), basis) = (self.shared.problem.bounds[i], &mut self.bases[lane]);
                    let was_free = *basis.is_free.at(i) == 1.0;
                    *basis.held.at(i) = if was_free { self.u.at(i).clamp(lower, upper) } else { 0.0 };
                    *basis.is_free.at(i) = f64::from(!was_free);
                    basis.tableau.pivot(i, &mut self.scratch);
                }
            }
        }
        false
    }

    #[inline(always)]
    fn solve(&mut self, call: &mut Call) {
        let problem = self.shared.problem.clone();
        self.bases.resize_with(call.live.max(self.bases.len()), Basis::default);
        for lane in 0..call.live {
            let mut total = 0.0;
            for (entry, &slot) in self.q.0.iter_mut().flat_map(|chunk| &mut chunk.0).zip(call.arguments) {
                *entry = call.frame[slot][lane];
                total += *entry;
            }
            if self.bases[lane].tableau.0.is_empty() {
                self.rebuild(lane, &problem.start);
            }
            if total.is_finite() && self.settle(lane) {
                call.answer(lane, self.u.0.iter().flat_map(|chunk| &chunk.0).copied());
            } else if let Some(u) = self.rescue.solve(&problem, call, lane, &problem.start) {
                self.rebuild(lane, &u);
            }
        }
    }
}

impl Routine for Tableau {
    fn outputs(&self) -> usize {
        self.problem.size
    }

    fn runner(self: Arc<Self>, isa: Isa) -> Box<dyn Runner> {
        let [q, u, f, scratch] = std::array::from_fn(|_| Vector::new(self.problem.size, |_| 0.0));
        Box::new(Pivoting {
            shared: self,
            bases: Vec::new(),
            q,
            u,
            f,
            scratch,
            rescue: Rescue::default(),
            isa,
        })
    }

    fn tangent(&self, q: &[Real], u: &[Real], change: &[Real]) -> Vec<Real> {
        self.problem.tangent(u, q, change)
    }
}

impl Runner for Pivoting {
    fn run(&mut self, call: &mut Call) {
        self.isa.vectorised(
            #[inline(always)]
            || self.solve(call),
        );
    }

    fn reset(&mut self) {
        self.rescue = Rescue::default();
        self.bases.iter_mut().for_each(|basis| basis.tableau.0.clear());
    }
}
