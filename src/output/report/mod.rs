//! Tables, figures and the page, made from stored results alone.

mod escape;
mod files;
mod html;
mod numbers;
mod order_figures;
mod path_figure;
mod printer;
mod prose;
mod tables;
mod text;

pub use files::{PATH_FILES, Rendered, file_names};
#[cfg(feature = "cli")]
pub use printer::{Format, Printer};

/// What the crate makes public from here.
pub mod exports {}
