//! Tidy tables in memory.

use std::collections::BTreeMap;
use std::path::Path;

use super::{Reader, Writer};
use crate::error::{Error, Result};

/// What a file says about itself.
pub type KeyValues = BTreeMap<String, String>;

/// The type of a column.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// 64-bit integers.
    Integer,
    /// 64-bit floats.
    Float,
    /// UTF-8 text.
    Text,
}

/// One value of a [`Table`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Cell {
    /// A value that does not exist.
    Null,
    /// A whole number.
    Integer(i64),
    /// A real number.
    Float(f64),
    /// A text.
    Text(String),
}

impl From<u64> for Cell {
    fn from(count: u64) -> Self {
        Self::Integer(count as i64)
    }
}

/// NaN becomes null.
impl From<f64> for Cell {
    fn from(number: f64) -> Self {
        if number.is_nan() { Self::Null } else { Self::Float(number) }
    }
}

impl From<&str> for Cell {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

impl<T: Into<Cell>> From<Option<T>> for Cell {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Null, Into::into)
    }
}

impl Cell {
    /// The value of a number of either kind.
    pub fn number(&self) -> Option<f64> {
        match *self {
            Self::Integer(integer) => Some(integer as f64),
            Self::Float(float) => Some(float),
            _ => None,
        }
    }

    fn kind(&self) -> Option<Kind> {
        match self {
            Self::Null => None,
            Self::Integer(_) => Some(Kind::Integer),
            Self::Float(_) => Some(Kind::Float),
            Self::Text(_) => Some(Kind::Text),
        }
    }

    pub(super) fn hash(&self, checksum: &mut crc32fast::Hasher) {
        match self {
            Self::Null => checksum.update(&[0]),
            Self::Integer(integer) => checksum.update(&integer.to_le_bytes()),
            Self::Float(float) => checksum.update(&float.to_le_bytes()),
            Self::Text(text) => checksum.update(text.as_bytes()),
        }
    }
}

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
        let (reader, mut rows) = (Reader::open(path.as_ref())?, Vec::new());
        reader.for_each(|row| {
            rows.push(row);
            Ok(())
        })?;
        Ok(Self { columns: reader.columns, rows, metadata: reader.metadata })
    }

    /// Writes a Parquet file. An old one is replaced only by a whole new one.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        super::atomic::replace(path.as_ref(), |draft| self.write(draft, &KeyValues::new()))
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

    pub(crate) fn write(&self, path: &Path, more: &KeyValues) -> Result<()> {
        let fits = |row: &Vec<Cell>| {
            row.len() == self.columns.len()
                && row
                    .iter()
                    .zip(&self.columns)
                    .all(|(cell, (_, kind))| cell.kind().is_none_or(|own| own == *kind))
        };
        if let Some(index) = self.rows.iter().position(|row| !fits(row)) {
            return Err(Error::input(format!("row {index} does not fit the table's columns"))
                .remedy("give each column one value of one type"));
        }
        let metadata = self.metadata.clone().into_iter().chain(more.clone()).collect();
        let mut writer = Writer::create(path, &self.columns, metadata)?;
        self.rows.iter().try_for_each(|row| writer.push(row))?;
        writer.finish()
    }
}
