//! Rounded numbers, and tables as text, CSV, JSON, Markdown, LaTeX or HTML.

mod cells;
pub mod escape;
pub mod numbers;
mod printer;
mod text_table;

pub use cells::Format;
pub use printer::Printer;
pub use text_table::TextTable;
