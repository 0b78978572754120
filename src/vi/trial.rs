//! A trial of the solvers, which shows the blocks that the lanes seldom settle.

use super::plan::{Block, Vi};
use crate::compile::{Evaluator, Isa};

impl Vi {
    /// The blocks that go a path at a time: those that call the user's own set, and those that need the
    /// general solver at most of the `contexts`, which follow each other along a path.
    pub fn slow_blocks(&self, contexts: &[&[f64]]) -> Vec<&Block> {
        let before: Vec<u64> = self.blocks.iter().map(Block::fallbacks).collect();
        if self.solution.has_calls() {
            self.follow(contexts);
        }
        let is_slow = |block: &Block, before: u64| {
            block.has_own_set || 2 * (block.fallbacks() - before) > contexts.len().max(4) as u64
        };
        self.blocks
            .iter()
            .zip(before)
            .filter(|&(block, before)| is_slow(block, before))
            .map(|(block, _)| block)
            .collect()
    }

    fn follow(&self, contexts: &[&[f64]]) {
        let Some((first, later)) = contexts.split_first() else { return };
        let mut evaluator = Evaluator::new(Isa::best(), first.len(), |context| self.solution.call(context));
        evaluator.evaluate(&[first.to_vec()]);
        for context in later {
            evaluator.advance(&[context.to_vec()]);
        }
    }
}
