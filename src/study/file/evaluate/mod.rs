//! From a formula's tree to arithmetic on [`Real`](crate::Real)s, with families and sums unrolled.
//!
//! One walk serves three ends. On a recording's inputs it records the model. On NaN for every input it
//! finds each wrong index and size before anything is recorded. On the numbers of a failed path it finds
//! the operation that failed.

mod arithmetic;
mod evaluator;
mod fault;
mod index;
mod instance;
mod memory;
mod scene;
mod step_scope;
mod value;

pub use evaluator::Evaluator;
pub use fault::{Fault, short_number};
pub use index::position_within;
pub use instance::{Instance, SweptValue};
pub use scene::{JumpSize, Scene};
pub use step_scope::StepScope;
pub use value::{Evaluated, Value};
