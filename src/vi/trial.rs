//! A trial of the solvers, which shows the blocks that the lanes seldom settle.

use super::plan::{Block, Vi};
use crate::compile::{Evaluator, Isa};

/// The `blocks` that go a path at a time: those that call the user's own set, and those that need the general
/// solver at most of the `steps` that `run_one_path` takes.
pub fn slow_among(blocks: &[Block], steps: usize, run_one_path: impl FnOnce()) -> Vec<Block> {
    let before: Vec<u64> = blocks.iter().map(Block::fallbacks).collect();
    run_one_path();
    let is_slow = |(block, before): &(&Block, u64)| {
        block.has_own_set || 2 * (block.fallbacks() - before) > steps.max(4) as u64
    };
    blocks.iter().zip(before).filter(is_slow).map(|(block, _)| block.clone()).collect()
}

impl Vi {
    /// The blocks that go a path at a time at these `contexts`, which follow each other along a path.
    pub fn slow_blocks(&self, contexts: &[&[f64]]) -> Vec<Block> {
        slow_among(&self.blocks, contexts.len(), || {
            if self.solution.has_calls() {
                self.follow(contexts);
            }
        })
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
