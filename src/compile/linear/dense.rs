//! Elimination in loops, for matrices that are too large to unroll.

use std::sync::Arc;

use crate::compile::backend::{CHUNK_WIDTH, Chunk, Isa};
use crate::compile::expr::{Call, Routine, Runner};

/// Takes the right side and the entries, and gives the solution and the pivots.
pub struct Dense {
    /// The number of rows.
    pub size: usize,
    /// The row and column of each entry.
    pub pattern: Vec<(usize, usize)>,
}

impl Routine for Dense {
    fn outputs(&self) -> usize {
        2 * self.size
    }

    fn runner(self: Arc<Self>, isa: Isa) -> Box<dyn Runner> {
        let [rows, solution] = [self.size + 1, 1].map(|width| vec![Chunk::default(); self.size * width]);
        Box::new(Eliminating { shape: self, rows, solution, isa })
    }
}

struct Eliminating {
    shape: Arc<Dense>,
    /// Each row followed by its right side, for so few lanes that all of it stays in the cache.
    rows: Vec<Chunk>,
    solution: Vec<Chunk>,
    isa: Isa,
}

impl Eliminating {
    /// Solves the lanes of one `part` of the block.
    #[inline(always)]
    fn solve(&mut self, call: &mut Call, part: usize) {
        let (size, width) = (self.shape.size, self.shape.size + 1);
        self.rows.fill(Chunk::default());
        let places = (0..size).map(|row| (row, size)).chain(self.shape.pattern.iter().copied());
        for (argument, (row, column)) in places.enumerate() {
            self.rows[row * width + column].0 = call.argument(argument).as_chunks().0[part];
        }
        for index in 0..size {
            let (upper, rest) = self.rows.split_at_mut(index * width);
            let row = &mut rest[..width];
            for (column, above) in upper.chunks_exact(width).enumerate() {
                let factor = Chunk::of(|k| row[column].0[k] * above[column].0[k]);
                for (entry, above) in row[column + 1..].iter_mut().zip(&above[column + 1..]) {
                    *entry = Chunk::of(|k| (-factor.0[k]).mul_add(above.0[k], entry.0[k]));
                }
            }
            call.output(size + index).as_chunks_mut().0[part] = row[index].0;
            // From here on, the diagonal holds the pivot's inverse.
            row[index] = Chunk::of(|k| 1.0 / row[index].0[k]);
        }
        for index in (0..size).rev() {
            let row = &self.rows[index * width..][..width];
            let mut rest = row[size];
            for (entry, later) in row[index + 1..size].iter().zip(&self.solution[index + 1..]) {
                rest = Chunk::of(|k| (-entry.0[k]).mul_add(later.0[k], rest.0[k]));
            }
            self.solution[index] = Chunk::of(|k| rest.0[k] * row[index].0[k]);
            call.output(index).as_chunks_mut().0[part] = self.solution[index].0;
        }
    }
}

impl Runner for Eliminating {
    fn run(&mut self, call: &mut Call) {
        for part in 0..call.live.div_ceil(CHUNK_WIDTH) {
            self.isa.vectorised(
                #[inline(always)]
                || self.solve(call, part),
            );
        }
    }
}
