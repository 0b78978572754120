//! Work inside a graph that needs loops or branches, such as an iterative solver.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::Deref;
use std::sync::Arc;

use super::real::Real;
use super::runner::Runner;
use crate::compile::backend::Isa;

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
