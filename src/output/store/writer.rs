//! Streams rows into a Parquet file.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use parquet::basic::{Compression, LogicalType, Repetition, Type as Physical};
use parquet::data_type::{ByteArray, ByteArrayType, DoubleType, Int64Type};
use parquet::errors::ParquetError;
use parquet::file::metadata::KeyValue;
use parquet::file::properties::{EnabledStatistics, WriterProperties};
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::types::Type;

use super::{CHECKSUM_KEY, Cell, FORMAT_KEY, FORMAT_VERSION, KeyValues, Kind};
use crate::error::{Error, Result};

/// The values that are held before they are written as a row group.
const BUFFERED_CELLS: usize = 1 << 19;
/// How files name their writer, before its version.
pub const CREATOR: &str = "sdvi version ";

/// One column's values, of which only the vector of its kind is used.
#[derive(Default)]
struct Buffer {
    /// 1 for each row with a value, and 0 for a null.
    present: Vec<i16>,
    integers: Vec<i64>,
    floats: Vec<f64>,
    texts: Vec<ByteArray>,
}

/// A Parquet file that is being written. Its memory does not grow with the rows.
pub struct Writer {
    path: PathBuf,
    file: SerializedFileWriter<File>,
    columns: Vec<(Kind, Buffer)>,
    rows: usize,
    metadata: KeyValues,
    checksums: Vec<crc32fast::Hasher>,
}

impl Writer {
    /// Starts a file.
    pub fn create(path: &Path, columns: &[(String, Kind)], mut metadata: KeyValues) -> Result<Self> {
        metadata.insert(FORMAT_KEY.into(), FORMAT_VERSION.to_string());
        metadata.insert("sdvi.version".into(), crate::VERSION.into());
        let start = || {
            let mut properties = WriterProperties::builder()
                .set_compression(Compression::SNAPPY)
                .set_created_by(format!("{CREATOR}{}", crate::VERSION))
                .set_statistics_enabled(EnabledStatistics::Chunk)
                .set_offset_index_disabled(true);
            let mut fields = Vec::new();
            for (name, kind) in columns {
                let field = match kind {
                    Kind::Integer => Type::primitive_type_builder(name, Physical::INT64),
                    Kind::Float => Type::primitive_type_builder(name, Physical::DOUBLE),
                    Kind::Text => Type::primitive_type_builder(name, Physical::BYTE_ARRAY)
                        .with_logical_type(Some(LogicalType::String)),
                };
                fields.push(Arc::new(field.with_repetition(Repetition::OPTIONAL).build()?));
                properties =
                    properties.set_column_dictionary_enabled(name.as_str().into(), *kind != Kind::Float);
            }
            let schema = Type::group_type_builder("schema").with_fields(fields).build()?;
            SerializedFileWriter::new(File::create(path)?, Arc::new(schema), Arc::new(properties.build()))
        };
        Ok(Self {
            file: start().map_err(|cause| failure(path, cause))?,
            path: path.into(),
            checksums: vec![crc32fast::Hasher::new(); columns.len()],
            columns: columns.iter().map(|&(_, kind)| (kind, Buffer::default())).collect(),
            rows: 0,
            metadata,
        })
    }

    /// Adds a row whose cells fit the columns.
    pub fn push(&mut self, row: &[Cell]) -> Result<()> {
        for (((_, buffer), cell), checksum) in self.columns.iter_mut().zip(row).zip(&mut self.checksums) {
            buffer.present.push((*cell != Cell::Null).into());
            cell.hash(checksum);
            match cell {
                Cell::Null => {}
                Cell::Integer(integer) => buffer.integers.push(*integer),
                Cell::Float(float) => buffer.floats.push(*float),
                Cell::Text(text) => {
                    let repeated = buffer.texts.last().filter(|last| last.data() == text.as_bytes()).cloned();
                    buffer.texts.push(repeated.unwrap_or_else(|| text.as_str().into()));
                }
            }
        }
        self.rows += 1;
        if self.rows * self.columns.len() >= BUFFERED_CELLS {
            self.flush().map_err(|cause| failure(&self.path, cause))?;
        }
        Ok(())
    }

    fn flush(&mut self) -> Result<(), ParquetError> {
        if std::mem::take(&mut self.rows) == 0 {
            return Ok(());
        }
        let mut group = self.file.next_row_group()?;
        for (kind, buffer) in &mut self.columns {
            let Buffer { present, integers, floats, texts } = std::mem::take(buffer);
            let Some(mut column) = group.next_column()? else { break };
            match kind {
                Kind::Integer => column.typed::<Int64Type>().write_batch(&integers, Some(&present), None),
                Kind::Float => column.typed::<DoubleType>().write_batch(&floats, Some(&present), None),
                Kind::Text => column.typed::<ByteArrayType>().write_batch(&texts, Some(&present), None),
            }?;
            column.close()?;
        }
        group.close().map(drop)
    }

    /// Completes the file.
    pub fn finish(mut self) -> Result<()> {
        let checksum = super::reader::checksum(std::mem::take(&mut self.checksums), &self.metadata);
        self.metadata.insert(CHECKSUM_KEY.into(), checksum);
        for (key, value) in std::mem::take(&mut self.metadata) {
            self.file.append_key_value_metadata(KeyValue::new(key, value));
        }
        self.flush().and_then(|()| self.file.finish()).map(drop).map_err(|cause| failure(&self.path, cause))
    }
}

fn failure(path: &Path, cause: ParquetError) -> Error {
    match cause {
        ParquetError::External(cause) => Error::writing(path, cause),
        cause => Error::writing(path, cause),
    }
}
