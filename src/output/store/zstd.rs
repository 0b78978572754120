//! Reads the pages that other programs compress with Zstandard.
//!
//! The parquet crate would need a C compiler for that. So it is told that these pages are not compressed,
//! and they are unpacked here, between its reading and its decoding.

use std::fs::File;
use std::io::Read;
use std::sync::Arc;

use parquet::basic::Compression;
use parquet::bloom_filter::Sbbf;
use parquet::column::page::{Page, PageMetadata, PageReader};
use parquet::errors::{ParquetError, Result};
use parquet::file::metadata::RowGroupMetaData;
use parquet::file::reader::RowGroupReader;
use parquet::file::serialized_reader::SerializedPageReader;
use parquet::record::reader::RowIter;
use parquet::schema::types::Type;
use ruzstd::decoding::StreamingDecoder;

/// A row group whose columns may be compressed with Zstandard.
pub struct RowGroup<'a> {
    pub file: &'a Arc<File>,
    pub metadata: &'a RowGroupMetaData,
}

impl RowGroupReader for RowGroup<'_> {
    fn metadata(&self) -> &RowGroupMetaData {
        self.metadata
    }

    fn num_columns(&self) -> usize {
        self.metadata.num_columns()
    }

    fn get_column_page_reader(&self, column: usize) -> Result<Box<dyn PageReader>> {
        let rows = usize::try_from(self.metadata.num_rows())?;
        let chunk = self.metadata.column(column);
        if !matches!(chunk.compression(), Compression::ZSTD(_)) {
            return Ok(Box::new(SerializedPageReader::new(self.file.clone(), chunk, rows, None)?));
        }
        let as_stored = chunk.clone().into_builder().set_compression(Compression::UNCOMPRESSED).build()?;
        let packed = SerializedPageReader::new(self.file.clone(), &as_stored, rows, None)?;
        Ok(Box::new(UnpackedPages { packed }))
    }

    fn get_column_bloom_filter(&self, _column: usize) -> Option<&Sbbf> {
        None
    }

    fn get_row_iter(&self, projection: Option<Type>) -> Result<RowIter<'_>> {
        RowIter::from_row_group(projection, self)
    }
}

struct UnpackedPages {
    packed: SerializedPageReader<File>,
}

impl PageReader for UnpackedPages {
    fn get_next_page(&mut self) -> Result<Option<Page>> {
        let Some(mut page) = self.packed.get_next_page()? else { return Ok(None) };
        match &mut page {
            Page::DataPage { buf, .. } | Page::DictionaryPage { buf, .. } => *buf = unpack(buf)?.into(),
            Page::DataPageV2 { is_compressed: false, .. } => {}
            // In the second kind of page, the levels come first and are never compressed.
            Page::DataPageV2 { buf, def_levels_byte_len, rep_levels_byte_len, .. } => {
                let length = *def_levels_byte_len as usize + *rep_levels_byte_len as usize;
                let too_short = || ParquetError::EOF("a page ends within its levels".into());
                let (levels, values) = buf.split_at_checked(length).ok_or_else(too_short)?;
                *buf = [levels, &unpack(values)?].concat().into();
            }
        }
        Ok(Some(page))
    }

    fn peek_next_page(&mut self) -> Result<Option<PageMetadata>> {
        self.packed.peek_next_page()
    }

    fn skip_next_page(&mut self) -> Result<()> {
        self.packed.skip_next_page()
    }
}

impl Iterator for UnpackedPages {
    type Item = Result<Page>;

    fn next(&mut self) -> Option<Result<Page>> {
        self.get_next_page().transpose()
    }
}

fn unpack(mut frames: &[u8]) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    while !frames.is_empty() {
        let decoder = StreamingDecoder::new(&mut frames);
        decoder.map_err(|cause| ParquetError::General(cause.to_string()))?.read_to_end(&mut bytes)?;
    }
    Ok(bytes)
}
