//! The state of the estimate for one case and scheme. The names of its fields are a stored format.

use serde::{Deserialize, Serialize};

use super::goal::{BLOCK, Goal};
use crate::engine::{LevelBatch, ObservableSums};
use crate::stats::Merge;

/// Levels whose steps double, with the work that is under way on them.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Ladder {
    /// All levels that have paths, from the coarsest. Some may have been dropped from the estimate.
    pub levels: Vec<Level>,
    /// What is left of the present round.
    pub tasks: Vec<Task>,
    /// The steps taken so far.
    pub cost: u64,
    /// The steps that the whole estimate was last expected to take, if there were no cap.
    pub forecast: f64,
}

/// The statistics of one level.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Level {
    /// The paths drawn so far, paired or not.
    pub paths: u64,
    /// The sums of each observable.
    pub observables: Vec<ObservableSums>,
}

/// Paths that are to be added to a level.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Task {
    /// The level's number.
    pub level: usize,
    /// Whether each path has a coarse twin. It has on all levels but the coarsest one that is kept.
    pub is_paired: bool,
    /// How many. They are whole blocks.
    pub paths: u64,
}

impl Task {
    /// Its steps.
    pub fn cost(&self, goal: &Goal) -> u64 {
        self.paths.saturating_mul(goal.cost_of_path(self.level, self.is_paired))
    }
}

impl Ladder {
    /// The sums of an observable on a level.
    pub fn sums(&self, level: usize, observable: usize) -> &ObservableSums {
        &self.levels[level].observables[observable]
    }

    /// The paths that a level has in one of its two roles.
    pub fn paths(&self, level: usize, is_paired: bool) -> u64 {
        match self.levels.get(level) {
            None => 0,
            Some(level) if is_paired => level.observables[0].difference.count(),
            Some(level) => level.paths,
        }
    }

    /// The finest level on which an observable has no value on some path.
    pub fn last_failure(&self, observable: usize) -> Option<usize> {
        self.levels.iter().rposition(|level| level.observables[observable].failure.is_some())
    }

    /// Whether an observable fails on steps so fine that finer ones are not tried.
    pub fn has_lost(&self, observable: usize, goal: &Goal) -> bool {
        self.last_failure(observable).is_some_and(|level| goal.steps(level) >= goal.trusted_steps)
    }

    /// Takes in a batch of the first task. A batch that was cut short by a failure ends the round.
    pub fn record(&mut self, batch: &LevelBatch, goal: &Goal) {
        let task = self.tasks[0];
        if task.level == self.levels.len() {
            let observables = vec![ObservableSums::default(); batch.observables.len()];
            self.levels.push(Level { paths: 0, observables });
        }
        let level = &mut self.levels[task.level];
        level.paths += batch.paths;
        for (sums, more) in level.observables.iter_mut().zip(&batch.observables) {
            sums.merge(more);
        }
        self.cost += Task { paths: batch.paths, ..task }.cost(goal);

        self.tasks[0].paths -= batch.paths;
        if batch.has_stopped {
            self.tasks.clear();
        } else if self.tasks[0].paths == 0 {
            self.tasks.remove(0);
        }
    }

    /// Whether a stored ladder could have come from this goal.
    pub fn fits(&self, goal: &Goal, observables: usize) -> bool {
        let mut levels = self.levels.len();
        for task in &self.tasks {
            let is_whole = task.paths > 0 && task.paths.is_multiple_of(BLOCK);
            if !is_whole || task.level > levels || task.is_paired && task.level == 0 {
                return false;
            }
            levels = levels.max(task.level + 1);
        }
        levels <= goal.finest_allowed() + 1
            && self.cost <= goal.max_cost
            && self.levels.iter().all(|level| level.observables.len() == observables)
    }
}
