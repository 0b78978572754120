#![doc = include_str!("../README.md")]
// A few internal helpers serve the command line alone.
#![cfg_attr(not(feature = "cli"), allow(dead_code))]

// Imports run one way: a module uses only those in the groups above its own.
mod error;
mod simd;

mod expr;

mod linear;
mod program;

mod noise;
mod vi;

mod model;

mod scheme;
mod stats;

mod engine;

mod settings;
mod store;

mod file;
mod plot;
mod results;

mod report;
mod study;

mod job;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;

pub use engine::{Norm, Variable};
pub use error::{Error, ErrorKind, Result};
pub use expr::Real;
pub use job::Job;
pub use model::{Calculus, Coefficients, Model, Point, Signature};
pub use noise::Distribution;
pub use plot::{Figure, Panel, Series};
pub use results::{BandRow, Bands, ErrorRow, OrderRow, Results, WeakOrderRow, WeakRow, WorkRow};
pub use scheme::{Euler, Heun, ImplicitEuler, Milstein, Scheme, Step, TamedEuler};
pub use simd::Isa;
pub use stats::Verdict;
pub use store::{Cell, Table};
pub use study::{PicardRow, Sample, Study};
pub use vi::{Constraint, ConvexSet, Solver};

const VERSION: &str = env!("CARGO_PKG_VERSION");
