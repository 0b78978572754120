//! Sums over blocks in a fixed binary tree, so that the bits do not depend on who added what.

use std::ops::Range;

use serde::{Deserialize, Serialize};

/// A summary of some paths that can take in the summary of those after them.
pub trait Merge {
    /// Takes in `other`.
    fn merge(&mut self, other: &Self);
}

impl Merge for u64 {
    fn merge(&mut self, other: &Self) {
        *self += other;
    }
}

impl Merge for f64 {
    fn merge(&mut self, other: &Self) {
        *self += other;
    }
}

/// Lists merge entry by entry.
impl<T: Merge> Merge for Vec<T> {
    fn merge(&mut self, other: &Self) {
        for (own, other) in self.iter_mut().zip(other) {
            own.merge(other);
        }
    }
}

/// A summary that some of the paths lack is lacking for them all.
impl<T: Merge> Merge for Option<T> {
    fn merge(&mut self, other: &Self) {
        match (self.as_mut(), other) {
            (Some(own), Some(other)) => own.merge(other),
            _ => *self = None,
        }
    }
}

/// The summaries of a run of blocks, as the largest whole subtrees that it holds: at most two of a size.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct PairwiseSum<T> {
    /// Each subtree's blocks, and their summary.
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
        while let Some((left, mut merged)) = self.trees.pop_if(|(left, _)| are_siblings(left, &blocks)) {
            merged.merge(&summary);
            summary = merged;
            blocks.start = left.start;
        }
        self.trees.push((blocks, summary));
    }

    /// Adds the run that comes next.
    pub fn append(&mut self, other: Self) {
        for (blocks, summary) in other.trees {
            self.push(blocks, summary);
        }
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
        for (_, summary) in rest {
            total.merge(summary);
        }
        Some(total)
    }
}

/// Whether two neighbouring runs of blocks are the halves of one subtree.
fn are_siblings(left: &Range<u64>, right: &Range<u64>) -> bool {
    let size = right.end - right.start;
    left.end - left.start == size && left.start.is_multiple_of(2 * size)
}

#[cfg(test)]
mod tests {
    use super::*;

    impl Merge for String {
        fn merge(&mut self, other: &Self) {
            *self = format!("({self} {other})");
        }
    }

    fn sum_of(blocks: Range<u64>) -> PairwiseSum<String> {
        let mut sum = PairwiseSum::default();
        blocks.for_each(|block| sum.push(block..block + 1, block.to_string()));
        sum
    }

    #[test]
    fn the_order_of_merging_does_not_depend_on_the_cuts() {
        assert_eq!(sum_of(0..7).total().unwrap(), "((((0 1) (2 3)) (4 5)) 6)");
        for (first, second) in (0..=21).flat_map(|a| (a..=21).map(move |b| (a, b))) {
            let mut joined = sum_of(0..first);
            joined.append(sum_of(first..second));
            joined.append(sum_of(second..21));
            assert_eq!(joined, sum_of(0..21));
        }
        assert!(sum_of(1..4095).trees().len() <= 22);
    }
}
