//! Work inside a graph that needs loops or branches, such as an iterative solver.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::Deref;
use std::sync::Arc;

use super::Real;
use crate::compile::backend::{Isa, LANES, Lanes};

/// A function of a graph's values that is carried out by Rust code.
pub trait Routine: Send + Sync {
    /// The number of results.
    fn outputs(&self) -> usize;

    /// The state of one call site on one thread.
    fn runner(self: Arc<Self>, isa: Isa) -> Box<dyn Runner>;

    /// The change of the `outputs` for the given `change` of the `arguments`. Zero by default.
    fn tangent(&self, _arguments: &[Real], outputs: &[Real], _change: &[Real]) -> Vec<Real> {
        vec![Real::ZERO; outputs.len()]
    }
}

/// A routine at work. A lane's results must depend on that lane's own history alone.
pub trait Runner: Send {
    /// Fills the outputs. A lane without an answer gets NaN.
    fn run(&mut self, call: &mut Call);

    /// Forgets the last block of paths.
    fn reset(&mut self) {}
}

/// The arguments and outputs of one call.
pub struct Call<'a> {
    /// The memory that holds both.
    pub frame: &'a mut [Lanes],
    /// The slot of each argument.
    pub arguments: &'a [usize],
    /// The slot of each output.
    pub outputs: &'a [usize],
    /// The lanes from here on are padding, and need no answer.
    pub live: usize,
    /// Where to say why a lane has no answer.
    pub faults: &'a mut Faults,
}

impl Call<'_> {
    /// The argument with this number.
    #[inline(always)]
    pub fn argument(&self, index: usize) -> &Lanes {
        &self.frame[self.arguments[index]]
    }

    /// The output with this number.
    #[inline(always)]
    pub fn output(&mut self, index: usize) -> &mut Lanes {
        &mut self.frame[self.outputs[index]]
    }

    /// All arguments on one lane.
    pub fn lane(&self, lane: usize) -> Vec<f64> {
        self.arguments.iter().map(|&slot| self.frame[slot][lane]).collect()
    }

    /// Sets all outputs on one lane.
    #[inline(always)]
    pub fn answer(&mut self, lane: usize, values: impl IntoIterator<Item = f64>) {
        self.outputs.iter().zip(values).for_each(|(&slot, value)| self.frame[slot][lane] = value);
    }

    /// Leaves one lane without an answer. Its first fault is the one that is kept.
    pub fn fail(&mut self, lane: usize, fault: Fault) {
        self.answer(lane, std::iter::repeat(f64::NAN));
        self.faults[lane].get_or_insert(fault);
    }
}

/// The first fault of each lane.
pub type Faults = [Option<Fault>; LANES];

/// Why a path has no next value. The number is the residual at the best point found.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fault {
    /// A value became infinite.
    Overflow,
    /// A value became NaN.
    Domain,
    /// The VI's map is infinite or NaN.
    MapNotFinite,
    /// The regularised solutions of the VI run away.
    NoSolution(f64),
    /// No VI solver reached the tolerance.
    Stalled(f64),
    /// The equation of an implicit step was not solved.
    Implicit(f64),
    /// The equation of a scheme's implicit stage was not solved.
    Stage {
        /// The stage.
        name: &'static str,
        /// The residual at the best point found.
        residual: f64,
    },
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Overflow => write!(f, "overflow: a value became infinite"),
            Self::Domain => write!(
                f,
                "domain error: a value became NaN, as in the root or logarithm of a negative number"
            ),
            Self::MapNotFinite => write!(f, "domain error or overflow: the VI's map is not finite"),
            Self::NoSolution(residual) => write!(f, "the VI has no solution (residual {residual:.2e})"),
            Self::Stalled(residual) => {
                write!(f, "the VI solver stalled and found no solution (residual {residual:.2e})")
            }
            Self::Stage { name, residual } => {
                write!(f, "the implicit stage `{name}` did not converge (residual {residual:.2e})")
            }
            Self::Implicit(residual) => {
                write!(f, "the implicit step did not converge (residual {residual:.2e})")
            }
        }
    }
}

/// A routine in a graph. Two are equal when they are the same object.
#[derive(Clone)]
pub struct SharedRoutine(Arc<dyn Routine>);

impl SharedRoutine {
    /// Shares `routine`.
    pub fn new(routine: impl Routine + 'static) -> Self {
        Self(Arc::new(routine))
    }

    /// The state of one call site on one thread.
    pub fn start(&self, isa: Isa) -> Box<dyn Runner> {
        self.0.clone().runner(isa)
    }
}

impl Deref for SharedRoutine {
    type Target = dyn Routine;
    fn deref(&self) -> &Self::Target {
        &*self.0
    }
}

impl PartialEq for SharedRoutine {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for SharedRoutine {}

impl Hash for SharedRoutine {
    fn hash<H: Hasher>(&self, state: &mut H) {
        Arc::as_ptr(&self.0).cast::<()>().hash(state);
    }
}

impl fmt::Debug for SharedRoutine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("routine")
    }
}
