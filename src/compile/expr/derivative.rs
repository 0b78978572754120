//! Exact derivatives in forward mode, along many sparse directions at once.
//!
//! Each node gets a sparse row: its change along each direction that moves it. A sum takes over the row
//! of a term that nothing else reads, so a sum of n terms costs n and not n².

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::chain_rule::chain_rule;
use super::function::{Function, Replay};
use super::graph::Node;
use super::primitive::Primitive;
use super::real::{Real, Term};
use super::routine::SharedRoutine;
use super::structure::Columns;
use crate::compile::backend::Op;

/// The entries of a matrix row that are not always zero, by rising column.
pub type SparseRow = Vec<(usize, Real)>;

impl Function {
    /// The change of the outputs at `inputs` when the inputs change in one `direction`.
    pub fn derivative(&self, inputs: &[Real], direction: &[Real]) -> Vec<Real> {
        let seed = |input: usize| vec![(0, direction[input])];
        let rows = self.differentiate(inputs, &seed, &|_| Columns::All);
        rows.iter().map(|row| entry(row, 0)).collect()
    }

    /// The change of the outputs at `inputs` for each of the `directions` in which the inputs change.
    pub fn derivatives(
        &self,
        inputs: &[Real],
        directions: impl IntoIterator<Item = Vec<Real>>,
    ) -> impl Iterator<Item = Vec<Real>> {
        directions.into_iter().map(|direction| self.derivative(inputs, &direction))
    }

    /// The derivatives of the outputs in the inputs `wrt`, with columns counted from the first of those.
    pub fn jacobian(&self, inputs: &[Real], wrt: Range<usize>) -> Vec<SparseRow> {
        let seed = |input: usize| match wrt.contains(&input) {
            true => vec![(input - wrt.start, Real::ONE)],
            false => SparseRow::new(),
        };
        self.differentiate(inputs, &seed, &|_| Columns::All)
    }

    /// The change of each output along a direction of its own, which `columns` names.
    /// The directions are the columns of `seeds`, which has a row for each input.
    pub fn derivatives_along(&self, inputs: &[Real], seeds: &[SparseRow], columns: &[usize]) -> Vec<Real> {
        let seed = |input: usize| seeds[input].clone();
        let rows = self.differentiate(inputs, &seed, &|output| Columns::One(columns[output]));
        rows.iter().zip(columns).map(|(row, &column)| entry(row, column)).collect()
    }

    fn differentiate(&self, inputs: &[Real], seed: Seed, wanted: Wanted) -> Vec<SparseRow> {
        let rows = Sweep::new(self, inputs, wanted).run(seed);
        let mut entries = rows.iter().flatten().filter_map(|(_, change)| change.value());
        if entries.all(f64::is_finite) {
            return rows;
        }
        self.differentiate_before_folding(inputs, seed, wanted)
    }

    /// The chain rule avoids 0·∞ by looking at the graph of a change, and constants have no graph.
    /// So this differentiates at unknown inputs, and puts in their values afterwards.
    fn differentiate_before_folding(&self, inputs: &[Real], seed: Seed, wanted: Wanted) -> Vec<SparseRow> {
        let mut arguments = inputs.to_vec();
        let mut seeds: FxHashMap<usize, SparseRow> = FxHashMap::default();
        seeds.extend(self.inputs().map(|input| (input, seed(input))));
        let mut rows = Vec::new();
        let entries = Self::record(inputs.len(), |unknowns| {
            for input in self.inputs() {
                let changes = seeds.entry(input).or_default().iter_mut().map(|(_, change)| change);
                for change in changes.filter(|change| change.value().is_none()) {
                    arguments.push(*change);
                    *change = Real::input(arguments.len() - 1);
                }
            }
            rows = Sweep::new(self, unknowns, wanted).run(&|input| seeds[&input].clone());
            rows.iter().flatten().map(|&(_, change)| change).collect()
        });
        for ((_, change), value) in rows.iter_mut().flatten().zip(entries.call(&arguments)) {
            *change = value;
        }
        for row in &mut rows {
            row.retain(|(_, change)| !change.is_zero());
        }
        rows
    }
}

/// The row of each input.
type Seed<'a> = &'a dyn Fn(usize) -> SparseRow;
/// The columns that are asked of each output.
type Wanted<'a> = &'a dyn Fn(usize) -> Columns;

impl Columns {
    /// The entries of a `row` in these columns.
    fn part_of(self, row: &[(usize, Real)]) -> &[(usize, Real)] {
        match self {
            Self::None => &[],
            Self::One(column) => position(row, column).map_or(&[], |at| &row[at..=at]),
            Self::All => row,
        }
    }
}

fn position(row: &[(usize, Real)], column: usize) -> Result<usize, usize> {
    row.binary_search_by_key(&column, |&(column, _)| column)
}

fn entry(row: &[(usize, Real)], column: usize) -> Real {
    position(row, column).map_or(Real::ZERO, |at| {
        let (_, value) = row[at];
        value
    })
}

/// One pass over a function's nodes.
struct Sweep<'a> {
    function: &'a Function,
    values: Replay,
    wanted_of_outputs: Vec<Columns>,
    wanted: Vec<Columns>,
    /// How often each node is still to be read. After the last time, its row is free.
    readers: Vec<usize>,
    rows: Vec<SparseRow>,
    /// The rows of each call's outputs, by its node.
    call_rows: FxHashMap<Term, Vec<SparseRow>>,
}

impl<'a> Sweep<'a> {
    fn new(function: &'a Function, inputs: &[Real], wanted_of: Wanted) -> Self {
        let wanted_of_outputs: Vec<Columns> = (0..function.outputs.len()).map(wanted_of).collect();
        let mut wanted = vec![Columns::None; function.nodes.len()];
        let mut readers = vec![0; function.nodes.len()];
        for (term, &columns) in function.outputs.iter().zip(&wanted_of_outputs) {
            if let Some(index) = term.node() {
                wanted[index] = wanted[index].union(columns);
                readers[index] += 1;
            }
        }
        for (index, node) in function.nodes.iter().enumerate().rev() {
            for parent in node.parents() {
                wanted[parent] = wanted[parent].union(wanted[index]);
                readers[parent] += 1;
            }
        }
        let values = function.replay(inputs, Real::apply);
        let rows = Vec::with_capacity(function.nodes.len());
        Self { function, values, wanted_of_outputs, wanted, readers, rows, call_rows: FxHashMap::default() }
    }

    /// The rows of the outputs.
    fn run(mut self, seed: Seed) -> Vec<SparseRow> {
        for (index, node) in self.function.nodes.iter().enumerate() {
            let row = match node {
                Node::Input(input) => {
                    seed(*input).into_iter().filter(|(_, entry)| !entry.is_zero()).collect()
                }
                Node::Apply(primitive, terms) => self.through_primitive(index, *primitive, terms),
                Node::Call(routine, terms) => {
                    let rows = self.through_call(index, routine, terms);
                    self.call_rows.insert(Term::Node(index), rows);
                    SparseRow::new()
                }
                Node::Output(call, output) => self.call_rows[call][*output].clone(),
            };
            self.rows.push(row);
            for parent in node.parents() {
                self.readers[parent] -= 1;
                if self.readers[parent] == 0 {
                    self.rows[parent] = SparseRow::new();
                }
            }
        }
        let outputs = self.function.outputs.iter().zip(&self.wanted_of_outputs);
        outputs.map(|(&term, columns)| columns.part_of(self.row(term)).to_vec()).collect()
    }

    fn row(&self, term: Term) -> &[(usize, Real)] {
        term.node().map_or(&[], |index| &self.rows[index])
    }

    /// The wanted columns of the node `index` in which any of the `terms` changes, rising.
    fn moving_columns(&self, index: usize, terms: &[Term]) -> Vec<usize> {
        let entries = terms.iter().flat_map(|&term| self.wanted[index].part_of(self.row(term)));
        let mut columns: Vec<usize> = entries.map(|&(column, _)| column).collect();
        columns.sort();
        columns.dedup();
        columns
    }

    fn through_primitive(&mut self, index: usize, primitive: Primitive, terms: &[Term; 4]) -> SparseRow {
        let [left, right, ..] = *terms;
        let is_left_longer = self.row(left).len() >= self.row(right).len();
        match primitive.op() {
            Some(Op::Add) if is_left_longer => self.updated(index, left, right, |own, other| own + other),
            Some(Op::Add) => self.updated(index, right, left, |own, other| other + own),
            Some(Op::Sub) => self.updated(index, left, right, |own, other| own - other),
            _ => self.by_chain_rule(index, primitive, terms),
        }
    }

    /// The row of `base`, combined with the row of `term` in the columns where that has an entry.
    fn updated(
        &mut self,
        index: usize,
        base: Term,
        term: Term,
        combine: fn(Real, Real) -> Real,
    ) -> SparseRow {
        let wanted = self.wanted[index];
        let mut row = match base {
            Term::Node(base) if self.readers[base] == 1 => std::mem::take(&mut self.rows[base]),
            _ => wanted.part_of(self.row(base)).to_vec(),
        };
        for &(column, change) in wanted.part_of(self.row(term)) {
            let combined = combine(entry(&row, column), change);
            match position(&row, column) {
                Ok(at) if combined.is_zero() => drop(row.remove(at)),
                Ok(at) => row[at] = (column, combined),
                Err(at) => row.insert(at, (column, combined)),
            }
        }
        row
    }

    fn by_chain_rule(&self, index: usize, primitive: Primitive, terms: &[Term; 4]) -> SparseRow {
        let arguments = terms.map(|term| self.values.term(term));
        let mut row = SparseRow::new();
        for column in self.moving_columns(index, terms) {
            let changes = terms.map(|term| entry(self.row(term), column));
            let change = chain_rule(primitive, arguments, changes, self.values.values[index]);
            if !change.is_zero() {
                row.push((column, change));
            }
        }
        row
    }

    fn through_call(&self, index: usize, routine: &SharedRoutine, terms: &[Term]) -> Vec<SparseRow> {
        let arguments = self.values.terms(terms);
        let outputs = self.values.outputs_of(Term::Node(index));
        let mut rows = vec![SparseRow::new(); outputs.len()];
        for column in self.moving_columns(index, terms) {
            let changes: Vec<Real> = terms.iter().map(|&term| entry(self.row(term), column)).collect();
            for (row, change) in rows.iter_mut().zip(routine.tangent(&arguments, outputs, &changes)) {
                if !change.is_zero() {
                    row.push((column, change));
                }
            }
        }
        rows
    }
}
