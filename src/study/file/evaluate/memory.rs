//! What has been evaluated already, so that `mean(v)` costs the same for all members as for one.

use std::collections::HashMap;

use super::fault::Fault;
use super::value::{Evaluated, Value};
use crate::study::file::formula::Expression;
use crate::study::file::names::{CheckedFile, Dependence};

/// Something whose value is worth keeping.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Subject {
    /// A definition, and the member that it was evaluated for if it uses `i`.
    Definition { index: usize, member: Option<i64> },
    /// A sum or the like, and the values of the indices that it reads.
    Reduction { expression: *const Expression, indices: Vec<i64> },
}

/// A kept evaluation.
#[derive(Clone)]
pub struct Known {
    /// Its value. A mistake is kept too, since it counts only if the value is used.
    pub outcome: Evaluated<Value>,
    /// Why the value is not finite.
    pub fault: Option<Fault>,
}

/// The kept evaluations of one scene.
#[derive(Default)]
pub struct Memory {
    known: HashMap<Subject, Known>,
}

impl Memory {
    /// The kept evaluation of `subject`.
    pub fn get(&self, subject: &Subject) -> Option<&Known> {
        self.known.get(subject)
    }

    /// Keeps an evaluation.
    pub fn keep(&mut self, subject: Subject, known: Known) {
        self.known.insert(subject, known);
    }

    /// Forgets all but the constant definitions, because the scene has changed.
    pub fn keep_only_constants(&mut self, file: &CheckedFile) {
        self.known.retain(|subject, _| match subject {
            Subject::Definition { index, .. } => file.dependences[*index] == Dependence::NOTHING,
            Subject::Reduction { .. } => false,
        });
    }
}
