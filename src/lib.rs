#![doc = include_str!("../README.md")]
// A few internal helpers serve the command line alone.
#![cfg_attr(not(feature = "cli"), allow(dead_code))]

// Imports run one way: a folder uses only those above it. `docs/architecture.md` has the tour.
mod error;

mod compile;

mod noise;

mod vi;

mod model;

mod scheme;

mod stats;

mod engine;

mod output;

mod study;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;

#[cfg(all(test, any(target_arch = "x86_64", target_arch = "aarch64")))]
mod cross_check;

pub use compile::{Condition, Isa, Real};
pub use engine::{Norm, Variable};
pub use error::{Error, ErrorKind, Result};
pub use model::{Calculus, Coefficients, Model, Point, Signature};
pub use noise::Distribution;
pub use output::plot::{Figure, Panel, Series};
#[allow(unused_imports)]
pub use output::report::exports::*;
pub use output::results::exports::*;
pub use output::store::{Cell, Table};
pub use scheme::exports::*;
pub use stats::exports::*;
pub use study::exports::*;
pub use study::job::exports::*;
pub use vi::exports::*;

const VERSION: &str = env!("CARGO_PKG_VERSION");
