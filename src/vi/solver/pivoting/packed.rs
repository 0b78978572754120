//! Small dense matrices and vectors, laid out so that the compiler vectorises along their columns.

use nalgebra::DMatrix;

use crate::compile::{CHUNK_WIDTH as WIDTH, Chunk};

/// One entry of a vector.
#[inline(always)]
pub fn at(vector: &mut [Chunk], index: usize) -> &mut f64 {
    &mut vector[index / WIDTH].0[index % WIDTH]
}

/// A padded square matrix in horizontal bands, each of which holds a chunk of every column.
#[derive(Clone, Default)]
pub struct PackedMatrix(pub Vec<Chunk>);

impl PackedMatrix {
    /// A copy of `matrix`.
    pub fn new(matrix: &DMatrix<f64>) -> Self {
        let entry = |row: usize, column: usize| matrix.get((row, column)).copied().unwrap_or(0.0);
        let band = |top: usize| {
            (0..matrix.ncols().next_multiple_of(WIDTH)).map(move |j| Chunk::of(|k| entry(top + k, j)))
        };
        Self((0..matrix.nrows()).step_by(WIDTH).flat_map(band).collect())
    }

    /// The product of one band with `x`.
    #[inline(always)]
    pub fn product(&self, band: usize, x: &[Chunk]) -> Chunk {
        // Several sums shorten the chain of dependent operations.
        let mut sums = [Chunk::default(); 4];
        let (columns, _) = self.0[band * x.len() * WIDTH..].as_chunks::<WIDTH>();
        for (columns, factors) in columns.iter().zip(x) {
            for (index, column) in columns.iter().enumerate() {
                let sum = sums[index % 4];
                sums[index % 4] = Chunk::of(|k| column.0[k].mul_add(factors.0[index], sum.0[k]));
            }
        }
        Chunk::of(|k| (sums[0].0[k] + sums[1].0[k]) + (sums[2].0[k] + sums[3].0[k]))
    }

    /// Exchanges the roles of input `i` and output `i`. `row` is scratch.
    #[inline(always)]
    pub fn pivot(&mut self, i: usize, row: &mut [Chunk]) {
        let (size, home, k) = (row.len() * WIDTH, i / WIDTH, i % WIDTH);
        let (own, _) = self.0[home * size..].as_chunks::<WIDTH>();
        let inverse = 1.0 / own[home][k].0[k];
        row.iter_mut().zip(own).for_each(|(row, columns)| *row = Chunk::of(|j| -columns[j].0[k] * inverse));
        *at(row, i) = inverse;
        for (band, columns) in self.0.chunks_exact_mut(size).enumerate() {
            // Row and column i are cleared first, and the same update then fills them in.
            let keep = Chunk::of(|other| f64::from(band != home || other != k)).0;
            let old = std::mem::take(&mut columns[i]).0;
            let factor = Chunk::of(|k| old[k].mul_add(keep[k], 1.0 - keep[k])).0;
            for (columns, weights) in columns.as_chunks_mut::<WIDTH>().0.iter_mut().zip(&*row) {
                for (column, &weight) in columns.iter_mut().zip(&weights.0) {
                    *column = Chunk::of(|k| factor[k].mul_add(weight, column.0[k] * keep[k]));
                }
            }
        }
    }
}
