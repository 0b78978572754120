//! What every table says about its study, so that the report needs nothing else.

use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::row::Row;
use super::rows::{ErrorRow, MomentOrderRow, MomentRow, OrderRow, WeakOrderRow, WeakRow, WorkRow};
use crate::engine::Norm;
use crate::error::{Error, Result};
use crate::noise::NOISE_VERSION;
use crate::output::store::{Cell, KeyValues, Kind, Table};
use crate::stats::Expectation;

const DESCRIPTION_KEY: &str = "sdvi.about";
const STUDY_KEY: &str = "sdvi.study";

/// The description of a study. The fields' names are stored, and a later field only where it is used.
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
    /// The same, and the file's own schemes, as `<math>` elements. Empty in results of the first release.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub mathml: Vec<String>,
    pub is_stratonovich: bool,
    /// The name and label of each state, and of each component of u. A family stands once.
    pub variables: [Vec<(String, String)>; 2],
    pub swept: Vec<String>,
    /// Each case's values of the swept parameters. They are text because JSON has no infinity.
    pub cases: Vec<Vec<String>>,
    pub schemes: Vec<String>,
    /// The labels of those schemes that have one, by their names.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub scheme_labels: BTreeMap<String, String>,
    pub has_observables: bool,
    pub reference_steps: u64,
    /// Whether the reference is the exact solution.
    pub is_exact: bool,
    pub seed: u64,
    /// The scheme that is the reference of all, if there is one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reference_scheme: Option<String>,
    /// The headline norm, unless it is the integrated one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub norm: Option<String>,
    /// The strong order that was asked of each case and scheme. Empty if none was.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub expected_strong_orders: Vec<Vec<Option<f64>>>,
    /// The cases that are known to break an assumption of Theorem 4.1.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub outside_theorem: Vec<u64>,
    /// The powers p whose errors are measured.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub moments: Vec<f64>,
    /// The names of the measures.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub measures: Vec<String>,
}

impl Metadata {
    /// The description in the table that was read from `path`.
    pub fn of(table: &Table, path: &Path) -> Result<Self> {
        let lost = || Error::reading(path, "its metadata does not describe a study").remedy("repeat the run");
        let json = table.metadata.get(DESCRIPTION_KEY).ok_or_else(lost)?;
        let mut metadata: Self = serde_json::from_str(json).map_err(|_| lost())?;
        if metadata.cases.iter().any(|case| case.len() != metadata.swept.len()) {
            return Err(lost());
        }
        metadata.study = table.metadata.get(STUDY_KEY).ok_or_else(lost)?.clone();
        Ok(metadata)
    }

    /// The description as it is stored in a table.
    pub fn key_values(&self) -> KeyValues {
        KeyValues::from([
            (DESCRIPTION_KEY.into(), serde_json::to_string(self).expect("text and numbers always serialise")),
            (STUDY_KEY.into(), self.study.clone()),
            ("sdvi.noise_version".into(), NOISE_VERSION.to_string()),
        ])
    }

    /// The files of the tables that a run of this study has.
    pub fn table_files(&self) -> Vec<&'static str> {
        let mut files = vec![ErrorRow::FILE, OrderRow::FILE];
        if self.has_observables {
            files.extend([WeakRow::FILE, WeakOrderRow::FILE]);
        }
        if self.schemes.len() > 1 {
            files.push(WorkRow::FILE);
        }
        if !self.moments.is_empty() {
            files.extend([MomentRow::FILE, MomentOrderRow::FILE]);
        }
        files
    }

    /// The norm that is printed, plotted first, and held against a precision or an expected order.
    pub fn headline_norm(&self) -> Norm {
        let is_named = |norm: &Norm| self.norm.as_deref() == Some(norm.name());
        Norm::ALL.into_iter().find(is_named).unwrap_or(Norm::Integrated)
    }

    /// The rate that the verdicts of a case and scheme refer to, in a norm.
    pub fn expectation(&self, case: u64, scheme: &str, norm: Norm) -> Expectation {
        let given = || {
            let place = self.schemes.iter().position(|other| other == scheme)?;
            *self.expected_strong_orders.get(case as usize)?.get(place)?
        };
        let mut expectation = Expectation::of(given());
        expectation.cites_theorem = scheme == "euler"
            && norm == Norm::Integrated
            && expectation.mse_order == 1.0
            && !self.outside_theorem.contains(&case);
        expectation
    }

    /// A case's value of a swept parameter.
    pub fn value(&self, case: u64, parameter: usize) -> f64 {
        self.cases[case as usize][parameter].parse().unwrap_or(f64::NAN)
    }

    /// A case as `a = 1, b = 2`. Empty without a sweep.
    pub fn case_name(&self, case: u64) -> String {
        let values = self.swept.iter().zip(&self.cases[case as usize]);
        let assignments: Vec<String> = values.map(|(name, value)| format!("{name} = {value}")).collect();
        assignments.join(", ")
    }

    /// What tells a case and scheme from the others. Empty if there are no others.
    pub fn series_name(&self, case: u64, scheme: &str) -> String {
        if self.schemes.len() <= 1 {
            self.case_name(case)
        } else if self.swept.is_empty() {
            scheme.into()
        } else {
            format!("{scheme}, {}", self.case_name(case))
        }
    }

    /// The name of one of our columns. A swept parameter keeps its own name, and ours then gets a `_`.
    pub fn column_name(&self, name: &str) -> String {
        let mut name = name.to_string();
        while self.swept.contains(&name) {
            name.push('_');
        }
        name
    }

    /// `case`, the swept parameters, and then the `others`.
    pub fn columns<'a>(&self, others: impl IntoIterator<Item = (&'a str, Kind)>) -> Vec<(String, Kind)> {
        let mut columns = vec![("case".to_string(), Kind::Integer)];
        columns.extend(self.swept.iter().map(|name| (name.clone(), Kind::Float)));
        columns.extend(others.into_iter().map(|(name, kind)| (self.column_name(name), kind)));
        columns
    }

    /// The cells of `case` and the swept parameters.
    pub fn case_cells(&self, case: u64) -> Vec<Cell> {
        let mut cells = vec![Cell::from(case)];
        cells.extend((0..self.swept.len()).map(|parameter| Cell::from(self.value(case, parameter))));
        cells
    }
}
