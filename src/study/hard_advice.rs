//! What to say of a hard constraint that is written wrongly, or that a step cannot keep.

use super::wording::written_name;
use crate::model::{Flaw, Flawed, System};
use crate::scheme::{ImplicitEuler, Scheme};
use crate::stats::Warning;

/// The warnings on a model's flaws, under a `scheme` that takes hard constraints.
pub fn warnings(system: &System, scheme: &dyn Scheme) -> Vec<Warning> {
    let warning = |flawed| Warning::Caveat(format!("{}: {}", heading(flawed), advice(system, flawed)));
    flaws_under(system, scheme).map(warning).collect()
}

/// The remedy for a step whose VI was not solved, unless the state determines all of u.
pub fn remedy(system: &System, scheme: &dyn Scheme) -> Option<String> {
    let is_fatal = |flawed: &Flawed| matches!(flawed.flaw, Flaw::WrongSign | Flaw::Indirect);
    if let Some(flawed) = flaws_under(system, scheme).find(is_fatal) {
        return Some(advice(system, flawed));
    }
    let is_driven = |block: usize| system.hard_constraints().iter().any(|hard| hard.block == block);
    if let Some(block) = system.undetermined_blocks().find(|&block| !is_driven(block)) {
        let names = system.names(&system.vi.blocks[block]);
        return Some(format!(
            "No drift reads ({names}), so nothing holds the state to that constraint. Add it to a drift, bound \
             K, or make the map strongly monotone."
        ));
    }
    let remedy = "Check that the hard constraints can all be kept there: walls must not cross, and u must push \
                  the state back from each.";
    (!system.hard_constraints().is_empty()).then(|| remedy.into())
}

/// An implicit drift carries a force on to the position within one step.
fn flaws_under(system: &System, scheme: &dyn Scheme) -> impl Iterator<Item = Flawed> {
    let is_implicit = scheme.name() == ImplicitEuler.name();
    system.flaws().iter().copied().filter(move |flawed| !(is_implicit && flawed.flaw == Flaw::Indirect))
}

fn heading(flawed: Flawed) -> &'static str {
    match flawed.flaw {
        Flaw::WrongSign => "wrong sign",
        Flaw::Indirect => "indirect constraint",
        Flaw::StartOutside => "start outside",
        Flaw::Idle => "idle constraint",
    }
}

/// The finding and the remedy.
fn advice(system: &System, flawed: Flawed) -> String {
    let signature = &system.equations.signature;
    let name = written_name(&signature.components, &signature.component_families, flawed.component);
    match flawed.flaw {
        Flaw::WrongSign => format!(
            "`{name}` drives the state so that its own map falls, and a step may have several solutions or none. \
             A wall or a friction makes its map rise. Check the sign of the map, and that of `{name}` in the drift."
        ),
        Flaw::Indirect => format!(
            "`{name}` is in the drift of no state that its map reads, so it cannot keep its constraint within an \
             explicit step. For a force that stops a position, use the scheme implicit-euler."
        ),
        Flaw::StartOutside => format!(
            "`{name}` has no solution at t = 0, since a path can start on the wrong side of its constraint. The \
             first step then throws the state onto it. Check the initial values, and the map and its bounds."
        ),
        Flaw::Idle => format!(
            "`{name}` guards a wall that is also in a state's `bounds`. The reflection does the pushing, and \
             `{name}` misses it. Remove that bound of the state."
        ),
    }
}
