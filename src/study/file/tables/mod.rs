//! The tables of a study file, read from TOML. Their formulas are parsed, but their names are not yet checked.

mod definition;
mod entry;
mod law;
mod root;
mod scheme;
mod study;
mod variable;

pub use definition::{Body, Definition, Matrix, Named};
pub use entry::grouped_count;
pub use law::{Jump, Law};
pub use root::Tables;
pub use scheme::SchemeTable;
pub use study::{Count, CountKey, ReferenceChoice, SchemeChoice};
pub use variable::{Component, Outside, StateTable, Variable};
