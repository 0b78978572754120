//! What can be said of a scheme on a model before the run.

use super::definition::Scheme;
use super::stepper::examine;
use crate::error::{Error, Result};
use crate::model::System;

/// The strong order of Euler's scheme, which is all that jumps, walls and kinks leave of a higher one.
pub(super) const EULER_ORDER: f64 = 0.5;

/// A scheme's prospects on a model that it covers.
#[derive(Clone, Debug)]
pub struct Assessment {
    /// The strong order of x at the nodes that theory promises, for a built-in scheme.
    pub proven_order: Option<f64>,
    /// Warnings to show with its orders.
    pub caveats: Vec<String>,
}

impl Assessment {
    /// Assesses `scheme`, or refuses a model that it does not cover.
    pub fn of(system: &System, scheme: &dyn Scheme) -> Result<Self> {
        check_coverage(system, scheme)?;
        let smooth_order = examine(system, scheme, |step| scheme.proven_order(step));
        let mut caveats: Vec<String> =
            examine(system, scheme, |step| scheme.caveat(step)).into_iter().collect();

        let has_jumps = system.equations.noise.jumps.iter().any(|jump| jump.rate > 0.0);
        let aims_higher = scheme.expected_strong_order().or(smooth_order) > Some(EULER_ORDER);
        if has_jumps && aims_higher {
            caveats.push(format!(
                "jumps: a step adds each jump's effect as it is at the step's start, which in general holds {} \
                 at strong order 1/2. Expect euler's order from it.",
                scheme.name()
            ));
        }
        let is_rough = has_jumps || system.equations.domain.is_some() || has_kinks(system);
        let proven_order = smooth_order.map(|order| if is_rough { EULER_ORDER } else { order });
        Ok(Self { proven_order, caveats })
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

/// Whether f or g branches, or reads a u that a solver finds.
fn has_kinks(system: &System) -> bool {
    let context_size = system.equations.layout().context_size();
    let drift = system.closed(&system.equations.drift);
    [&drift, &system.diffusion]
        .into_iter()
        .any(|function| function.has_calls() || !function.kinks(context_size).outputs().is_empty())
}
