//! Results in words and in rounded tables.

pub mod estimate;
pub mod latex;
pub mod names;
pub mod rows;
pub mod summary;
pub mod tables;
pub mod verdicts;
pub mod warnings;
