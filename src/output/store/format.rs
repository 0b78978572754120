//! What sdvi adds to Parquet: the keys of its metadata, and a checksum of the values.

use std::collections::BTreeMap;

use crc32fast::Hasher;

use super::cell::Cell;

/// The version of the tables' columns and metadata. A later release reads every earlier one.
pub const FORMAT_VERSION: u64 = 1;
pub const FORMAT_KEY: &str = "sdvi.format_version";
/// The release that wrote the file.
pub const RELEASE_KEY: &str = "sdvi.version";
pub const CHECKSUM_KEY: &str = "sdvi.checksum";
/// The files of one run.
pub const FILES_KEY: &str = "sdvi.files";
/// How a file names its writer, before the release.
pub const CREATOR: &str = "sdvi version ";

/// What a file says about itself.
pub type KeyValues = BTreeMap<String, String>;

/// A checksum of every column's values and of the metadata.
pub struct Checksum {
    columns: Vec<Hasher>,
}

impl Checksum {
    pub fn new(columns: usize) -> Self {
        Self { columns: vec![Hasher::new(); columns] }
    }

    pub fn add(&mut self, row: &[Cell]) {
        for (column, cell) in self.columns.iter_mut().zip(row) {
            match cell {
                Cell::Null => column.update(&[0]),
                Cell::Integer(integer) => column.update(&integer.to_le_bytes()),
                Cell::Float(float) => column.update(&float.to_le_bytes()),
                Cell::Text(text) => column.update(text.as_bytes()),
            }
        }
    }

    /// The value of [`CHECKSUM_KEY`] for the rows so far and this metadata.
    pub fn text(&self, metadata: &KeyValues) -> String {
        let mut whole = Hasher::new();
        for column in &self.columns {
            whole.update(&column.clone().finalize().to_le_bytes());
        }
        for (key, value) in metadata {
            if key != CHECKSUM_KEY {
                whole.update(value.as_bytes());
            }
        }
        format!("{:08x}", whole.finalize())
    }
}
