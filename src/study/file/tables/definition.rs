//! Named values: parameters, defined names, observables, measures and swept values.

use super::entry::{Entry, misplaced};
use crate::error::Result;
use crate::study::file::formula::{Formula, Key};
use crate::study::file::text::Place;

/// A value under a name.
#[derive(Clone)]
pub struct Named<T> {
    /// The name.
    pub name: Key,
    /// The value.
    pub value: T,
}

/// A parameter or a defined name.
pub type Definition = Named<Body>;

/// What a definition gives.
#[derive(Clone)]
pub enum Body {
    /// One formula.
    Formula(Formula),
    /// A list of them.
    Vector(Vec<Formula>),
    /// A list of rows.
    Matrix(Matrix),
}

/// Rows of one length.
#[derive(Clone)]
pub struct Matrix {
    /// The rows. There is at least one.
    pub rows: Vec<Vec<Formula>>,
    /// The place of the whole.
    pub place: Place,
}

impl<T> Named<T> {
    /// The value of `entry` as `read` gives it, under its key.
    pub(super) fn read<'a>(entry: &Entry<'a>, read: impl FnOnce(&Entry<'a>) -> Result<T>) -> Result<Self> {
        Ok(Self { name: entry.key.clone(), value: read(entry)? })
    }
}

impl Body {
    pub(super) fn read(entry: &Entry) -> Result<Self> {
        if !entry.is_list() {
            return Ok(Self::Formula(entry.formula()?));
        }
        // These lists would otherwise be taken for vectors, and have no effect.
        let key = entry.key.text.as_str();
        if let "constraints" | "domain" | "correlation" | "steps" | "schemes" | "moments" = key {
            let remedy = format!("{}, or rename it", misplaced(key).unwrap_or_default());
            return Err(entry.key_error(format!("the list `{key}` is in the wrong table"), remedy));
        }
        if entry.items().iter().any(Entry::is_list) {
            return Ok(Self::Matrix(Matrix::read(entry)?));
        }
        Ok(Self::Vector(nonempty_list(entry)?))
    }

    /// All of its formulas, row by row.
    pub fn formulas(&self) -> Vec<&Formula> {
        match self {
            Self::Formula(formula) => vec![formula],
            Self::Vector(entries) => entries.iter().collect(),
            Self::Matrix(matrix) => matrix.rows.iter().flatten().collect(),
        }
    }
}

impl Matrix {
    pub(super) fn read(entry: &Entry) -> Result<Self> {
        let name = &entry.key.text;
        let not_rows = |at: &Entry| {
            let remedy = format!("write it as `{name} = [[1, 0.5], [0.5, 1]]`");
            at.error(format!("the matrix `{name}` must be a list of rows"), remedy)
        };
        let mut rows: Vec<Vec<Formula>> = Vec::new();
        for item in entry.items() {
            if !item.is_list() {
                return Err(not_rows(&item));
            }
            let row = nonempty_list(&item)?;
            if let Some(first) = rows.first().filter(|first| first.len() != row.len()) {
                let cause = format!(
                    "the matrix `{name}` is ragged: row {} has length {}, but row 1 has length {}",
                    rows.len() + 1,
                    row.len(),
                    first.len()
                );
                return Err(item.error(cause, "give every row the same length, with zeros written out"));
            }
            rows.push(row);
        }
        if rows.is_empty() {
            return Err(not_rows(entry));
        }
        Ok(Self { rows, place: entry.place() })
    }
}

/// One formula, or a list of at least one.
pub(super) fn nonempty_list(entry: &Entry) -> Result<Vec<Formula>> {
    let formulas = entry.formulas()?;
    if formulas.is_empty() {
        return Err(entry.error(format!("`{}` has an empty list", entry.key.text), "give at least one entry"));
    }
    Ok(formulas)
}
