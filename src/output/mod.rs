//! What a study leaves behind: rows of results, their Parquet files, plots and the report.

pub mod plot;
pub mod report;
pub mod results;
pub mod store;
