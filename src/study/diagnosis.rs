//! The cause of a failed path, and its remedy, in the user's terms.

use super::plan::Plan;
use crate::engine::Failure;
use crate::scheme::{Scheme, Stepper};

/// Such as "at step 3 (t = 0.75): cause. Remedy." No `scheme` means the exact solution.
pub fn explain(plan: &Plan, case: usize, scheme: Option<&dyn Scheme>, failure: &Failure) -> String {
    let system = &plan.cases[case];
    let is_explicit = |scheme| !Stepper::takes_hard_constraints(system, scheme);
    if !system.hard_constraints().is_empty() && scheme.is_some_and(is_explicit) {
        return format!("{failure}. The model has a hard constraint: use the scheme moreau.");
    }
    format!("{failure}. {}", failure.remedy())
}
