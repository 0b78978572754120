//! What a multilevel estimate found.

use std::path::Path;

use super::metadata::Metadata;
use super::row::{Field, Row, row};
use super::tables::{read_rows, rows_of, table_of};
use crate::error::{Error, Result};
use crate::output::store::{Cell, Folder, Kind, Table};

const TOLERANCE_KEY: &str = "sdvi.tolerance";
const MAX_COST_KEY: &str = "sdvi.max_cost";

row! {
    /// The multilevel estimate of one observable's mean.
    EstimateRow in "estimates.parquet" {
        /// The scheme's name.
        scheme: String,
        /// The observable's name.
        observable: String,
        /// The sum of the levels' `difference_mean`, unless a path failed.
        estimate: Option<f64>,
        /// Its standard error.
        stderr: Option<f64>,
        /// A cautious estimate of the size of the finest level's bias, unless that does not fall.
        bias: Option<f64>,
        /// √(stderr² + bias²).
        rmse: Option<f64>,
        /// The rate in |difference_mean| ∝ h^alpha, unless noise hides it.
        alpha: Option<f64>,
        /// The rate in difference_variance ∝ h^beta.
        beta: Option<f64>,
        /// The rate in a path's cost ∝ h^-gamma.
        gamma: Option<f64>,
        /// All steps taken, fine and coarse, on dropped levels too. The observables share them.
        cost: u64,
        /// The steps that the finest level alone would take for the same tolerance.
        plain_cost: Option<f64>,
        /// Why the estimate may mislead, each with its remedy.
        warnings: Vec<String>,
    }
}

row! {
    /// One term of a multilevel estimate.
    LevelRow in "levels.parquet" {
        /// The scheme's name.
        scheme: String,
        /// The observable's name.
        observable: String,
        /// The level's number of steps.
        steps: u64,
        /// Its step size.
        h: f64,
        /// Its number of paths.
        paths: u64,
        /// The mean of the observable, unless a path failed.
        mean: Option<f64>,
        /// Its variance over the paths.
        variance: Option<f64>,
        /// The mean of the observable minus that with half the steps. On the coarsest level it is `mean`.
        difference_mean: Option<f64>,
        /// The variance of that difference. On the coarsest level it is `variance`.
        difference_variance: Option<f64>,
        /// The kurtosis of that difference, which is 3 for a normal law.
        kurtosis: Option<f64>,
    }
}

/// The means of a study's observables, by multilevel Monte Carlo.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimates {
    /// A row for each case, scheme and observable.
    pub estimates: Vec<EstimateRow>,
    /// A row for each of those and each level that was kept, with the coarsest level first.
    pub levels: Vec<LevelRow>,
    /// The root-mean-square error that was asked for.
    pub tolerance: f64,
    /// The cap on the steps of each case and scheme.
    pub max_cost: u64,
    pub(crate) metadata: Metadata,
}

impl Estimates {
    /// Reads the estimates in a folder, from its Parquet files alone.
    pub fn open(folder: impl AsRef<Path>) -> Result<Self> {
        let folder = folder.as_ref();
        Folder::settle(folder)?;
        let path = folder.join(EstimateRow::FILE);
        let table = Table::open(&path)?;
        let metadata = Metadata::of(&table, &path)?;
        let incomplete =
            || Error::reading(&path, "it does not describe an estimate").remedy("repeat the run");
        let stored = |key: &str| table.metadata.get(key).ok_or_else(incomplete);
        let estimates = Self {
            estimates: rows_of(&metadata, &table, &path)?,
            levels: read_rows(&metadata, folder)?,
            tolerance: stored(TOLERANCE_KEY)?.parse().map_err(|_| incomplete())?,
            max_cost: stored(MAX_COST_KEY)?.parse().map_err(|_| incomplete())?,
            metadata,
        };
        if estimates.estimates.is_empty() {
            return Err(incomplete());
        }
        let path = folder.join(LevelRow::FILE);
        let levels = Table::open(&path)?;
        if [TOLERANCE_KEY, MAX_COST_KEY]
            .iter()
            .any(|&key| levels.metadata.get(key) != table.metadata.get(key))
        {
            return Err(Error::reading(&path, "it is from another run than the other tables")
                .remedy("put the right file back, or repeat the run"));
        }
        Ok(estimates)
    }

    /// The estimate of an observable, for the first case and scheme.
    pub fn of(&self, observable: &str) -> Option<&EstimateRow> {
        self.estimates.iter().find(|row| row.observable == observable)
    }

    /// The terms of an estimate, from the coarsest level to the finest.
    pub fn levels_of<'a>(&'a self, estimate: &'a EstimateRow) -> impl Iterator<Item = &'a LevelRow> {
        let first = self.levels.partition_point(|row| row.case < estimate.case);
        let of_case = self.levels[first..].iter().take_while(|row| row.case == estimate.case);
        of_case.filter(|row| row.scheme == estimate.scheme && row.observable == estimate.observable)
    }

    /// The study as it was run, with overrides and defaults, as a study file.
    pub fn study(&self) -> &str {
        &self.metadata.study
    }

    /// The command that repeats the estimate, from a study file of this name.
    pub(crate) fn command(&self, study_file: &str) -> String {
        format!("sdvi estimate {study_file} --tolerance {:?} --max-cost {:e}", self.tolerance, self.max_cost)
    }

    /// Each table under the name of its file.
    pub(crate) fn tables(&self) -> Vec<(&'static str, Table)> {
        let mut tables = vec![
            (EstimateRow::FILE, table_of(&self.metadata, &self.estimates)),
            (LevelRow::FILE, table_of(&self.metadata, &self.levels)),
        ];
        for (_, table) in &mut tables {
            table.metadata.insert(TOLERANCE_KEY.into(), format!("{:?}", self.tolerance));
            table.metadata.insert(MAX_COST_KEY.into(), self.max_cost.to_string());
        }
        tables
    }
}
