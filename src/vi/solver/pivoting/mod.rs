//! Principal pivoting for F(u) = M u + q on a box, with a large, dense, strongly monotone M.
//!
//! Each lane keeps the equations w = M u solved for its free components. While its active set holds, a
//! solve is one product with that tableau. A change of the set is a rank-one update, and choosing the first
//! violated component (Murty's rule) ends after finitely many. The residuals are then checked against M
//! itself, on all lanes at once.

mod packed;

use std::sync::Arc;

use nalgebra::DMatrix;

use super::fallback::Fallback;
use crate::compile::{
    Builder, CHUNK_WIDTH as WIDTH, Call, Chunk, Entry, Isa, LANES, Lanes, Machine, PerIsa, Program, Real,
    Routine, Runner, Slot,
};
use crate::vi::problem::{Problem, TARGET};
use packed::{PackedMatrix, at};

/// The routine. Its arguments are q, and its outputs u.
pub struct Tableau {
    problem: Arc<Problem>,
    matrix: PackedMatrix,
    check: PerIsa<Arc<Check>>,
}

/// The compiled test of the residual.
struct Check {
    program: Arc<Program>,
    entry: Entry,
    q: Vec<Slot>,
    u: Vec<Slot>,
    /// At most zero where u is accepted.
    excess: Slot,
}

impl Tableau {
    /// A solver for `problem`, whose matrix is `m`.
    pub fn new(problem: Arc<Problem>, m: &DMatrix<f64>) -> Self {
        Self { problem, matrix: PackedMatrix::new(m), check: PerIsa::default() }
    }

    fn compile(&self, isa: Isa) -> Check {
        let (problem, mut builder) = (&self.problem, Builder::new(isa));
        let (q, u, excess) = (builder.slots(problem.size), builder.slots(problem.size), builder.slot());
        let entry = builder.entry(0, |io| {
            let at = problem.linearise(&io.load_all(&u), &io.load_all(&q));
            // The mean size of u stands in for each entry's, which spares a second product with M.
            let typical = at.z.iter().map(|u| u.abs()).sum::<Real>() / problem.size as f64;
            let over = |((residual, _), row): ((Real, Real), _)| {
                (residual - TARGET * problem.slope(row) * typical).max(0.0)
            };
            // An infinite u would excuse any residual.
            io.store(
                excess,
                problem.residuals(&at, Real::ONE).into_iter().zip(&at.rows).map(over).sum::<Real>()
                    + typical.if_less(f64::INFINITY, 0.0, f64::NAN),
            );
        });
        Check { program: builder.finish(), entry, q, u, excess }
    }
}

/// The status of some components in an active set.
#[derive(Clone, Copy, Default)]
struct Status {
    /// 1 for a free component, and 0 for one at a bound.
    is_free: Chunk,
    /// That bound, or 0.
    held: Chunk,
    /// The range in which a free u, or the F of a held one, must lie.
    least: Chunk,
    most: Chunk,
}

/// One lane's active set.
#[derive(Default)]
struct Basis {
    tableau: PackedMatrix,
    status: Vec<Status>,
}

impl Basis {
    /// Frees a component, or holds it at a bound. The tableau is not touched.
    #[inline(always)]
    fn mark(&mut self, i: usize, held: Option<f64>, (lower, upper): (f64, f64)) {
        let (status, k) = (&mut self.status[i / WIDTH], i % WIDTH);
        (status.is_free.0[k], status.held.0[k]) = (f64::from(held.is_none()), held.unwrap_or(0.0));
        (status.least.0[k], status.most.0[k]) = match held {
            None => (lower, upper),
            Some(bound) => (
                if bound == upper { f64::NEG_INFINITY } else { 0.0 },
                if bound == lower { f64::INFINITY } else { 0.0 },
            ),
        };
    }

    /// Builds the tableau afresh from M, for the active set of the point `u`.
    #[inline(always)]
    fn rebuild(&mut self, shared: &Tableau, u: &[f64], scratch: &mut [Chunk]) {
        self.tableau.0.clone_from(&shared.matrix.0);
        self.status.resize(scratch.len(), Status::default());
        for (i, (&u, &(lower, upper))) in u.iter().zip(&shared.problem.bounds).enumerate() {
            let is_free = lower < u && u < upper;
            self.mark(i, (!is_free).then(|| u.clamp(lower, upper)), (lower, upper));
            if is_free {
                self.tableau.pivot(i, scratch);
            }
        }
    }

    /// Computes u for the active set, as far as the first component that violates it, which is returned.
    #[inline(always)]
    fn examine(&self, q: &[Chunk], u: &mut [Chunk], known: &mut [Chunk]) -> Option<usize> {
        for ((known, q), status) in known.iter_mut().zip(q).zip(&self.status) {
            *known = Chunk::of(|k| status.is_free.0[k].mul_add(-q.0[k], status.held.0[k]));
        }
        for (band, ((u, q), Status { is_free, held, least, most })) in
            u.iter_mut().zip(q).zip(&self.status).enumerate()
        {
            let solved = self.tableau.product(band, known);
            *u = Chunk::of(|k| is_free.0[k].mul_add(solved.0[k], held.0[k]));
            let value = Chunk::of(|k| (1.0 - is_free.0[k]).mul_add(q.0[k], solved.0[k]));
            let is_outside = |k: usize| (value.0[k] < least.0[k]) | (value.0[k] > most.0[k]);
            // The signs of the margins rule out a violation faster than comparisons do.
            let signs = |k: usize| (value.0[k] - least.0[k]).to_bits() | (most.0[k] - value.0[k]).to_bits();
            if (0..WIDTH).fold(0, |all, k| all | signs(k)) >> 63 == 1
                && let Some(k) = (0..WIDTH).find(|&k| is_outside(k))
            {
                return Some(band * WIDTH + k);
            }
        }
        None
    }

    /// Pivots until the active set fits `q`, or gives up. The residual check has the last word.
    #[inline(always)]
    fn settle(&mut self, bounds: &[(f64, f64)], q: &[Chunk], u: &mut [Chunk], scratch: &mut [Chunk]) {
        let mut last = None;
        for _ in 0..20 + 10 * bounds.len() {
            let Some(i) = self.examine(q, u, scratch) else { return };
            let (lower, upper) = bounds[i];
            let held =
                (self.status[i / WIDTH].is_free.0[i % WIDTH] == 1.0).then(|| at(u, i).max(lower).min(upper));
            if last == Some(i) && held.is_none() {
                // It has just been held, so it is degenerate: its F is zero but for round-off.
                (self.status[i / WIDTH].least.0[i % WIDTH], self.status[i / WIDTH].most.0[i % WIDTH]) =
                    (f64::NEG_INFINITY, f64::INFINITY);
                continue;
            }
            self.mark(i, held, (lower, upper));
            self.tableau.pivot(i, scratch);
            last = Some(i);
        }
    }
}

struct Pivoting {
    shared: Arc<Tableau>,
    check: Arc<Check>,
    machine: Machine,
    bases: Vec<Basis>,
    /// The q and the u of one lane after another.
    q: Vec<Chunk>,
    u: Vec<Chunk>,
    scratch: Vec<Chunk>,
    fallback: Fallback,
    isa: Isa,
}

impl Pivoting {
    #[inline(always)]
    fn solve(&mut self, call: &mut Call) {
        let (bands, live) = (self.scratch.len(), call.live);
        self.bases.resize_with(live.max(self.bases.len()), Basis::default);
        for (i, &slot) in self.check.q.iter().enumerate() {
            self.machine[slot] = *call.argument(i);
            self.q
                .chunks_exact_mut(bands)
                .zip(call.argument(i).iter())
                .for_each(|(q, &value)| *at(q, i) = value);
        }
        self.attempt((0..live).fold(0, |lanes, lane| lanes | 1 << lane), false);
        // Round-off builds up over many updates, so a lane that fails the check starts once more from M.
        let refused = |machine: &Machine, slot: Slot| {
            (0..live).fold(0u64, |lanes, lane| {
                lanes | u64::from(machine[slot][lane].is_nan() | (machine[slot][lane] > 0.0)) << lane
            })
        };
        let mut lanes = refused(&self.machine, self.check.excess);
        let hopeful = (0..live)
            .filter(|&lane| lanes >> lane & 1 == 1 && self.machine[self.check.excess][lane].is_finite());
        let hopeful = if lanes == 0 { 0 } else { hopeful.fold(0, |lanes, lane| lanes | 1 << lane) };
        if hopeful != 0 {
            self.attempt(hopeful, true);
            lanes = refused(&self.machine, self.check.excess);
        }
        self.check.u.iter().enumerate().for_each(|(i, &slot)| *call.output(i) = self.machine[slot]);
        for lane in (0..if lanes == 0 { 0 } else { live }).filter(|lane| lanes >> lane & 1 == 1) {
            let problem = &self.shared.problem;
            if let Some(u) = self.fallback.solve(problem, call, lane, &problem.start) {
                self.bases[lane].rebuild(&self.shared, &u, &mut self.scratch);
            }
        }
    }

    /// Solves the `lanes`, given as bits, and checks the residuals.
    #[inline(always)]
    fn attempt(&mut self, lanes: u64, rebuilds: bool) {
        let (problem, bands) = (&self.shared.problem, self.scratch.len());
        let vectors = self.q.chunks_exact(bands).zip(self.u.chunks_exact_mut(bands));
        for (_, (basis, (q, u))) in
            self.bases.iter_mut().zip(vectors).enumerate().filter(|(lane, _)| lanes >> lane & 1 == 1)
        {
            if rebuilds || basis.tableau.0.is_empty() {
                let point = if rebuilds {
                    (0..problem.size).map(|i| *at(u, i)).collect()
                } else {
                    problem.start.clone()
                };
                basis.rebuild(&self.shared, &point, &mut self.scratch);
            }
            basis.settle(&problem.bounds, q, u, &mut self.scratch);
        }
        for (i, &slot) in self.check.u.iter().enumerate() {
            let column: &mut Lanes = &mut self.machine[slot];
            column.iter_mut().zip(self.u.chunks_exact_mut(bands)).for_each(|(value, u)| *value = *at(u, i));
        }
        self.machine.run(self.check.entry);
    }
}

impl Routine for Tableau {
    fn outputs(&self) -> usize {
        self.problem.size
    }

    fn runner(self: Arc<Self>, isa: Isa) -> Box<dyn Runner> {
        let check = self.check.get(isa, || Arc::new(self.compile(isa))).clone();
        let [q, u, scratch] =
            [LANES, LANES, 1].map(|count| vec![Chunk::default(); count * self.problem.size.div_ceil(WIDTH)]);
        let machine = Machine::new(&check.program);
        Box::new(Pivoting {
            shared: self,
            check,
            machine,
            bases: Vec::new(),
            q,
            u,
            scratch,
            fallback: Fallback::default(),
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
        self.fallback = Fallback::default();
        self.bases.iter_mut().for_each(|basis| basis.tableau.0.clear());
    }
}
