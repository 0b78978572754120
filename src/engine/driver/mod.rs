//! What is run on the stepping loop. Each driver compiles its own kernels, and reads its results off the frame.

mod coupled;
mod multilevel;
mod picard;
mod sample_paths;

pub use coupled::{CoupledLevels, Grid, LevelSlots, ReferenceSlots};
pub use multilevel::{Draw, LevelBatch, LevelPair, ObservableSums, sample};
pub use picard::Picard;
pub use sample_paths::PathSimulator;
