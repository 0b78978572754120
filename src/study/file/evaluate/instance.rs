//! A file with a number for each parameter, and so a size for each family.

use std::ops::Range;
use std::sync::Arc;

use crate::study::file::names::{CheckedFile, Meaning};

/// The value that a swept parameter has in one case.
#[derive(Clone, Copy)]
pub struct SweptValue {
    /// The parameter's index among the definitions.
    pub definition: usize,
    /// Its value.
    pub value: f64,
}

/// One case of a file.
#[derive(Clone)]
pub struct Instance {
    /// The file.
    pub file: Arc<CheckedFile>,
    /// The values that take the place of the swept parameters' own.
    pub swept: Vec<SweptValue>,
    /// The places in x of each `[state]` table.
    pub states: Vec<Range<usize>>,
    /// The places in u of each `[vi]` table.
    pub components: Vec<Range<usize>>,
    /// The Brownian motions of `diffusion`.
    pub shared_motions: usize,
    /// Those, and the motions of `diagonal`.
    pub motions: usize,
}

impl Instance {
    /// The case before its sizes are known, which is enough to evaluate parameters.
    pub fn without_sizes(file: &Arc<CheckedFile>, swept: Vec<SweptValue>) -> Self {
        Self {
            file: file.clone(),
            swept,
            states: Vec::new(),
            components: Vec::new(),
            shared_motions: 0,
            motions: 0,
        }
    }

    /// The length of x.
    pub fn state_count(&self) -> usize {
        self.states.last().map_or(0, |last| last.end)
    }

    /// The length of u.
    pub fn component_count(&self) -> usize {
        self.components.last().map_or(0, |last| last.end)
    }

    /// The number of members that a definition with `i` has, if the families that it is about agree on one.
    pub fn members_of(&self, definition: usize) -> Option<usize> {
        let file = &self.file;
        let mut named = Vec::new();
        for used in file.needed_for(definition, |_| false) {
            for formula in file.tables.definition(used).value.formulas() {
                let parts = formula.tree.all_parts();
                named.extend(parts.iter().filter_map(|part| self.family_size(file.names.own(part.name()?)?)));
            }
        }
        if named.is_empty() {
            let states = (0..self.states.len()).map(Meaning::State);
            let components = (0..self.components.len()).map(Meaning::Component);
            named.extend(states.chain(components).filter_map(|meaning| self.family_size(meaning)));
        }
        named.first().copied().filter(|first| named.iter().all(|size| size == first))
    }

    /// The size of what a name means, if that is a family.
    pub fn family_size(&self, meaning: Meaning) -> Option<usize> {
        self.file.variable(meaning)?.size.as_ref()?;
        match meaning {
            Meaning::State(index) => self.states.get(index).map(Range::len),
            Meaning::Component(index) => self.components.get(index).map(Range::len),
            _ => None,
        }
    }
}
