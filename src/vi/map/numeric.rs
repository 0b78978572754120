//! A function on plain numbers, even if it calls routines.

use std::sync::{Mutex, OnceLock, PoisonError};

use crate::compile::{Evaluator, Function, Isa};

/// A function that can be evaluated at single points.
pub struct Numeric {
    /// The function.
    pub function: Function,
    /// Only compiled code can run a routine. It starts afresh at each point, so threads may share it.
    compiled: Option<OnceLock<Mutex<Evaluator>>>,
}

impl Numeric {
    /// Wraps `function`.
    pub fn new(function: Function) -> Self {
        Self { compiled: function.has_calls().then(OnceLock::new), function }
    }

    /// The outputs.
    pub fn evaluate(&self, inputs: &[f64]) -> Vec<f64> {
        let Some(compiled) = &self.compiled else { return self.function.evaluate(inputs) };
        let compile =
            || Mutex::new(Evaluator::new(Isa::best(), inputs.len(), |inputs| self.function.call(inputs)));
        let mut evaluator = compiled.get_or_init(compile).lock().unwrap_or_else(PoisonError::into_inner);
        evaluator.evaluate(&[inputs.to_vec()]).remove(0)
    }
}
