//! Tables, their Parquet files, and folders whose results are replaced all at once.

mod atomic;
mod folder;
mod lease;
mod lock;
mod product;
mod reader;
mod swap;
mod table;
mod writer;

pub use atomic::{sync, write_atomically};
pub use folder::{Folder, Staging};
pub use product::{Product, STUDY_HEADER};
pub use reader::Reader;
pub use table::{Cell, KeyValues, Kind, Table};
pub use writer::Writer;

/// The version of the tables' columns and metadata. A later release reads every earlier one.
const FORMAT_VERSION: u64 = 1;
const FORMAT_KEY: &str = "sdvi.format_version";
const CHECKSUM_KEY: &str = "sdvi.checksum";
/// The metadata that lists the files of one run.
const FILES_KEY: &str = "sdvi.files";
