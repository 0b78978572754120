//! What a study found, as rows that can be stored and read back.

mod bands;
mod metadata;
mod rows;

use std::path::Path;

pub use bands::{BandRow, Bands, SHOWN_PATHS};
pub use metadata::Metadata;
pub use rows::{ErrorRow, OrderRow, Row, WeakOrderRow, WeakRow, WorkRow};

use crate::engine::{Norm, Variable};
use crate::error::{Error, Result};
use crate::output::store::{Folder, Table};

/// The errors, orders and verdicts of a convergence study.
///
/// `Display` prints them as the command does, with their warnings.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Results {
    /// A row for each case, scheme, variable, norm and level, with the coarsest level first.
    pub errors: Vec<ErrorRow>,
    /// A row for each case, scheme, variable and norm.
    pub orders: Vec<OrderRow>,
    /// A row for each case, scheme, observable and level.
    pub weak: Vec<WeakRow>,
    /// A row for each case, scheme and observable.
    pub weak_orders: Vec<WeakOrderRow>,
    /// A row for each case, scheme and level, if there are several schemes. Timings differ from run to run.
    pub work: Vec<WorkRow>,
    pub(crate) metadata: Metadata,
}

impl Results {
    /// Reads the results in a folder, from its Parquet files alone.
    pub fn open(folder: impl AsRef<Path>) -> Result<Self> {
        let folder = folder.as_ref();
        Folder::settle(folder)?;
        let path = folder.join(ErrorRow::FILE);
        let errors = Table::open(&path)?;
        let metadata = Metadata::of(&errors, &path)?;
        let results = Self {
            errors: metadata.rows(&errors, &path)?,
            orders: metadata.read(folder, true)?,
            weak: metadata.read(folder, metadata.has_observables)?,
            weak_orders: metadata.read(folder, metadata.has_observables)?,
            work: metadata.read(folder, metadata.schemes.len() > 1)?,
            metadata,
        };
        if results.errors.is_empty() || results.orders.is_empty() {
            return Err(Error::reading(&path, "the results have no rows").remedy("repeat the run"));
        }
        Ok(results)
    }

    /// The order of a variable in a norm, for the first case and scheme.
    pub fn order(&self, variable: Variable, norm: Norm) -> Option<&OrderRow> {
        self.orders.iter().find(|row| (row.variable, row.norm) == (variable, norm))
    }

    /// The errors that an order was fitted to, from the coarsest level to the finest.
    pub fn levels<'a>(&'a self, order: &'a OrderRow) -> impl Iterator<Item = &'a ErrorRow> {
        let of_case = &self.errors[self.errors.partition_point(|row| row.case < order.case)..];
        (of_case.iter().take_while(|row| row.case == order.case)).filter(|row| {
            (row.variable, row.norm, &row.scheme) == (order.variable, order.norm, &order.scheme)
        })
    }

    /// The study as it was run, with overrides and defaults, as a study file.
    pub fn study(&self) -> &str {
        &self.metadata.study
    }

    /// Each table under the name of its file.
    pub(crate) fn tables(&self) -> Vec<(&'static str, Table)> {
        let metadata = &self.metadata;
        let all = [
            metadata.table(&self.errors),
            metadata.table(&self.orders),
            metadata.table(&self.weak),
            metadata.table(&self.weak_orders),
            metadata.table(&self.work),
        ];
        all.into_iter().filter(|(_, table)| !table.rows.is_empty()).collect()
    }

    /// Whether every path failed on every level.
    pub(crate) fn is_total_failure(&self) -> bool {
        self.errors.iter().all(|row| row.failed == row.paths)
    }
}

/// What the crate makes public from here.
pub mod exports {
    pub use super::{BandRow, Bands, ErrorRow, OrderRow, Results, WeakOrderRow, WeakRow, WorkRow};
}
