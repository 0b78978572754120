//! Tables, their Parquet files, and folders whose results are replaced all at once.

mod atomic;
mod cell;
mod folder;
mod format;
mod lease;
mod lock;
mod product;
mod reader;
mod signature;
mod swap;
mod table;
mod writer;
mod zstd;

pub use atomic::{sync, write_atomically};
pub use cell::{Cell, Kind};
pub use folder::{Folder, Staging};
pub use format::KeyValues;
pub use product::{Product, STUDY_HEADER};
pub use reader::Reader;
pub use signature::FIGURE_SIGNATURE;
pub use table::Table;
pub use writer::Writer;
