//! Streams the rows of one of sdvi's Parquet files.

use std::fmt::Display;
use std::fs::File;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

use parquet::basic::Type as Physical;
use parquet::errors::ParquetError;
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::record::Field;

use super::writer::CREATOR;
use super::{CHECKSUM_KEY, Cell, FORMAT_KEY, FORMAT_VERSION, KeyValues, Kind};
use crate::error::{Error, Result};

/// An open file.
pub struct Reader {
    path: PathBuf,
    file: SerializedFileReader<File>,
    /// Its columns.
    pub columns: Vec<(String, Kind)>,
    /// Its metadata.
    pub metadata: KeyValues,
}

/// A checksum of every column's values and of the metadata.
pub fn checksum(columns: Vec<crc32fast::Hasher>, metadata: &KeyValues) -> String {
    let mut all = crc32fast::Hasher::new();
    columns.into_iter().for_each(|column| all.update(&column.finalize().to_le_bytes()));
    metadata
        .iter()
        .filter(|(key, _)| *key != CHECKSUM_KEY)
        .for_each(|(_, value)| all.update(value.as_bytes()));
    format!("{:08x}", all.finalize())
}

fn damaged(path: &Path, cause: impl Display) -> Error {
    Error::reading(path, format!("it is truncated, damaged or not a Parquet file ({cause})"))
        .remedy("copy it again, or repeat the run")
}

/// The parquet crate panics on some damaged files.
fn guarded<T>(path: &Path, read: impl FnOnce() -> Result<T, ParquetError>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(read))
        .map_err(|_| damaged(path, "inconsistent data"))?
        .map_err(|cause| damaged(path, cause))
}

impl Reader {
    /// Opens a file, and checks that a version of sdvi up to this one wrote it.
    pub fn open(path: &Path) -> Result<Self> {
        let reader = Self::open_any(path)?;
        let version = reader.metadata.get(FORMAT_KEY).and_then(|version| version.parse::<u64>().ok());
        match version {
            Some(..=FORMAT_VERSION) => Ok(reader),
            Some(version) => {
                let release = reader.metadata.get("sdvi.version").map_or("", String::as_str);
                let cause = format!(
                    "it has format version {version}, from the newer sdvi {release}; this release reads up to {FORMAT_VERSION}"
                );
                Err(Error::reading(path, cause).remedy("upgrade sdvi"))
            }
            None => Err(Error::reading(path, "it is a Parquet file, but sdvi did not write it")
                .remedy("give a table or folder of sdvi's results")),
        }
    }

    /// Opens any Parquet file.
    pub(super) fn open_any(path: &Path) -> Result<Self> {
        let file = File::open(path).map_err(|cause| {
            Error::reading(path, cause).remedy("give a table or folder that `sdvi run` wrote")
        })?;
        let file = guarded(path, || SerializedFileReader::new(file))?;
        let mut chunks = file.metadata().row_groups().iter().flat_map(|group| group.columns());
        if chunks.any(|chunk| {
            chunk
                .dictionary_page_offset()
                .unwrap_or(0)
                .min(chunk.data_page_offset())
                .min(chunk.compressed_size())
                < 0
        }) {
            return Err(damaged(path, "a negative offset"));
        }
        let description = file.metadata().file_metadata();
        let kind = |physical| match physical {
            Physical::INT32 | Physical::INT64 => Kind::Integer,
            Physical::FLOAT | Physical::DOUBLE => Kind::Float,
            _ => Kind::Text,
        };
        let columns = description
            .schema_descr()
            .columns()
            .iter()
            .map(|column| (column.name().into(), kind(column.physical_type())))
            .collect();
        let pairs = description.key_value_metadata().into_iter().flatten();
        let metadata = pairs.map(|pair| (pair.key.clone(), pair.value.clone().unwrap_or_default())).collect();
        Ok(Self { path: path.into(), file, columns, metadata })
    }

    /// Whether another program wrote the file last. Its values may then differ on purpose.
    pub fn is_rewritten(&self) -> bool {
        let Some(creator) = self.file.metadata().file_metadata().created_by() else { return false };
        let release = self.metadata.get("sdvi.version").map_or(crate::VERSION, String::as_str);
        // Either half of the writer's name tells that it was sdvi, as the other may be damaged.
        !creator.starts_with(CREATOR) && !creator.ends_with(&format!(" {release}"))
    }

    /// Shows `visit` every row, and then checks that none was damaged.
    pub fn for_each(&self, mut visit: impl FnMut(Vec<Cell>) -> Result<()>) -> Result<()> {
        let cell = |(_, field)| match field {
            Field::Null => Cell::Null,
            Field::Long(integer) => Cell::Integer(integer),
            Field::Int(integer) => Cell::Integer(integer.into()),
            Field::Double(float) => Cell::Float(float),
            Field::Str(text) => Cell::Text(text),
            other => Cell::Text(other.to_string()),
        };
        let mut checksums = vec![crc32fast::Hasher::new(); self.columns.len()];
        let mut rows = guarded(&self.path, || self.file.get_row_iter(None))?;
        while let Some(row) = guarded(&self.path, || rows.next().transpose())? {
            let row: Vec<Cell> = row.into_columns().into_iter().map(cell).collect();
            if row.len() != self.columns.len() {
                return Err(damaged(&self.path, "nested columns"));
            }
            row.iter().zip(&mut checksums).for_each(|(cell, checksum)| cell.hash(checksum));
            visit(row)?;
        }
        if !self.is_rewritten()
            && self.metadata.get(CHECKSUM_KEY) != Some(&checksum(checksums, &self.metadata))
        {
            return Err(damaged(&self.path, "its checksum is wrong"));
        }
        Ok(())
    }
}
