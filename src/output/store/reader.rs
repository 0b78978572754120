//! Streams the rows of one of sdvi's Parquet files, also after another program has rewritten it.

use std::fmt::Display;
use std::fs::File;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use parquet::basic::{Compression, Type as PhysicalType};
use parquet::errors::ParquetError;
use parquet::file::metadata::{ColumnChunkMetaData, ParquetMetaData, ParquetMetaDataReader};
use parquet::file::reader::RowGroupReader;
use parquet::record::Field;
use parquet::schema::types::ColumnDescPtr;

use super::cell::{Cell, Kind};
use super::format::{CHECKSUM_KEY, CREATOR, Checksum, FORMAT_KEY, FORMAT_VERSION, KeyValues, RELEASE_KEY};
use super::zstd::RowGroup;
use crate::error::{Error, Result};

/// An open file.
pub struct Reader {
    path: PathBuf,
    file: Arc<File>,
    footer: ParquetMetaData,
    /// Its columns.
    pub columns: Vec<(String, Kind)>,
    /// Its metadata.
    pub metadata: KeyValues,
}

impl Reader {
    /// Opens a file, and checks that a version of sdvi up to this one wrote it.
    pub fn open(path: &Path) -> Result<Self> {
        let reader = Self::open_any(path)?;
        let version = reader.metadata.get(FORMAT_KEY).and_then(|version| version.parse::<u64>().ok());
        let Some(version) = version else {
            let cause = "it is a Parquet file, but sdvi did not write it, or another program has rewritten it \
                         without sdvi's metadata";
            return Err(Error::reading(path, cause).remedy("give a table or folder as sdvi wrote it"));
        };
        if version > FORMAT_VERSION {
            let release = reader.metadata.get(RELEASE_KEY).map_or("", String::as_str);
            let cause = format!(
                "it has format version {version}, from the newer sdvi {release}; this release reads up to {FORMAT_VERSION}"
            );
            return Err(Error::reading(path, cause).remedy("upgrade sdvi"));
        }
        reader.check_compression()?;
        Ok(reader)
    }

    /// Opens any Parquet file.
    pub fn open_any(path: &Path) -> Result<Self> {
        let file = File::open(path).map_err(|cause| {
            Error::reading(path, cause).remedy("give a table or folder that `sdvi run` wrote")
        })?;
        let footer = guarded(path, || ParquetMetaDataReader::new().parse_and_finish(&file))?;
        if chunks(&footer).any(has_negative_offset) {
            return Err(damaged(path, "a negative offset"));
        }
        let description = footer.file_metadata();
        let columns = description.schema_descr().columns().iter().map(name_and_kind).collect();
        let pairs = description.key_value_metadata().into_iter().flatten();
        let metadata = pairs.map(|pair| (pair.key.clone(), pair.value.clone().unwrap_or_default())).collect();
        Ok(Self { path: path.into(), file: Arc::new(file), footer, columns, metadata })
    }

    /// Whether another program wrote the file last. Its values may then differ on purpose.
    pub fn is_rewritten(&self) -> bool {
        let Some(creator) = self.footer.file_metadata().created_by() else { return false };
        let release = self.metadata.get(RELEASE_KEY).map_or(crate::VERSION, String::as_str);
        // Either half of the writer's name tells that it was sdvi, as the other may be damaged.
        !creator.starts_with(CREATOR) && !creator.ends_with(&format!(" {release}"))
    }

    /// Shows `visit` every row, and then checks that none was damaged.
    pub fn for_each(&self, mut visit: impl FnMut(Vec<Cell>) -> Result<()>) -> Result<()> {
        self.visit_rows(&mut visit)
    }

    fn visit_rows(&self, visit: &mut dyn FnMut(Vec<Cell>) -> Result<()>) -> Result<()> {
        let mut checksum = Checksum::new(self.columns.len());
        for metadata in self.footer.row_groups() {
            let group = RowGroup { file: &self.file, metadata };
            let mut records = guarded(&self.path, || group.get_row_iter(None))?;
            while let Some(record) = guarded(&self.path, || records.next().transpose())? {
                let row: Vec<Cell> =
                    record.into_columns().into_iter().map(|(_, field)| cell(field)).collect();
                if row.len() != self.columns.len() {
                    return Err(self.unreadable("it has nested columns", "write it again without them"));
                }
                checksum.add(&row);
                visit(row)?;
            }
        }
        if !self.is_rewritten() && self.metadata.get(CHECKSUM_KEY) != Some(&checksum.text(&self.metadata)) {
            return Err(damaged(&self.path, "its checksum is wrong"));
        }
        Ok(())
    }

    fn check_compression(&self) -> Result<()> {
        for chunk in chunks(&self.footer) {
            let codec = match chunk.compression() {
                Compression::UNCOMPRESSED | Compression::SNAPPY | Compression::ZSTD(_) => continue,
                Compression::GZIP(_) => "gzip",
                Compression::BROTLI(_) => "brotli",
                Compression::LZO => "lzo",
                Compression::LZ4 | Compression::LZ4_RAW => "lz4",
            };
            let finding = format!("it is compressed with {codec}");
            return Err(self.unreadable(&finding, "write it again with snappy, zstd or no compression"));
        }
        Ok(())
    }

    /// The error for something that sdvi never writes: another program's doing, or else damage.
    fn unreadable(&self, finding: &str, remedy: &str) -> Error {
        if !self.is_rewritten() {
            return damaged(&self.path, finding);
        }
        let cause = format!("another program has rewritten it, and {finding}, which sdvi does not read");
        Error::reading(&self.path, cause).remedy(remedy)
    }
}

fn chunks(footer: &ParquetMetaData) -> impl Iterator<Item = &ColumnChunkMetaData> {
    footer.row_groups().iter().flat_map(|group| group.columns())
}

fn has_negative_offset(chunk: &ColumnChunkMetaData) -> bool {
    chunk.dictionary_page_offset().unwrap_or(0) < 0
        || chunk.data_page_offset() < 0
        || chunk.compressed_size() < 0
}

fn name_and_kind(column: &ColumnDescPtr) -> (String, Kind) {
    let kind = match column.physical_type() {
        PhysicalType::INT32 | PhysicalType::INT64 => Kind::Integer,
        PhysicalType::FLOAT | PhysicalType::DOUBLE => Kind::Float,
        _ => Kind::Text,
    };
    (column.name().into(), kind)
}

fn cell(field: Field) -> Cell {
    match field {
        Field::Null => Cell::Null,
        Field::Long(integer) => Cell::Integer(integer),
        Field::Int(integer) => Cell::Integer(integer.into()),
        Field::Double(float) => Cell::Float(float),
        Field::Float(float) => Cell::Float(float.into()),
        Field::Str(text) => Cell::Text(text),
        other => Cell::Text(other.to_string()),
    }
}

fn damaged(path: &Path, cause: impl Display) -> Error {
    Error::reading(path, format!("it is truncated, damaged or not a Parquet file ({cause})"))
        .remedy("copy it again, or repeat the run")
}

/// The parquet crate panics on some damaged files.
fn guarded<T>(path: &Path, read: impl FnOnce() -> Result<T, ParquetError>) -> Result<T> {
    let outcome = catch_unwind(AssertUnwindSafe(read)).map_err(|_| damaged(path, "inconsistent data"))?;
    outcome.map_err(|cause| damaged(path, cause))
}
