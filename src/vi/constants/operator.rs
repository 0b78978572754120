//! A square matrix in numbers: a sparse part, plus a few products of a column with a row.

use std::collections::BTreeMap;

use nalgebra::{DMatrix, DVector};

use crate::compile::linear::times;

/// A column vector.
pub type Vector = DVector<f64>;

/// Up to this size, the products are multiplied out.
const LARGEST_EXPANDED: usize = 128;

/// The entries of a row that are not zero, by rising column.
pub type Row = Vec<(usize, f64)>;

#[derive(Clone)]
struct Product {
    column: Vector,
    row: Vector,
}

/// The Jacobian of a block at one point.
#[derive(Clone)]
pub struct Operator {
    /// The sparse part.
    pub rows: Vec<Row>,
    products: Vec<Product>,
}

impl Operator {
    /// From the rows of a map of `size` components and of its shared sums, unless an entry is not finite.
    pub fn new(mut rows: Vec<Row>, size: usize) -> Option<Self> {
        if rows.iter().flatten().any(|(_, entry)| !entry.is_finite()) {
            return None;
        }
        let mut products: Vec<Product> = Vec::new();
        for sum in rows.split_off(size) {
            let mut row = Vector::zeros(size);
            for (column, entry) in sum {
                match column.checked_sub(size) {
                    None => row[column] += entry,
                    Some(earlier) => row += &products[earlier].row * entry,
                }
            }
            products.push(Product { column: Vector::zeros(size), row });
        }
        for (index, row) in rows.iter_mut().enumerate() {
            for (column, entry) in row.split_off(row.partition_point(|&(column, _)| column < size)) {
                products[column - size].column[index] = entry;
            }
        }
        let operator = Self { rows, products };
        Some(if size <= LARGEST_EXPANDED && !operator.is_sparse() { operator.expanded() } else { operator })
    }

    fn expanded(&self) -> Self {
        let dense = self.dense();
        let rows = dense.row_iter().map(|row| row.iter().copied().enumerate().collect()).collect();
        Self { rows, products: Vec::new() }
    }

    /// The number of rows.
    pub fn size(&self) -> usize {
        self.rows.len()
    }

    /// Whether `rows` holds all of it.
    pub fn is_sparse(&self) -> bool {
        self.products.is_empty()
    }

    /// One entry of the sparse part.
    pub fn entry(&self, row: usize, column: usize) -> f64 {
        let found = self.rows[row].binary_search_by_key(&column, |&(column, _)| column);
        found.map_or(0.0, |place| self.rows[row][place].1)
    }

    /// The diagonal.
    pub fn diagonal(&self) -> Vector {
        let mut diagonal = Vector::from_fn(self.size(), |index, _| self.entry(index, index));
        for product in &self.products {
            diagonal += product.column.component_mul(&product.row);
        }
        diagonal
    }

    /// All entries.
    pub fn dense(&self) -> DMatrix<f64> {
        let mut dense = DMatrix::zeros(self.size(), self.size());
        for (index, row) in self.rows.iter().enumerate() {
            for &(column, entry) in row {
                dense[(index, column)] = entry;
            }
        }
        for product in &self.products {
            dense.ger(1.0, &product.column, &product.row, 1.0);
        }
        dense
    }

    /// The product with `x`.
    pub fn apply(&self, x: &Vector) -> Vector {
        let mut result = Vector::from_vec(self.rows.iter().map(|row| dot(row, x.as_slice())).collect());
        for product in &self.products {
            result.axpy(product.row.dot(x), &product.column, 1.0);
        }
        result
    }

    /// The matrix with each row times its `left` factor, and each column times its `right` one.
    pub fn scaled(&self, left: &[f64], right: &[f64]) -> Self {
        let mut scaled = self.clone();
        for (row, factor) in scaled.rows.iter_mut().zip(left) {
            row.iter_mut().for_each(|(column, entry)| *entry = *entry * factor * right[*column]);
        }
        for product in &mut scaled.products {
            product.column.iter_mut().zip(left).for_each(|(entry, factor)| *entry *= factor);
            product.row.iter_mut().zip(right).for_each(|(entry, factor)| *entry *= factor);
        }
        scaled
    }

    /// The transpose.
    pub fn transposed(&self) -> Self {
        let mut rows = vec![Row::new(); self.size()];
        for (index, row) in self.rows.iter().enumerate() {
            for &(column, entry) in row {
                rows[column].push((index, entry));
            }
        }
        let swap = |product: &Product| Product { column: product.row.clone(), row: product.column.clone() };
        Self { rows, products: self.products.iter().map(swap).collect() }
    }

    /// The symmetric part. Two entries that cancel to within the share `noise` of them give zero.
    pub fn symmetric_part(&self, noise: f64) -> Self {
        let mirror = self.transposed();
        let mut rows = Vec::new();
        for (own, mirrored) in self.rows.iter().zip(&mirror.rows) {
            let mut sums: BTreeMap<usize, f64> = own.iter().copied().collect();
            for &(column, entry) in mirrored {
                let sum = sums.entry(column).or_default();
                *sum = if (*sum + entry).abs() <= noise * entry.abs() { 0.0 } else { *sum + entry };
            }
            let halves = sums.into_iter().map(|(column, sum)| (column, 0.5 * sum));
            rows.push(halves.filter(|&(_, entry)| entry != 0.0).collect());
        }
        let half = |product: &Product| Product { column: &product.column * 0.5, row: product.row.clone() };
        Self { rows, products: self.products.iter().chain(&mirror.products).map(half).collect() }
    }

    /// A number within a modest factor of the largest entry's magnitude.
    pub fn magnitude(&self) -> f64 {
        let sparse = self.rows.iter().flatten().map(|(_, entry)| entry.abs());
        let products = self.products.iter().map(|product| product.column.amax() * product.row.amax());
        sparse.chain(products).fold(0.0, f64::max)
    }
}

/// A row times a vector. Four partial sums need not wait for each other.
fn dot(row: &Row, x: &[f64]) -> f64 {
    let (fours, rest) = row.as_chunks::<4>();
    let mut sums = [0.0; 4];
    for four in fours {
        for (sum, &(column, entry)) in sums.iter_mut().zip(four) {
            *sum += entry * x[column];
        }
    }
    sums.iter().sum::<f64>() + times(rest, x)
}
