//! Puts a kernel's computations in an order that keeps few values alive.
//!
//! The results are computed one after the other, depth first. The longest chain of arguments comes first, so
//! a long sum gets each term just in time. And whatever can use a fresh value right away does so.

use std::cmp::Reverse;

use smallvec::SmallVec;

use crate::compile::backend::Instruction;

/// A value with more readers, such as a mean, is no sign that they belong together.
const MOST_RELATED_READERS: usize = 16;
/// In a longer kernel, a reader moves up only if that ends a value's life. Others would start too much at once.
const SHORT_KERNEL: usize = 3_000;

/// The indices of the `computations` that lead to these `results`, in a good order.
pub fn sequence(computations: &[Instruction], results: impl Iterator<Item = usize>) -> Vec<usize> {
    let mut sequencer = Sequencer::new(computations);
    for result in results {
        sequencer.reach(result);
    }
    sequencer.order
}

#[derive(Clone, Default)]
struct Value {
    /// The distinct values that it reads, the one with the longest chain first.
    arguments: SmallVec<[usize; 4]>,
    readers: SmallVec<[usize; 2]>,
    /// The length of the longest chain that leads to it.
    depth: usize,
    readers_left: usize,
    is_computed: bool,
}

struct Sequencer {
    values: Vec<Value>,
    order: Vec<usize>,
}

impl Sequencer {
    fn new(computations: &[Instruction]) -> Self {
        let mut values: Vec<Value> = Vec::with_capacity(computations.len());
        for (index, computation) in computations.iter().enumerate() {
            let mut arguments: SmallVec<[usize; 4]> = computation.values().collect();
            arguments.sort_unstable_by_key(|&argument| (Reverse(values[argument].depth), argument));
            arguments.dedup();
            for &argument in &arguments {
                values[argument].readers.push(index);
                values[argument].readers_left += 1;
            }
            let depth = arguments.first().map_or(0, |&deepest| values[deepest].depth + 1);
            values.push(Value { arguments, depth, ..Value::default() });
        }
        Self { values, order: Vec::with_capacity(computations.len()) }
    }

    /// Computes a `result`, and all that it needs.
    fn reach(&mut self, result: usize) {
        let mut pending = vec![result];
        while let Some(&index) = pending.last() {
            match self.missing_argument(index) {
                Some(argument) => pending.push(argument),
                None => {
                    self.compute_with_followers(index);
                    pending.pop();
                }
            }
        }
    }

    fn missing_argument(&self, index: usize) -> Option<usize> {
        self.values[index].arguments.iter().copied().find(|&argument| !self.values[argument].is_computed)
    }

    /// Computes a value whose arguments are there, and then the readers of those and of itself that should follow.
    fn compute_with_followers(&mut self, first: usize) {
        let mut due: SmallVec<[usize; 8]> = SmallVec::from_slice(&[first]);
        while let Some(index) = due.pop() {
            if std::mem::replace(&mut self.values[index].is_computed, true) {
                continue;
            }
            self.order.push(index);
            let arguments = self.values[index].arguments.clone();
            for &argument in &arguments {
                self.values[argument].readers_left -= 1;
            }
            for fresh in arguments.into_iter().chain([index]) {
                let readers = &self.values[fresh].readers;
                if readers.len() <= MOST_RELATED_READERS {
                    due.extend(readers.iter().copied().filter(|&reader| self.should_follow(reader)));
                }
            }
        }
    }

    fn should_follow(&self, reader: usize) -> bool {
        let Value { arguments, is_computed, .. } = &self.values[reader];
        if *is_computed || self.missing_argument(reader).is_some() {
            return false;
        }
        self.values.len() <= SHORT_KERNEL
            || arguments.iter().any(|&argument| self.values[argument].readers_left == 1)
    }
}
