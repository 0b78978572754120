//! A summary of sample paths that is small enough to keep and to plot.

use std::path::Path;

use super::metadata::Metadata;
use super::row::{Field, Row, row};
use super::tables::{rows_of, table_of};
use crate::error::Result;
use crate::output::store::{Cell, Kind, Table};

/// The number of single paths in a [`BandRow`].
pub const SHOWN_PATHS: usize = 5;

row! {
    /// One variable at one time, over the paths.
    BandRow in "bands.parquet" {
        /// The name of a state or of a component of u.
        variable: String,
        /// The node's number.
        step: u64,
        /// Its time.
        t: f64,
        /// The number of paths summarised.
        paths: u64,
        /// Their mean, unless one has failed.
        path_mean: Option<f64>,
        /// Their 5% quantile.
        path_lower: Option<f64>,
        /// Their 95% quantile.
        path_upper: Option<f64>,
        /// The value on the first path.
        path_0: Option<f64>,
        /// On the second.
        path_1: Option<f64>,
        /// On the third.
        path_2: Option<f64>,
        /// On the fourth.
        path_3: Option<f64>,
        /// On the fifth.
        path_4: Option<f64>,
    }
}

/// The first few paths of a simulation, and the mean and quantiles of many.
///
/// It covers the first 6 states and 6 components of u, at up to 257 times, over up to 1,000 paths.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Bands {
    /// A row for each case, variable and time.
    pub rows: Vec<BandRow>,
    /// What the simulation has to say, such as the first failed path.
    pub warnings: Vec<String>,
    pub(crate) metadata: Metadata,
    /// Whether every path failed.
    pub(crate) is_total_failure: bool,
}

impl Bands {
    /// The rows as a table.
    pub fn table(&self) -> Table {
        table_of(&self.metadata, &self.rows)
    }

    /// The study as it was simulated, as a study file.
    pub fn study(&self) -> &str {
        &self.metadata.study
    }

    /// Reads the summary in a folder.
    pub(crate) fn open(folder: &Path) -> Result<Self> {
        let path = folder.join(BandRow::FILE);
        let table = Table::open(&path)?;
        let metadata = Metadata::of(&table, &path)?;
        Ok(Self {
            rows: rows_of(&metadata, &table, &path)?,
            warnings: Vec::new(),
            metadata,
            is_total_failure: false,
        })
    }
}
