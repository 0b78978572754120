//! Study files: from bytes to text, to a document of formulas, to a model for each case.

mod cases;
mod document;
mod formula;
mod instance;
mod lexer;
mod names;
mod request;
mod source;
mod value;
mod writer;

pub use cases::Cases;
pub use document::Document;
#[cfg(feature = "cli")]
pub use request::grouped_count;
pub use source::Source;
