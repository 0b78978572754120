#![doc = include_str!("../README.md")]
// A few internal helpers serve the command line alone.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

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
pub use output::report::PlotOptions;
pub use output::results::{
    BandRow, Bands, ErrorRow, MomentOrderRow, MomentRow, OrderRow, Results, WeakOrderRow, WeakRow, WorkRow,
};
pub use output::results::{EstimateRow, Estimates, LevelRow};
pub use output::store::{Cell, Table};
pub use scheme::{
    Euler, Heun, ImplicitEuler, Milstein, MilsteinLevy, Moreau, Scheme, Sra1, Sriw1, Step, TamedEuler,
    Taylor15,
};
pub use stats::Verdict;
pub use study::job::Job;
pub use study::{PicardRow, Sample, Study, Tolerance};
pub use vi::{Constraint, ConvexSet, Solver};

const VERSION: &str = env!("CARGO_PKG_VERSION");
