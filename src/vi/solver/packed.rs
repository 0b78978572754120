//! Small dense matrices and vectors, laid out so that the compiler vectorises along their columns.

use nalgebra::DMatrix;

use crate::compile::{CHUNK_WIDTH as WIDTH, Chunk, Machine, Slot};

/// One entry of a vector.
#[inline(always)]
pub fn get(vector: &[Chunk], index: usize) -> f64 {
    vector[index / WIDTH].0[index % WIDTH]
}

/// Changes one entry of a vector.
#[inline(always)]
fn set(vector: &mut [Chunk], index: usize, value: f64) {
    vector[index / WIDTH].0[index % WIDTH] = value;
}

/// The nearest number between `least` and `most`, and NaN for NaN.
#[inline(always)]
pub fn within(value: f64, least: f64, most: f64) -> f64 {
    let raised = if value < least { least } else { value };
    if raised > most { most } else { raised }
}

/// A vector of these `numbers`, padded with zeros.
pub fn packed(numbers: impl ExactSizeIterator<Item = f64>) -> Vec<Chunk> {
    let mut vector = vec![Chunk::default(); numbers.len().div_ceil(WIDTH)];
    numbers.enumerate().for_each(|(index, number)| set(&mut vector, index, number));
    vector
}

/// Copies one `lane` of these `slots` into a `vector`.
#[inline(always)]
pub fn gather(vector: &mut [Chunk], machine: &Machine, slots: &[Slot], lane: usize) {
    let frame = machine.frame();
    for (chunk, slots) in vector.iter_mut().zip(slots.chunks(WIDTH)) {
        chunk.0.iter_mut().zip(slots).for_each(|(entry, &slot)| *entry = frame[slot][lane]);
    }
}

/// Copies a `vector` into one `lane` of these `slots`.
#[inline(always)]
pub fn scatter(vector: &[Chunk], machine: &mut Machine, slots: &[Slot], lane: usize) {
    let frame = machine.frame_mut();
    for (chunk, slots) in vector.iter().zip(slots.chunks(WIDTH)) {
        chunk.0.iter().zip(slots).for_each(|(&entry, &slot)| frame[slot][lane] = entry);
    }
}

/// A padded square matrix in horizontal bands, each of which holds a chunk of every column.
#[derive(Clone, Default)]
pub struct PackedMatrix {
    chunks: Vec<Chunk>,
}

impl PackedMatrix {
    /// A copy of `matrix`.
    pub fn new(matrix: &DMatrix<f64>) -> Self {
        let entry = |row: usize, column: usize| matrix.get((row, column)).copied().unwrap_or(0.0);
        let columns = matrix.ncols().next_multiple_of(WIDTH);
        let band = |top: usize| (0..columns).map(move |column| Chunk::of(|k| entry(top + k, column)));
        Self { chunks: (0..matrix.nrows()).step_by(WIDTH).flat_map(band).collect() }
    }

    /// Becomes a copy of `other`, in its own memory.
    pub fn copy_from(&mut self, other: &Self) {
        self.chunks.clone_from(&other.chunks);
    }

    /// The product of one band with `x`.
    #[inline(always)]
    pub fn product(&self, band: usize, x: &[Chunk]) -> Chunk {
        // Several sums shorten the chain of dependent operations.
        let mut sums = [Chunk::default(); 4];
        let (columns, _) = self.chunks[band * x.len() * WIDTH..].as_chunks::<WIDTH>();
        for (columns, factors) in columns.iter().zip(x) {
            for (index, column) in columns.iter().enumerate() {
                let sum = sums[index % 4];
                sums[index % 4] = Chunk::of(|k| column.0[k].mul_add(factors.0[index], sum.0[k]));
            }
        }
        Chunk::of(|k| (sums[0].0[k] + sums[1].0[k]) + (sums[2].0[k] + sums[3].0[k]))
    }

    /// Exchanges the roles of the input and the output with this `index`. `row` is scratch.
    #[inline(always)]
    pub fn pivot(&mut self, index: usize, row: &mut [Chunk]) {
        let size = row.len() * WIDTH;
        let home = index / WIDTH;
        let place = index % WIDTH;
        let (own, _) = self.chunks[home * size..].as_chunks::<WIDTH>();
        let inverse = 1.0 / own[home][place].0[place];
        for (row, columns) in row.iter_mut().zip(own) {
            *row = Chunk::of(|k| -columns[k].0[place] * inverse);
        }
        set(row, index, inverse);
        for (band, columns) in self.chunks.chunks_exact_mut(size).enumerate() {
            // The pivot's row and column are cleared first, and the same update then fills them in.
            let keep = Chunk::of(|k| f64::from(band != home || k != place)).0;
            let old = std::mem::take(&mut columns[index]).0;
            let factor = Chunk::of(|k| old[k].mul_add(keep[k], 1.0 - keep[k])).0;
            let (groups, _) = columns.as_chunks_mut::<WIDTH>();
            for (columns, weights) in groups.iter_mut().zip(&*row) {
                for (column, &weight) in columns.iter_mut().zip(&weights.0) {
                    *column = Chunk::of(|k| factor[k].mul_add(weight, column.0[k] * keep[k]));
                }
            }
        }
    }
}
