//! What each name of a file means, and whether it is used where it may be.

mod checked;
mod declared;
mod dependence;
mod order;
mod roles;
mod step;
mod usage;

pub use checked::CheckedFile;
pub use declared::{Meaning, clash};
pub use dependence::Dependence;
pub use step::StepName;
