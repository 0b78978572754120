//! Tidy tables in memory.

use std::path::Path;

use super::atomic::replace;
use super::cell::{Cell, Kind};
use super::format::KeyValues;
use super::reader::Reader;
use super::writer::Writer;
use crate::error::{Error, Result};

/// Named columns and rows of values, as in one of sdvi's Parquet files.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Table {
    pub(crate) columns: Vec<(String, Kind)>,
    pub(crate) rows: Vec<Vec<Cell>>,
    pub(crate) metadata: KeyValues,
}

impl Table {
    /// A table of these rows. Each column has the type of its first value.
    pub fn new(columns: &[&str], rows: Vec<Vec<Cell>>) -> Self {
        let kind = |index: usize| rows.iter().find_map(|row| row.get(index)?.kind()).unwrap_or(Kind::Float);
        let columns =
            columns.iter().enumerate().map(|(index, name)| (name.to_string(), kind(index))).collect();
        Self { columns, rows, metadata: KeyValues::new() }
    }

    /// Reads a Parquet file that sdvi wrote.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let reader = Reader::open(path.as_ref())?;
        let mut rows = Vec::new();
        reader.for_each(|row| {
            rows.push(row);
            Ok(())
        })?;
        Ok(Self { columns: reader.columns, rows, metadata: reader.metadata })
    }

    /// Writes a Parquet file. An old one is replaced only by a whole new one.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        replace(path.as_ref(), |draft| self.write(draft, &KeyValues::new()))
    }

    /// Records in the metadata the study that the table comes from.
    pub fn study(mut self, study: impl Into<String>) -> Self {
        self.metadata.insert("sdvi.study".into(), study.into());
        self
    }

    /// The rows.
    pub fn rows(&self) -> &[Vec<Cell>] {
        &self.rows
    }

    /// The index of a column.
    pub fn column(&self, name: &str) -> Option<usize> {
        self.columns.iter().position(|(column, _)| column == name)
    }

    /// Writes a Parquet file in place, with `more` metadata.
    pub(crate) fn write(&self, path: &Path, more: &KeyValues) -> Result<()> {
        if let Some(index) = self.rows.iter().position(|row| !self.fits(row)) {
            return Err(Error::input(format!("row {index} does not fit the table's columns"))
                .remedy("give each column one value of one type"));
        }
        let mut metadata = self.metadata.clone();
        metadata.extend(more.clone());
        let mut writer = Writer::create(path, &self.columns, metadata)?;
        for row in &self.rows {
            writer.push(row)?;
        }
        writer.finish()
    }

    fn fits(&self, row: &[Cell]) -> bool {
        let mut pairs = row.iter().zip(&self.columns);
        row.len() == self.columns.len()
            && pairs.all(|(cell, (_, kind))| cell.kind().is_none_or(|own| own == *kind))
    }
}
