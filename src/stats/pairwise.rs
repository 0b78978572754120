//! Sums over blocks in a fixed binary tree, so that the bits do not depend on who added what.

use std::ops::Range;

use serde::{Deserialize, Serialize};

/// A summary of some paths that can take in the summary of those after them.
pub trait Merge {
    /// Takes in `other`.
    fn merge(&mut self, other: &Self);
}

/// The summaries of a run of blocks, as the largest whole subtrees that it holds: at most two of a size.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct PairwiseSum<T> {
    trees: Vec<(Range<u64>, T)>,
}

impl<T> Default for PairwiseSum<T> {
    fn default() -> Self {
        Self { trees: Vec::new() }
    }
}

impl<T: Merge + Clone> PairwiseSum<T> {
    /// Adds the subtree that comes next.
    pub fn push(&mut self, mut blocks: Range<u64>, mut summary: T) {
        let is_sibling = |left: &Range<u64>, right: &Range<u64>| {
            let size = right.end - right.start;
            left.end - left.start == size && left.start.is_multiple_of(2 * size)
        };
        while let Some((left, mut merged)) = self.trees.pop_if(|(left, _)| is_sibling(left, &blocks)) {
            merged.merge(&summary);
            (blocks, summary) = (left.start..blocks.end, merged);
        }
        self.trees.push((blocks, summary));
    }

    /// Adds the run that comes next.
    pub fn append(&mut self, other: Self) {
        other.trees.into_iter().for_each(|(blocks, summary)| self.push(blocks, summary));
    }

    /// The subtrees, in order.
    pub fn trees(&self) -> &[(Range<u64>, T)] {
        &self.trees
    }

    /// One past the last block, if there is any.
    pub fn end(&self) -> Option<u64> {
        self.trees.last().map(|(blocks, _)| blocks.end)
    }

    /// The summary of everything.
    pub fn total(&self) -> Option<T> {
        let ((_, first), rest) = self.trees.split_first()?;
        let mut total = first.clone();
        rest.iter().for_each(|(_, summary)| total.merge(summary));
        Some(total)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    impl Merge for String {
        fn merge(&mut self, other: &Self) {
            *self = format!("({self} {other})");
        }
    }

    fn forest(blocks: Range<u64>) -> PairwiseSum<String> {
        let mut forest = PairwiseSum::default();
        blocks.for_each(|block| forest.push(block..block + 1, block.to_string()));
        forest
    }

    #[test]
    fn the_order_of_merging_does_not_depend_on_the_cuts() {
        assert_eq!(forest(0..7).total().unwrap(), "((((0 1) (2 3)) (4 5)) 6)");
        for (first, second) in (0..=21).flat_map(|a| (a..=21).map(move |b| (a, b))) {
            let mut joined = forest(0..first);
            joined.append(forest(first..second));
            joined.append(forest(second..21));
            assert_eq!(joined, forest(0..21));
        }
        assert!(forest(1..4095).trees().len() <= 22);
    }
}
