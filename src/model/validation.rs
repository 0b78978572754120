//! The checks of a signature, and the limits on a model's size.

use std::collections::HashSet;

use super::columns::reserved_as;
use super::signature::Signature;
use crate::error::{Error, Result};

/// The most states, and the most motions of the diffusion, random names, jumps, observables or measures.
pub const MAX_DIMENSION: usize = 2000;
/// The most components of u.
pub const MAX_COMPONENTS: usize = 2000;

fn refuse(cause: String, remedy: &str) -> Result<()> {
    Err(Error::input(cause).remedy(remedy))
}

/// Refuses a signature that is too large, has clashing names, or has unusable numbers.
pub(super) fn check(signature: &Signature) -> Result<()> {
    Signature::check_horizon(signature.horizon)?;
    check_sizes(signature)?;
    check_names(signature)?;
    check_laws(signature)?;
    check_components(signature)?;
    check_states(signature)
}

fn check_sizes(signature: &Signature) -> Result<()> {
    let sizes = [
        signature.states.len(),
        signature.shared_motions,
        signature.random.len(),
        signature.jumps.len(),
        signature.observables.len(),
        signature.measures.len(),
    ];
    if sizes.iter().any(|&size| size > MAX_DIMENSION) || signature.components.len() > MAX_COMPONENTS {
        let cause = format!(
            "the model is above the limit of {MAX_DIMENSION} states, motions, random names, jumps, observables or \
             measures, or {MAX_COMPONENTS} components of u"
        );
        return refuse(cause, "use a smaller model");
    }
    if signature.variables().next().is_none() {
        return refuse("the model has no state and no VI".into(), "declare at least one state");
    }
    let mut families = signature.state_families.iter().chain(&signature.component_families);
    match families.find(|family| family.members.is_empty()) {
        Some(empty) => refuse(format!("the family `{}` has no members", empty.name), "give it at least one"),
        None => Ok(()),
    }
}

fn check_names(signature: &Signature) -> Result<()> {
    let families = signature.state_families.iter().chain(&signature.component_families);
    let mut declared: Vec<&String> = signature.variables().collect();
    declared.extend(signature.random.iter().map(|random| &random.name));
    declared.extend(signature.jumps.iter().map(|jump| &jump.name));
    declared.extend(families.map(|family| &family.name));
    let mut names = HashSet::new();
    for name in declared {
        let is_repeated = !names.insert(name);
        if let Some(role) = reserved_as(name, false).or(is_repeated.then_some("another variable")) {
            return refuse(format!("the name `{name}` clashes with {role}"), "rename it");
        }
    }
    if let Some(label) = signature.labels.iter().find(|label| !names.contains(&label.name)) {
        return refuse(format!("`{}` has a label, but is no variable", label.name), "correct the name");
    }
    for name in &signature.measures {
        let is_variable = !names.insert(name) || name == "x" || name == "u";
        if let Some(role) = reserved_as(name, true).or(is_variable.then_some("a variable")) {
            return refuse(format!("the measure `{name}` clashes with {role}"), "rename it");
        }
    }
    Ok(())
}

fn check_laws(signature: &Signature) -> Result<()> {
    for random in &signature.random {
        if let Some(flaw) = random.value.flaw() {
            return refuse(
                format!("the law of `{}` is wrong: {flaw}", random.name),
                "correct its parameters",
            );
        }
    }
    for jump in &signature.jumps {
        jump.value.check(&jump.name, signature.horizon)?;
    }
    Ok(())
}

fn check_components(signature: &Signature) -> Result<()> {
    for (name, &bounds) in signature.components.iter().zip(&signature.set.bounds) {
        Signature::check_bounds(name, bounds)?;
    }
    for guess in &signature.guesses {
        if signature.components_named(&guess.name).is_none() || !guess.value.is_finite() {
            let cause = format!("the guess for `{}` is unusable", guess.name);
            return refuse(cause, "give a finite number for a component of u");
        }
    }
    Ok(())
}

fn check_states(signature: &Signature) -> Result<()> {
    for walls in &signature.walls {
        if signature.states_named(&walls.name).is_none() {
            return refuse(format!("`{}` has bounds, but is no state", walls.name), "correct the name");
        }
        Signature::check_bounds(&walls.name, (walls.value.lower, walls.value.upper))?;
    }
    match signature.diagonal.iter().find(|name| signature.states_named(name).is_none()) {
        Some(name) => refuse(format!("`{name}` has diagonal noise, but is no state"), "correct the name"),
        None => Ok(()),
    }
}
