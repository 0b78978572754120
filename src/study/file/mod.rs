//! Study files: from bytes to a model for each case.
//!
//! The folders follow the way, and each uses only those before it:
//!
//! | Folder | What it makes |
//! |---|---|
//! | `text` | Plain TOML from any encoding, and errors that point at a line |
//! | `formula` | The tree of a formula |
//! | `tables` | The keys and their types |
//! | `names` | What each name means, and whether it may stand where it does |
//! | `evaluate` | Arithmetic from a tree, with families and sums unrolled |
//! | `model` | A recorded model and the file's own schemes, for one case |
//! | `write` | The file as TOML again, as lines of text, and as MathML |

mod cases;
mod document;
mod evaluate;
mod formula;
mod model;
mod names;
mod settings;
mod tables;
mod text;
mod write;

pub use cases::{Case, Cases};
pub use document::Document;
#[cfg(feature = "cli")]
pub use tables::grouped_count;
pub use text::Source;
