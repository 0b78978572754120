//! The variational inequality: find u in K with <F(u), v - u> ≥ 0 for all v in K.
//!
//! [`Vi::plan`] splits it into independent blocks, and gives each the fastest solver that fits.
//!
//! | Part | Its job |
//! |---|---|
//! | `set` | K |
//! | `map` | What the graph of F tells: its blocks, its shared sums, its round-off |
//! | `constants` | How monotone a block is |
//! | `problem` | A block as the solvers see it: when a point is accepted, and Newton's equation |
//! | `solver` | The methods, one to a file |
//! | `part`, `choice`, `plan` | Which method a block gets |
//! | `determinacy` | Whether floating point fixes u |
//! | `trial` | Which blocks go a path at a time |

mod choice;
mod constants;
mod determinacy;
mod map;
mod part;
mod plan;
mod problem;
mod set;
mod solver;
#[cfg(test)]
mod tests;
mod trial;

pub use constants::{Constants, Monotonicity, spectral_norm};
pub use plan::{Block, Solver, Vi};
pub use set::{Constraint, ConvexSet, Interval, Restriction, Set};
pub use trial::slow_among;
