//! What one ladder estimates.

use super::goal::Goal;
use crate::model::System;
use crate::scheme::Scheme;
use crate::study::Plan;

/// One case under one scheme.
pub struct Subject<'a> {
    pub plan: &'a Plan,
    pub case: usize,
    pub scheme: &'a dyn Scheme,
    pub goal: Goal,
}

impl Subject<'_> {
    /// The case's model.
    pub fn system(&self) -> &System {
        &self.plan.cases[self.case]
    }

    /// The names of its observables.
    pub fn observables(&self) -> &[String] {
        &self.system().equations.signature.observables
    }
}
