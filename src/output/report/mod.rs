//! What people read: figures, printed tables and the page, made from stored results alone.
//!
//! `format` rounds numbers and prints tables, `text` puts results into words and tables, `figures` into
//! plots, and `page` gathers those. `files` names what is written, and `api` has the public methods.

mod api;
mod figures;
mod files;
mod format;
mod page;
mod text;

pub use figures::PlotOptions;
pub use files::{
    PATH_FILES, Rendered, estimate_files, render_bands, render_estimates, render_results, result_files,
};
#[cfg(feature = "cli")]
pub use format::{Format, Printer};
