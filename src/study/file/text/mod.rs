//! A study file's text, however it was saved, and the places in it.

mod characters;
mod encoding;
mod plain;
mod source;
mod syntax_error;

pub use characters::{CURLY_QUOTES, is_blank, is_minus};
pub use source::{Mistake, Place, Source};
pub use syntax_error::explain_syntax_error;
