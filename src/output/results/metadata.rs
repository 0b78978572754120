//! What every table says about its study, so that the report needs nothing else.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::Row;
use crate::error::{Error, Result};
use crate::noise::NOISE_VERSION;
use crate::output::store::{Cell, KeyValues, Kind, Table};

const ABOUT_KEY: &str = "sdvi.about";
const STUDY_KEY: &str = "sdvi.study";

/// The description of a study.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Metadata {
    /// The study as run, as a study file.
    #[serde(skip)]
    pub study: String,
    /// The release that ran it.
    pub version: String,
    pub title: String,
    /// The model, as lines of mathematics. Empty for a model written in Rust.
    pub equations: Vec<String>,
    pub is_stratonovich: bool,
    /// The name and label of each state, and of each component of u.
    pub variables: [Vec<(String, String)>; 2],
    pub swept: Vec<String>,
    /// Each case's values of the swept parameters. They are text because JSON has no infinity.
    pub cases: Vec<Vec<String>>,
    pub schemes: Vec<String>,
    pub has_observables: bool,
    pub reference_steps: u64,
    pub is_exact: bool,
    pub seed: u64,
}

impl Metadata {
    /// The description in a table's metadata.
    pub fn of(table: &Table, path: &Path) -> Result<Self> {
        let metadata = table.metadata.get(ABOUT_KEY).and_then(|json| serde_json::from_str::<Self>(json).ok());
        let metadata =
            metadata.filter(|metadata| metadata.cases.iter().all(|case| case.len() == metadata.swept.len()));
        let lost = || Error::reading(path, "its metadata does not describe a study").remedy("repeat the run");
        Ok(Self {
            study: table.metadata.get(STUDY_KEY).ok_or_else(lost)?.clone(),
            ..metadata.ok_or_else(lost)?
        })
    }

    /// The metadata of the study's tables.
    pub fn metadata(&self) -> KeyValues {
        KeyValues::from([
            (ABOUT_KEY.into(), serde_json::to_string(self).expect("text and numbers always serialise")),
            (STUDY_KEY.into(), self.study.clone()),
            ("sdvi.noise_version".into(), NOISE_VERSION.to_string()),
        ])
    }

    /// A case's value of a swept parameter.
    pub fn value(&self, case: u64, parameter: usize) -> f64 {
        self.cases[case as usize][parameter].parse().unwrap_or(f64::NAN)
    }

    /// A case as `a = 1, b = 2`. Empty without a sweep.
    pub fn case_name(&self, case: u64) -> String {
        let settings = self
            .swept
            .iter()
            .zip(&self.cases[case as usize])
            .map(|(name, value)| format!("{name} = {value}"));
        settings.collect::<Vec<_>>().join(", ")
    }

    /// What tells a case and scheme from the others. Empty if there are no others.
    pub fn series_name(&self, case: u64, scheme: &str) -> String {
        match (self.schemes.len() > 1, self.swept.is_empty()) {
            (true, true) => scheme.into(),
            (true, false) => format!("{scheme}, {}", self.case_name(case)),
            (false, _) => self.case_name(case),
        }
    }

    /// `case`, the swept parameters, and then the `others`.
    pub fn columns<'a>(&'a self, others: impl IntoIterator<Item = (&'a str, Kind)>) -> Vec<(String, Kind)> {
        let swept = self.swept.iter().map(|name| (name.as_str(), Kind::Float));
        [("case", Kind::Integer)]
            .into_iter()
            .chain(swept)
            .chain(others)
            .map(|(name, kind)| (name.into(), kind))
            .collect()
    }

    /// The cells of `case` and the swept parameters.
    pub fn case_cells(&self, case: u64) -> Vec<Cell> {
        [case.into()]
            .into_iter()
            .chain((0..self.swept.len()).map(|parameter| self.value(case, parameter).into()))
            .collect()
    }

    /// Rows as a table, with the name of its file.
    pub fn table<R: Row>(&self, rows: &[R]) -> (&'static str, Table) {
        let cells = |row: &R| {
            self.case_cells(row.case()).into_iter().chain(row.cells().into_iter().skip(1)).collect()
        };
        let columns = self.columns(R::COLUMNS[1..].iter().copied());
        (R::FILE, Table { columns, rows: rows.iter().map(cells).collect(), metadata: self.metadata() })
    }

    /// The rows of a table, by case.
    pub fn rows<R: Row>(&self, table: &Table, path: &Path) -> Result<Vec<R>> {
        let wrong = |cause: String| Error::reading(path, cause).remedy("repeat the run");
        let index = |&(name, _): &(&str, Kind)| {
            table.column(name).ok_or_else(|| wrong(format!("it has no column `{name}`")))
        };
        let indices: Vec<usize> = R::COLUMNS.iter().map(index).collect::<Result<_>>()?;
        let parse = |(number, cells): (usize, &Vec<Cell>)| {
            let row = R::parse(indices.iter().map(|&index| &cells[index]))
                .filter(|row| row.case() < self.cases.len() as u64);
            row.ok_or_else(|| wrong(format!("row {number} has a value that does not fit its column")))
        };
        let mut rows: Vec<R> = table.rows.iter().enumerate().map(parse).collect::<Result<_>>()?;
        rows.sort_by_key(R::case);
        Ok(rows)
    }

    /// The rows of this study's table in a folder, if it `has` that table.
    pub fn read<R: Row>(&self, folder: &Path, has: bool) -> Result<Vec<R>> {
        if !has {
            return Ok(Vec::new());
        }
        let path = folder.join(R::FILE);
        let table = Table::open(&path)?;
        if Self::of(&table, &path)? != *self {
            return Err(Error::reading(&path, "it is from another run than the other tables")
                .remedy("put the right file back, or repeat the run"));
        }
        self.rows(&table, &path)
    }
}
