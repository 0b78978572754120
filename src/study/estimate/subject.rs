//! What one ladder estimates.

use super::goal::Goal;
use crate::model::System;
use crate::scheme::Scheme;
use crate::study::Plan;

/// One case under one scheme.
pub struct Subject<'a> {
    pub plan: &'a Plan,
    pub case: usize,
    /// The scheme's place in the study's list.
    pub scheme_number: usize,
    pub goal: Goal,
}

impl Subject<'_> {
    /// The case's model.
    pub fn system(&self) -> &System {
        &self.plan.cases[self.case]
    }

    /// The scheme.
    pub fn scheme(&self) -> &dyn Scheme {
        &*self.plan.settings.schemes[self.scheme_number]
    }

    /// The names of its observables.
    pub fn observables(&self) -> &[String] {
        &self.system().equations.signature.observables
    }
}
