//! Tables, their Parquet files, and folders whose results are replaced all at once.

mod folder;
mod lock;
mod reader;
mod table;
mod writer;

pub use folder::{Folder, Product, STUDY_HEADER, Staging, write_atomically};
pub use lock::Lock;
pub use reader::Reader;
pub use table::{Cell, KeyValues, Kind, Table};
pub use writer::Writer;

/// The version of the tables' columns and metadata. A later release reads every earlier one.
const FORMAT_VERSION: u64 = 1;
const FORMAT_KEY: &str = "sdvi.format_version";
const CHECKSUM_KEY: &str = "sdvi.checksum";
/// The metadata that lists the files of one run.
const FILES_KEY: &str = "sdvi.files";
