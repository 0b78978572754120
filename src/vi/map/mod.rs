//! What the graph of F tells: its independent blocks, the sums that its rows share, and its round-off.

mod blocks;
mod numeric;
mod replay;
mod round_off;

use std::collections::HashMap;
use std::ops::Range;
use std::sync::atomic::AtomicU64;
use std::sync::{Arc, OnceLock};

pub use blocks::{Groups, Split};
pub use numeric::Numeric;

use crate::compile::{Degree, Function, Op, Real, SparseRow, values};

/// Stands in for an infinite slope, as that of a root at zero.
pub const STEEPEST: f64 = 1e150;

/// The most nodes that the rows may have when each is taken by itself.
const MOST_ROW_NODES: usize = 300_000;

/// F at a point.
pub struct Evaluation {
    /// Its value.
    pub values: Vec<Real>,
    /// The size of each row's terms.
    pub sizes: Vec<Real>,
    /// 1 on a kink or a jump, and 0 elsewhere.
    pub is_on_kink: Real,
    /// The Jacobian.
    pub rows: Vec<SparseRow>,
}

/// F on one block, with whatever does not depend on u computed beforehand as parameters.
pub struct Map {
    /// From u and the parameters to F.
    pub function: Function,
    /// The number of components.
    pub size: usize,
    /// The number of parameters.
    pub parameters: usize,
    /// Whether F is affine in u.
    pub is_affine: bool,
    /// From u and the parameters to the entries of the Jacobian.
    pub entries: Numeric,
    /// The columns of those entries in each row.
    ///
    /// A sum that many rows share counts as a variable of its own, which keeps the Jacobian sparse. The
    /// columns past u stand for these sums, and the rows past F are their derivatives.
    pub pattern: Vec<Vec<usize>>,
    /// How often the general solver has had to solve for it. No result depends on this.
    pub fallbacks: Arc<AtomicU64>,
    /// From u and the parameters to the parts of an [`Evaluation`].
    evaluation: OnceLock<Numeric>,
    single_rows: OnceLock<Vec<Numeric>>,
}

impl Map {
    /// `function` takes `size` components, and then the `parameters`.
    pub fn new(function: Function, size: usize, parameters: usize) -> Self {
        let u_last = Function::record(parameters + size, |inputs| {
            function.call(&[&inputs[parameters..], &inputs[..parameters]].concat())
        });
        let mut pattern = Vec::new();
        let entries = Function::record(size + parameters, |inputs| {
            let inputs = [&inputs[size..], &inputs[..size]].concat();
            let rows = u_last.bordered_jacobian(&inputs, parameters..inputs.len());
            pattern = rows.iter().map(|row| row.iter().map(|&(column, _)| column).collect()).collect();
            rows.into_iter().flatten().map(|(_, entry)| entry).collect()
        });
        Self {
            is_affine: function.degree(0..size) != Degree::Nonlinear,
            function,
            size,
            parameters,
            entries: Numeric::new(entries),
            pattern,
            fallbacks: Arc::default(),
            evaluation: OnceLock::new(),
            single_rows: OnceLock::new(),
        }
    }

    /// Another form of this map, with these `parameters`, that shares its count of fallbacks.
    pub fn variant(&self, function: Function, parameters: usize) -> Self {
        Self { fallbacks: self.fallbacks.clone(), ..Self::new(function, self.size, parameters) }
    }

    /// The rows of the Jacobian that stand for shared sums.
    pub fn sums(&self) -> Range<usize> {
        self.size..self.pattern.len()
    }

    /// Whether F = M u + q with a constant M.
    pub fn has_constant_matrix(&self) -> bool {
        self.is_affine && self.entries.function.nodes().is_empty()
    }

    /// Whether F has a kink or a jump anywhere.
    pub fn has_kinks(&self) -> bool {
        !self.is_affine && round_off::has_kinks(&self.function)
    }

    /// Whether the graph shows the Jacobian to be symmetric.
    pub fn is_symmetric(&self) -> bool {
        let rows = self.rows(self.entries.function.outputs().to_vec());
        let placed = rows
            .iter()
            .enumerate()
            .flat_map(|(index, row)| row.iter().map(move |(column, term)| ([index, *column], term)));
        let terms: HashMap<_, _> = placed.collect();
        self.sums().is_empty()
            && terms.iter().all(|(&[row, column], term)| terms.get(&[column, row]) == Some(term))
    }

    /// The Jacobian at u and the parameters.
    pub fn jacobian(&self, inputs: &[Real]) -> Vec<SparseRow> {
        self.rows(self.entries.function.call(inputs))
    }

    /// The Jacobian's `entries`, each with its column, row by row.
    pub fn rows<T>(&self, entries: Vec<T>) -> Vec<Vec<(usize, T)>> {
        let mut entries = entries.into_iter();
        self.pattern.iter().map(|columns| columns.iter().copied().zip(&mut entries).collect()).collect()
    }

    /// The inputs for u = 0.
    pub fn at_origin(&self, parameters: &[Real]) -> Vec<Real> {
        [&vec![Real::ZERO; self.size], parameters].concat()
    }

    /// F at u = 0, which is the q of an affine map.
    pub fn offsets(&self, parameters: &[Real]) -> Vec<Real> {
        self.function.call(&self.at_origin(parameters))
    }

    /// F at `u`.
    pub fn evaluate(&self, u: &[Real], parameters: &[Real]) -> Evaluation {
        self.unpack(self.evaluation().function.call(&[u, parameters].concat()))
    }

    /// The same in constants.
    pub fn evaluate_numbers(&self, u: &[f64], parameters: &[f64]) -> Evaluation {
        self.unpack(values(&self.evaluation().evaluate(&[u, parameters].concat())))
    }

    /// Whether a slope may be infinite, as that of a root is.
    pub fn may_be_steep(&self) -> bool {
        !self.is_affine && !round_off::has_finite_slopes(&self.function)
    }

    fn evaluation(&self) -> &Numeric {
        let record = |inputs: &[Real]| {
            let sized = round_off::sized(&self.function, inputs);
            let mut rows = self.jacobian(inputs);
            if self.may_be_steep() {
                for (index, row) in rows.iter_mut().enumerate() {
                    for (_, slope) in row.iter_mut().filter(|(column, _)| *column == index) {
                        // The root of -0 is -0, which gives its infinite slope the wrong sign.
                        let limited = Real::lane(Op::Min, &[*slope, STEEPEST.into()]);
                        *slope = limited.if_equal(f64::NEG_INFINITY, STEEPEST, limited);
                    }
                }
            }
            let is_on_kink = if self.is_affine { Real::ZERO } else { sized.is_on_kink };
            let entries = rows.into_iter().flatten().map(|(_, entry)| entry).collect();
            [sized.values, sized.sizes, vec![is_on_kink], entries].concat()
        };
        self.evaluation.get_or_init(|| Numeric::new(Function::record(self.size + self.parameters, record)))
    }

    fn unpack(&self, mut values: Vec<Real>) -> Evaluation {
        let rows = self.rows(values.split_off(2 * self.size + 1));
        let is_on_kink = values.remove(2 * self.size);
        let sizes = values.split_off(self.size);
        Evaluation { values, sizes, is_on_kink, rows }
    }

    /// Each row of F by itself, or none if they share so much that this would take too long.
    pub fn single_rows(&self) -> &[Numeric] {
        self.single_rows.get_or_init(|| {
            let mut rows = Vec::new();
            let mut nodes = 0;
            for index in 0..self.size {
                if nodes > MOST_ROW_NODES {
                    return Vec::new();
                }
                let row = self.function.select([index]);
                nodes += row.nodes().len();
                rows.push(Numeric::new(row));
            }
            rows
        })
    }
}
