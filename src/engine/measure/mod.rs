//! What is summed along a path, to compare a level with the reference.
//!
//! The final and sup norms need only the level's own nodes: see [`NodeErrors`]. The integrated norm needs
//! every node of the reference. `moment_sums` gets it fast, and `direct_sums` plainly.
//!
//! | | Shared by all levels: a [`Summation`] | For each scheme on each level: [`LevelSums`] |
//! |---|---|---|
//! | Moment sums | The sums of the chunk and of each level's step, in a `MomentStore` | The total |
//! | Direct sums | The reference's [`StartValues`] | The total, and `DirectSums` |

mod direct_sums;
mod integrated;
mod line;
mod moment_store;
mod moment_sums;
mod node_errors;
mod offset_sums;
mod start_values;
mod values;

pub use integrated::{IntegratedErrors, LevelSums, Method, Summation};
pub use moment_store::Slopes;
pub use node_errors::{NodeErrors, Sizes};
pub use start_values::StartValues;
pub use values::{Variables, squared_distance};
