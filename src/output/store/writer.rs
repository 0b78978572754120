//! Streams rows into a Parquet file.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use parquet::basic::{Compression, LogicalType, Repetition, Type as PhysicalType};
use parquet::data_type::{ByteArray, ByteArrayType, DoubleType, Int64Type};
use parquet::errors::ParquetError;
use parquet::file::metadata::KeyValue;
use parquet::file::properties::{EnabledStatistics, WriterProperties};
use parquet::file::writer::{SerializedColumnWriter, SerializedFileWriter};
use parquet::schema::types::Type;

use super::cell::{Cell, Kind};
use super::format::{CHECKSUM_KEY, CREATOR, Checksum, FORMAT_KEY, FORMAT_VERSION, KeyValues, RELEASE_KEY};
use crate::error::{Error, Result};

/// The values that are held before they are written as a row group.
const BUFFERED_CELLS: usize = 1 << 19;

/// A Parquet file that is being written. Its memory does not grow with the rows.
pub struct Writer {
    path: PathBuf,
    file: SerializedFileWriter<File>,
    columns: Vec<ColumnBuffer>,
    buffered_rows: usize,
    metadata: KeyValues,
    checksum: Checksum,
}

impl Writer {
    /// Starts a file.
    pub fn create(path: &Path, columns: &[(String, Kind)], mut metadata: KeyValues) -> Result<Self> {
        metadata.insert(FORMAT_KEY.into(), FORMAT_VERSION.to_string());
        metadata.insert(RELEASE_KEY.into(), crate::VERSION.into());
        Ok(Self {
            path: path.into(),
            file: start_file(path, columns).map_err(|cause| failure(path, cause))?,
            columns: columns.iter().map(|&(_, kind)| ColumnBuffer::new(kind)).collect(),
            buffered_rows: 0,
            metadata,
            checksum: Checksum::new(columns.len()),
        })
    }

    /// Adds a row whose cells fit the columns.
    pub fn push(&mut self, row: &[Cell]) -> Result<()> {
        self.checksum.add(row);
        for (column, cell) in self.columns.iter_mut().zip(row) {
            column.push(cell);
        }
        self.buffered_rows += 1;
        if self.buffered_rows * self.columns.len() >= BUFFERED_CELLS {
            self.write_row_group().map_err(|cause| failure(&self.path, cause))?;
        }
        Ok(())
    }

    /// Completes the file.
    pub fn finish(mut self) -> Result<()> {
        let checksum = self.checksum.text(&self.metadata);
        self.metadata.insert(CHECKSUM_KEY.into(), checksum);
        for (key, value) in std::mem::take(&mut self.metadata) {
            self.file.append_key_value_metadata(KeyValue::new(key, value));
        }
        if self.buffered_rows > 0 {
            self.write_row_group().map_err(|cause| failure(&self.path, cause))?;
        }
        self.file.finish().map_err(|cause| failure(&self.path, cause))?;
        Ok(())
    }

    fn write_row_group(&mut self) -> Result<(), ParquetError> {
        let mut group = self.file.next_row_group()?;
        for buffer in &mut self.columns {
            let Some(column) = group.next_column()? else { break };
            buffer.drain_into(column)?;
        }
        group.close()?;
        self.buffered_rows = 0;
        Ok(())
    }
}

/// One column's values. Only the vector of its kind is used.
struct ColumnBuffer {
    kind: Kind,
    /// 1 for each row with a value, and 0 for a null.
    is_present: Vec<i16>,
    integers: Vec<i64>,
    floats: Vec<f64>,
    texts: Vec<ByteArray>,
}

impl ColumnBuffer {
    fn new(kind: Kind) -> Self {
        Self { kind, is_present: Vec::new(), integers: Vec::new(), floats: Vec::new(), texts: Vec::new() }
    }

    fn push(&mut self, cell: &Cell) {
        self.is_present.push((*cell != Cell::Null).into());
        match cell {
            Cell::Null => {}
            Cell::Integer(integer) => self.integers.push(*integer),
            Cell::Float(float) => self.floats.push(*float),
            // A text that repeats the one before shares its memory.
            Cell::Text(text) => match self.texts.last() {
                Some(last) if last.data() == text.as_bytes() => self.texts.push(last.clone()),
                _ => self.texts.push(text.as_str().into()),
            },
        }
    }

    fn drain_into(&mut self, mut column: SerializedColumnWriter) -> Result<(), ParquetError> {
        let is_present = Some(&self.is_present[..]);
        match self.kind {
            Kind::Integer => column.typed::<Int64Type>().write_batch(&self.integers, is_present, None)?,
            Kind::Float => column.typed::<DoubleType>().write_batch(&self.floats, is_present, None)?,
            Kind::Text => column.typed::<ByteArrayType>().write_batch(&self.texts, is_present, None)?,
        };
        *self = Self::new(self.kind);
        column.close()
    }
}

fn start_file(path: &Path, columns: &[(String, Kind)]) -> Result<SerializedFileWriter<File>, ParquetError> {
    let mut properties = WriterProperties::builder()
        .set_compression(Compression::SNAPPY)
        .set_created_by(format!("{CREATOR}{}", crate::VERSION))
        .set_statistics_enabled(EnabledStatistics::Chunk)
        .set_offset_index_disabled(true);
    let mut fields = Vec::new();
    for (name, kind) in columns {
        fields.push(Arc::new(field(name, *kind)?));
        properties = properties.set_column_dictionary_enabled(name.as_str().into(), *kind != Kind::Float);
    }
    let schema = Type::group_type_builder("schema").with_fields(fields).build()?;
    SerializedFileWriter::new(File::create(path)?, Arc::new(schema), Arc::new(properties.build()))
}

fn field(name: &str, kind: Kind) -> Result<Type, ParquetError> {
    let builder = match kind {
        Kind::Integer => Type::primitive_type_builder(name, PhysicalType::INT64),
        Kind::Float => Type::primitive_type_builder(name, PhysicalType::DOUBLE),
        Kind::Text => Type::primitive_type_builder(name, PhysicalType::BYTE_ARRAY)
            .with_logical_type(Some(LogicalType::String)),
    };
    builder.with_repetition(Repetition::OPTIONAL).build()
}

fn failure(path: &Path, cause: ParquetError) -> Error {
    match cause {
        ParquetError::External(cause) => Error::writing(path, cause),
        cause => Error::writing(path, cause),
    }
}
