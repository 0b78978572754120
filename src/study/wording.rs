//! Numbers and names as messages give them.

use std::ops::Range;

use crate::model::{Family, Signature};
use crate::vi::Block;

/// The most names that a list spells out.
const SPELLED_OUT: usize = 8;

/// A variable as it was declared: by itself, or as a family.
pub struct Group<'a> {
    /// The declared name.
    pub name: &'a String,
    /// The places of its members.
    pub places: Range<usize>,
}

/// The variables with these `names`, with each of the `families` taken together.
pub fn groups<'a>(names: &'a [String], families: &'a [Family]) -> impl Iterator<Item = Group<'a>> {
    let starting_at = move |place: usize| match families.iter().find(|family| family.members.start == place) {
        Some(family) => Some(Group { name: &family.name, places: family.members.clone() }),
        None => Some(Group { name: names.get(place)?, places: place..place + 1 }),
    };
    std::iter::successors(starting_at(0), move |group| starting_at(group.places.end))
}

/// A number to four digits.
pub fn digits(number: f64) -> String {
    let rounded: f64 = format!("{number:.3e}").parse().unwrap_or(number);
    format!("{rounded:?}").trim_end_matches(".0").into()
}

/// Such as `1 path` or `2 paths`.
pub fn counted(count: u64, what: &str) -> String {
    format!("{count} {what}{}", if count == 1 { "" } else { "s" })
}

/// A time in the unit that suits it.
pub fn duration(seconds: f64) -> String {
    match seconds {
        ..100.0 => format!("{:.1} seconds", seconds.max(0.1)),
        ..6000.0 => format!("{:.0} minutes", seconds / 60.0),
        ..200_000.0 => format!("{:.1} hours", seconds / 3600.0),
        _ => format!("{:.0} days", seconds / 86_400.0),
    }
}

/// The variable at this `place` as the user writes it: a member of a family is `v[3]`.
pub fn written_name(names: &[String], families: &[Family], place: usize) -> String {
    match families.iter().find(|family| family.members.contains(&place)) {
        Some(family) => format!("{}[{}]", family.name, place - family.members.start + 1),
        None => names[place].clone(),
    }
}

/// The components of some blocks, as a list. Members of a family that follow each other are `v[1..9]`.
pub fn names_of<'a>(signature: &Signature, blocks: impl IntoIterator<Item = &'a Block>) -> String {
    let families = &signature.component_families;
    let family_of = |place: usize| families.iter().find(|family| family.members.contains(&place));
    let mut places: Vec<usize> = blocks.into_iter().flat_map(|block| &block.components).copied().collect();
    places.sort_unstable();
    let follows =
        |&a: &usize, &b: &usize| b == a + 1 && family_of(a).is_some_and(|family| b < family.members.end);
    let name_of = |run: &[usize]| match family_of(run[0]) {
        Some(family) if run.len() > 1 => {
            let first = run[0] - family.members.start + 1;
            format!("{}[{first}..{}]", family.name, first + run.len() - 1)
        }
        _ => written_name(&signature.components, families, run[0]),
    };
    let names: Vec<String> = places.chunk_by(follows).map(name_of).collect();
    match &names[..] {
        [first, second, .., last] if names.len() > SPELLED_OUT => format!("{first}, {second}, …, {last}"),
        all => all.join(", "),
    }
}
