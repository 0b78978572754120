//! What a study's parts are called in titles, legends and sentences.

use crate::engine::Variable;
use crate::output::results::{Metadata, Results};

/// The longest list of labels or names that a title spells out.
const LONGEST_LIST: usize = 40;

/// The items without their repetitions, in the order in which they first come.
pub fn distinct<T: Clone + Eq + std::hash::Hash>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut seen = std::collections::HashSet::new();
    items.into_iter().filter(|item| seen.insert(item.clone())).collect()
}

/// The first few of some names, and the number of the others.
pub fn abridged(names: &[String], separator: &str) -> String {
    const LISTED: usize = 6;
    if names.len() <= LISTED + 1 {
        return names.join(separator);
    }
    format!("{} and {} more", names[..LISTED].join(separator), names.len() - LISTED)
}

/// Some names for a sentence, as `a, b and c`.
pub fn listed(names: &[&str]) -> String {
    let Some((last, others)) = names.split_last() else { return String::new() };
    joined(&[&others.join(", "), last], " and ")
}

/// The parts that are not empty, joined.
pub fn joined(parts: &[&str], separator: &str) -> String {
    parts.iter().copied().filter(|part| !part.is_empty()).collect::<Vec<_>>().join(separator)
}

/// A scheme's label, or its name if it has no label of its own.
pub fn scheme_label<'a>(metadata: &'a Metadata, scheme: &'a str) -> &'a str {
    let labels = &metadata.scheme_labels;
    let is_unique = |label: &&String| labels.values().filter(|other| other == label).count() == 1;
    labels.get(scheme).filter(is_unique).map_or(scheme, String::as_str)
}

/// A scheme's name, with its label if it has one.
pub fn scheme_in_full(metadata: &Metadata, scheme: &str) -> String {
    match metadata.scheme_labels.get(scheme) {
        Some(label) => format!("{scheme} ({label})"),
        None => scheme.into(),
    }
}

/// What x or u consists of, in the model's own words where they are short. Empty if that says nothing new.
pub fn variable_title(metadata: &Metadata, variable: Variable) -> String {
    let [states, components] = &metadata.variables;
    let parts = match variable {
        Variable::X => states,
        Variable::U => components,
        _ => return String::new(),
    };
    let names: Vec<&str> = parts.iter().map(|(name, _)| name.as_str()).collect();
    let labels: Vec<&str> =
        parts.iter().map(|(name, label)| if label.is_empty() { name } else { label }.as_str()).collect();
    let is_short = |words: &[&str]| words.join(", ").chars().count() <= LONGEST_LIST;
    match names[..] {
        [] => String::new(),
        [_] if labels == [variable.name()] => String::new(),
        [name] if labels == names => format!("{variable} = {name}"),
        [_] => format!("{variable}: {}", labels[0]),
        _ if labels != names && is_short(&labels) => format!("{variable}: {}", labels.join(", ")),
        [first, _, .., last] if !is_short(&names) => format!("{variable} = ({first}, …, {last})"),
        _ => format!("{variable} = ({})", names.join(", ")),
    }
}

/// The number of paths, which a precision may make differ between cases.
pub fn path_count(results: &Results) -> String {
    let counts = results.errors.iter().map(|row| row.paths);
    let least = counts.clone().min().unwrap_or(0);
    match counts.max().unwrap_or(0) {
        1 => "1 path".into(),
        most if most == least => format!("{most} paths"),
        most => format!("{least} to {most} paths"),
    }
}

/// The paths and the reference, in a line.
pub fn setting(results: &Results) -> String {
    let metadata = &results.metadata;
    let reference = match &metadata.reference_scheme {
        _ if metadata.is_exact => "exact solution on".into(),
        Some(scheme) => format!("reference by {scheme} on"),
        None => "reference of".to_string(),
    };
    format!("{}, {reference} {} steps", path_count(results), metadata.reference_steps)
}

/// The reference, for a sentence.
pub fn reference(metadata: &Metadata) -> String {
    let solution = match &metadata.reference_scheme {
        _ if metadata.is_exact => "the exact solution".into(),
        Some(scheme) => format!("a reference solution by {}", scheme_in_full(metadata, scheme)),
        None => "a reference solution by the same scheme".to_string(),
    };
    format!("{solution} on a grid of {} steps", metadata.reference_steps)
}

/// The schemes, for a sentence.
pub fn schemes(metadata: &Metadata) -> String {
    let names: Vec<String> = metadata.schemes.iter().map(|name| scheme_in_full(metadata, name)).collect();
    let noun = if names.len() > 1 { "schemes" } else { "scheme" };
    format!("the {noun} {}", listed(&names.iter().map(String::as_str).collect::<Vec<_>>()))
}
