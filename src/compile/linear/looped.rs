//! Elimination in loops, for matrices that are too large to unroll.

use std::sync::Arc;

use super::order::Order;
use super::system::{Eliminated, Equations};
use crate::compile::backend::{CHUNK_WIDTH, Chunk, Isa};
use crate::compile::expr::{Call, Real, Routine, Runner, SharedRoutine};

/// Eliminates in the given `order`.
pub fn eliminate(equations: &Equations, order: Order) -> Eliminated {
    let size = equations.rows.len();
    let mut arguments = [&equations.right[..], &equations.is_active].concat();
    let mut rows: Vec<Row> =
        order.unknowns.iter().map(|&unknown| Row { unknown, ..Row::default() }).collect();
    let mut stored = 0;
    for (position, later) in order.later.into_iter().enumerate() {
        for (offset, &other) in later.iter().enumerate() {
            rows[other].earlier.push(Earlier { position, above_pivot: stored + offset });
        }
        let row = &mut rows[position];
        for &(column, entry) in &equations.rows[row.unknown] {
            match entry.value() {
                Some(constant) => row.constants.push((order.positions[column], constant)),
                None => {
                    row.arguments.push((order.positions[column], arguments.len()));
                    arguments.push(entry);
                }
            }
        }
        row.first_stored = stored;
        stored += later.len();
        row.later = later;
    }
    let mut solution = Real::call(&SharedRoutine::new(Looped { rows, stored }), &arguments);
    let pivot_sizes = solution.split_off(2 * size);
    let pivots = solution.split_off(size);
    Eliminated { solution, pivots, pivot_sizes }
}

/// Takes the right side, the rows' flags and the entries that vary. Gives the parts of [`Eliminated`].
struct Looped {
    rows: Vec<Row>,
    /// The number of entries of the upper factor.
    stored: usize,
}

/// One row. Its columns go by position in the order.
#[derive(Default)]
struct Row {
    unknown: usize,
    /// The column and the value of each constant entry.
    constants: Vec<(usize, f64)>,
    /// The column and the argument's number of each other entry.
    arguments: Vec<(usize, usize)>,
    earlier: Vec<Earlier>,
    /// The columns of its part of the upper factor.
    later: Vec<usize>,
    /// Where that part begins.
    first_stored: usize,
}

impl Row {
    /// Subtracts a multiple of its `stored` entries from `work`.
    #[inline(always)]
    fn subtract_from(&self, work: &mut [Chunk], factor: Chunk, stored: &[Chunk]) {
        let (Some(&first), Some(&last)) = (self.later.first(), self.later.last()) else { return };
        if last - first < self.later.len() {
            // The columns have no gap, as in a dense matrix.
            for (rest, &entry) in work[first..=last].iter_mut().zip(stored) {
                *rest = less(*rest, factor, entry);
            }
        } else {
            for (&column, &entry) in self.later.iter().zip(stored) {
                work[column] = less(work[column], factor, entry);
            }
        }
    }
}

/// A row that is subtracted from a later one.
struct Earlier {
    position: usize,
    /// Where its entry above the later row's pivot is stored.
    above_pivot: usize,
}

impl Routine for Looped {
    fn outputs(&self) -> usize {
        3 * self.rows.len()
    }

    fn runner(self: Arc<Self>, isa: Isa) -> Box<dyn Runner> {
        let zeros = |count: usize| vec![Chunk::default(); count];
        let size = self.rows.len();
        Box::new(Eliminating {
            upper: zeros(self.stored),
            work: zeros(size),
            solution: zeros(size),
            is_skipped: vec![false; size],
            shape: self,
            isa,
        })
    }
}

/// Works on one chunk of the lanes at a time, so that more of the factor stays in the cache.
struct Eliminating {
    shape: Arc<Looped>,
    /// The upper factor, with each row divided by its pivot.
    upper: Vec<Chunk>,
    /// The row at hand. It is zero between rows.
    work: Vec<Chunk>,
    solution: Vec<Chunk>,
    /// Whether a row counts on none of the lanes. Its part of the upper factor is then stale.
    is_skipped: Vec<bool>,
    isa: Isa,
}

/// `rest - factor * entry`
#[inline(always)]
fn less(rest: Chunk, factor: Chunk, entry: Chunk) -> Chunk {
    Chunk::of(|k| (-factor.0[k]).mul_add(entry.0[k], rest.0[k]))
}

impl Eliminating {
    #[inline(always)]
    fn forward(&mut self, call: &mut Call, part: usize) {
        let rows = &self.shape.rows;
        let work = &mut self.work[..];
        let live = CHUNK_WIDTH.min(call.live - part * CHUNK_WIDTH);
        let read = |call: &Call, argument: usize| Chunk(call.argument(argument).as_chunks().0[part]);
        for (position, row) in rows.iter().enumerate() {
            let given = read(call, row.unknown);
            let is_active = read(call, rows.len() + row.unknown).0;
            self.is_skipped[position] = is_active[..live].iter().all(|&flag| flag == 0.0);
            if self.is_skipped[position] {
                self.solution[position] = given;
                continue;
            }
            for &(column, constant) in &row.constants {
                work[column] = Chunk::of(|k| work[column].0[k] + constant);
            }
            for &(column, argument) in &row.arguments {
                let entry = read(call, argument);
                work[column] = Chunk::of(|k| work[column].0[k] + entry.0[k]);
            }
            let mut right = given;
            let mut size = Chunk::of(|k| work[position].0[k].abs());
            for earlier in &row.earlier {
                let factor = std::mem::take(&mut work[earlier.position]);
                right = less(right, factor, self.solution[earlier.position]);
                if self.is_skipped[earlier.position] {
                    continue;
                }
                let above = &rows[earlier.position];
                above.subtract_from(work, factor, &self.upper[above.first_stored..]);
                let above_pivot = self.upper[earlier.above_pivot];
                size = Chunk::of(|k| size.0[k] + (factor.0[k] * above_pivot.0[k]).abs());
            }
            let pivot = std::mem::take(&mut work[position]);
            let inverse = Chunk::of(|k| 1.0 / pivot.0[k]).0;
            for (&column, stored) in row.later.iter().zip(&mut self.upper[row.first_stored..]) {
                let entry = std::mem::take(&mut work[column]);
                *stored = Chunk::of(|k| if is_active[k] == 0.0 { 0.0 } else { entry.0[k] * inverse[k] });
            }
            self.solution[position] =
                Chunk::of(|k| if is_active[k] == 0.0 { given.0[k] } else { right.0[k] * inverse[k] });
            call.output(rows.len() + row.unknown).as_chunks_mut().0[part] = pivot.0;
            call.output(2 * rows.len() + row.unknown).as_chunks_mut().0[part] = size.0;
        }
    }

    #[inline(always)]
    fn backward(&mut self, call: &mut Call, part: usize) {
        for (position, row) in self.shape.rows.iter().enumerate().rev() {
            let mut rest = self.solution[position];
            let later = if self.is_skipped[position] { &[] } else { &row.later[..] };
            for (&column, &entry) in later.iter().zip(&self.upper[row.first_stored..]) {
                rest = less(rest, entry, self.solution[column]);
            }
            self.solution[position] = rest;
            call.output(row.unknown).as_chunks_mut().0[part] = rest.0;
        }
    }
}

impl Runner for Eliminating {
    fn run(&mut self, call: &mut Call) {
        for part in 0..call.live.div_ceil(CHUNK_WIDTH) {
            self.isa.vectorised(
                #[inline(always)]
                || {
                    self.forward(call, part);
                    self.backward(call, part);
                },
            );
        }
    }
}
