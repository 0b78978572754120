//! The results of a convergence study.

use std::path::Path;

use super::metadata::Metadata;
use super::row::Row;
use super::rows::{ErrorRow, MomentOrderRow, MomentRow, OrderRow, WeakOrderRow, WeakRow, WorkRow};
use super::tables::{read_rows, rows_of, table_of};
use crate::engine::{Norm, Variable};
use crate::error::{Error, Result};
use crate::output::store::{Folder, Table};
use crate::stats::{Expectation, ORDER_MARGIN, Verdict, WarningKind};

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
    /// A row for each case, scheme, variable, norm, power and level, if the study has moments.
    pub moments: Vec<MomentRow>,
    /// A row for each case, scheme, variable, norm and power.
    pub moment_orders: Vec<MomentOrderRow>,
    /// A row for each case, scheme, observable and level.
    pub weak: Vec<WeakRow>,
    /// A row for each case, scheme and observable.
    pub weak_orders: Vec<WeakOrderRow>,
    /// A row for each case, scheme and level, if there are several schemes. Timings differ from run to run.
    pub work: Vec<WorkRow>,
    pub(crate) metadata: Metadata,
}

/// A stored warning, with the order that it concerns.
pub struct Remark<'a> {
    /// The case.
    pub case: u64,
    /// The scheme's name.
    pub scheme: &'a str,
    /// Such as `x final`, `x final p = 4` or `weak call`.
    pub subject: String,
    /// The warning.
    pub text: &'a str,
}

impl Results {
    /// Results that have no rows yet.
    pub(crate) fn empty(metadata: Metadata) -> Self {
        Self {
            errors: Vec::new(),
            orders: Vec::new(),
            moments: Vec::new(),
            moment_orders: Vec::new(),
            weak: Vec::new(),
            weak_orders: Vec::new(),
            work: Vec::new(),
            metadata,
        }
    }

    /// Reads the results in a folder, from its Parquet files alone.
    pub fn open(folder: impl AsRef<Path>) -> Result<Self> {
        fn read<R: Row>(metadata: &Metadata, folder: &Path) -> Result<Vec<R>> {
            if metadata.table_files().contains(&R::FILE) {
                read_rows(metadata, folder)
            } else {
                Ok(Vec::new())
            }
        }
        let folder = folder.as_ref();
        Folder::settle(folder)?;
        let path = folder.join(ErrorRow::FILE);
        let errors = Table::open(&path)?;
        let metadata = Metadata::of(&errors, &path)?;
        let results = Self {
            errors: rows_of(&metadata, &errors, &path)?,
            orders: read(&metadata, folder)?,
            moments: read(&metadata, folder)?,
            moment_orders: read(&metadata, folder)?,
            weak: read(&metadata, folder)?,
            weak_orders: read(&metadata, folder)?,
            work: read(&metadata, folder)?,
            metadata,
        };
        if results.errors.is_empty() || results.orders.is_empty() {
            return Err(Error::reading(&path, "the results have no rows").remedy("repeat the run"));
        }
        Ok(results)
    }

    /// The order of a variable in a norm, for the first case and scheme.
    pub fn order(&self, variable: Variable, norm: Norm) -> Option<&OrderRow> {
        self.orders.iter().find(|row| row.variable == variable && row.norm == norm)
    }

    /// The order of the measure with this `name` in a norm, for the first case and scheme.
    pub fn measure_order(&self, name: &str, norm: Norm) -> Option<&OrderRow> {
        self.orders.iter().find(|row| row.name == name && row.norm == norm)
    }

    /// The errors that an order was fitted to, from the coarsest level to the finest.
    pub fn levels<'a>(&'a self, order: &'a OrderRow) -> impl Iterator<Item = &'a ErrorRow> {
        let first = self.errors.partition_point(|row| row.case < order.case);
        let of_case = self.errors[first..].iter().take_while(|row| row.case == order.case);
        of_case.filter(|row| row.name == order.name && row.norm == order.norm && row.scheme == order.scheme)
    }

    /// The study as it was run, with overrides and defaults, as a study file.
    pub fn study(&self) -> &str {
        &self.metadata.study
    }

    /// The norm that the study chose to lead with.
    pub fn headline_norm(&self) -> Norm {
        self.metadata.headline_norm()
    }

    /// The rate that a row's verdict refers to.
    pub(crate) fn expectation(&self, row: &OrderRow) -> Expectation {
        let mut expectation = self.metadata.expectation(row.case, &row.scheme, row.norm);
        // Tables of format 1 tell of a broken assumption only by their warnings.
        let breaks_assumption =
            |kind| matches!(kind, WarningKind::NotMonotone | WarningKind::NotStronglyMonotone);
        expectation.cites_theorem &= !row.warning_kinds().any(breaks_assumption);
        expectation
    }

    /// Every warning of every strong order, moment's order and weak order.
    pub(crate) fn remarks(&self) -> Vec<Remark<'_>> {
        fn of<'a>(case: u64, scheme: &'a str, subject: String, texts: &'a [String]) -> Vec<Remark<'a>> {
            texts.iter().map(|text| Remark { case, scheme, subject: subject.clone(), text }).collect()
        }
        let mut remarks = Vec::new();
        for row in &self.orders {
            remarks.extend(of(row.case, &row.scheme, format!("{} {}", row.name, row.norm), &row.warnings));
        }
        for row in &self.moment_orders {
            let subject = format!("{} {} p = {}", row.name, row.norm, row.p);
            remarks.extend(of(row.case, &row.scheme, subject, &row.warnings));
        }
        for row in &self.weak_orders {
            remarks.extend(of(row.case, &row.scheme, format!("weak {}", row.observable), &row.warnings));
        }
        remarks
    }

    /// Why x is not shown to reach an `mse_order` in the headline norm, for each case and scheme that misses it.
    pub(crate) fn shortfalls(&self, mse_order: f64) -> Vec<String> {
        let is_headline = |row: &&OrderRow| row.variable == Variable::X && row.norm == self.headline_norm();
        let rows: Vec<&OrderRow> = self.orders.iter().filter(is_headline).collect();
        if rows.is_empty() {
            return vec!["the model has no x".into()];
        }
        let describe = |row: &OrderRow| {
            let whose = format!("{} {}", row.scheme, self.metadata.case_name(row.case));
            Some(format!("{} ({})", self.shortfall(row, mse_order)?, whose.trim_end()))
        };
        rows.into_iter().filter_map(describe).collect()
    }

    fn shortfall(&self, row: &OrderRow, mse_order: f64) -> Option<String> {
        if row.verdict == Verdict::Exact {
            return None;
        }
        if self.levels(row).any(|level| level.failed > 0) {
            return Some("paths failed".into());
        }
        if let Some(kind) = row.warning_kinds().find(|kind| kind.spoils_order()) {
            return Some(format!("it has the warning \"{kind}\""));
        }
        match row.mse_order_lower {
            Some(lower) => {
                (lower < mse_order - ORDER_MARGIN).then(|| format!("its interval starts at {lower:.3}"))
            }
            None => Some(row.reason.clone()),
        }
    }

    /// Each table under the name of its file.
    pub(crate) fn tables(&self) -> Vec<(&'static str, Table)> {
        let metadata = &self.metadata;
        let mut tables = vec![
            (ErrorRow::FILE, table_of(metadata, &self.errors)),
            (OrderRow::FILE, table_of(metadata, &self.orders)),
            (WeakRow::FILE, table_of(metadata, &self.weak)),
            (WeakOrderRow::FILE, table_of(metadata, &self.weak_orders)),
            (WorkRow::FILE, table_of(metadata, &self.work)),
            (MomentRow::FILE, table_of(metadata, &self.moments)),
            (MomentOrderRow::FILE, table_of(metadata, &self.moment_orders)),
        ];
        tables.retain(|(_, table)| !table.rows.is_empty());
        tables
    }

    /// Whether every path failed on every level.
    pub(crate) fn is_total_failure(&self) -> bool {
        self.errors.iter().all(|row| row.failed == row.paths)
    }
}
