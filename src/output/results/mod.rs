//! What a study found, as rows that can be stored and read back.

mod bands;
mod convergence;
mod estimates;
mod metadata;
mod row;
mod rows;
mod tables;

pub use bands::{BandRow, Bands, SHOWN_PATHS};
pub use convergence::{Remark, Results};
pub use estimates::{EstimateRow, Estimates, LevelRow};
pub use metadata::Metadata;
pub use row::Row;
pub use rows::{ErrorRow, MomentOrderRow, MomentRow, OrderRow, WeakOrderRow, WeakRow, WorkRow};
