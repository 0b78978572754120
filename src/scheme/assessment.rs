//! What can be said of a scheme on a model before the run.

use super::definition::Scheme;
use super::stepper::examine;
use crate::error::{Error, Result};
use crate::model::System;

/// The strong order of Euler's scheme, which is all that jumps leave of a higher one.
pub(super) const EULER_ORDER: f64 = 0.5;

/// A scheme's prospects on a model that it covers.
#[derive(Clone, Debug)]
pub struct Assessment {
    /// Warnings to show with its orders.
    pub caveats: Vec<String>,
}

impl Assessment {
    /// Assesses `scheme`, or refuses a model that it does not cover.
    pub fn of(system: &System, scheme: &dyn Scheme) -> Result<Self> {
        check_coverage(system, scheme)?;
        let mut caveats: Vec<String> =
            examine(system, scheme, |step| scheme.caveat(step)).into_iter().collect();

        let has_jumps = system.equations.noise.jumps.iter().any(|jump| jump.rate > 0.0);
        let proven_order = || examine(system, scheme, |step| scheme.proven_order(step));
        if has_jumps && scheme.expected_strong_order().or_else(proven_order) > Some(EULER_ORDER) {
            caveats.push(format!(
                "jumps: a step adds each jump's effect as it is at the step's start, which in general holds {} \
                 at strong order 1/2. Expect euler's order from it.",
                scheme.name()
            ));
        }
        Ok(Self { caveats })
    }
}

/// Refuses a model that the scheme does not cover.
pub fn check_coverage(system: &System, scheme: &dyn Scheme) -> Result<()> {
    let Some(refusal) = examine(system, scheme, |step| scheme.refusal(step)) else {
        return Ok(());
    };
    // The last sentence of several is the remedy.
    let (cause, remedy) = refusal.rsplit_once(". ").unwrap_or((&refusal, "choose another scheme"));
    Err(Error::input(format!("the scheme `{}` does not cover this model: {cause}", scheme.name()))
        .remedy(remedy))
}
