//! A file's tables as text again.

mod lines;
mod mathml;
mod study_file;
mod typeset;

pub use lines::lines;
pub use mathml::mathml;
pub use study_file::toml;
