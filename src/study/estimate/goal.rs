//! What an estimate is to reach, and the limits within which it works.

use serde::{Deserialize, Serialize};

use crate::compile::LANES;
use crate::error::{Error, Result};
use crate::noise::mix;
use crate::study::Plan;
use crate::study::settings::MAX_STEPS;

/// The paths that are drawn at once.
pub const BLOCK: u64 = LANES as u64;
/// The fewest levels of an estimate. Two differences are the fewest that show a rate.
pub const LEAST_LEVELS: usize = 3;
/// The paths with which the first levels start.
const PILOT_PATHS: u64 = 256;
/// Those of a later level, whose variance the coarser ones already foretell.
const LATER_PILOT_PATHS: u64 = 64;
const DEFAULT_MAX_COST: u64 = 1_000_000_000_000;
const LARGEST_MAX_COST: u64 = 1_000_000_000_000_000_000;

/// The root-mean-square error that an estimate is to reach, bias included. A number converts into it.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Tolerance {
    pub(crate) rmse: f64,
    pub(crate) max_cost: u64,
}

impl Tolerance {
    /// A tolerance for every observable, in its own unit.
    pub fn new(rmse: f64) -> Self {
        Self { rmse, max_cost: DEFAULT_MAX_COST }
    }

    /// Caps the steps of each case and scheme. The default is 10¹².
    ///
    /// At the cap the estimate so far is given, with a warning.
    pub fn max_cost(self, steps: u64) -> Self {
        Self { max_cost: steps.min(LARGEST_MAX_COST), ..self }
    }
}

impl From<f64> for Tolerance {
    fn from(rmse: f64) -> Self {
        Self::new(rmse)
    }
}

/// A tolerance, checked and completed for one case.
#[derive(Clone, Copy)]
pub struct Goal {
    /// The root-mean-square error to reach.
    pub tolerance: f64,
    /// The cap on the steps.
    pub max_cost: u64,
    /// The steps of the coarsest level.
    pub least_steps: u64,
    /// The finest level has at least so many steps. Coarser ones may all step over a pulse, and so agree.
    pub resolving_steps: u64,
    /// A path that fails on so many steps or more is not put down to the step size.
    pub trusted_steps: u64,
    /// The paths with which the first levels start.
    pub pilot_paths: u64,
    /// The paths on which an observable must not vary before it counts as constant.
    pub paths_for_constant: u64,
    /// Whether all paths are the same.
    pub is_deterministic: bool,
    study_seed: u64,
}

impl Goal {
    /// The goal for a case of a plan.
    pub fn new(plan: &Plan, case: usize, tolerance: Tolerance) -> Result<Self> {
        let Tolerance { rmse, max_cost } = tolerance;
        let equations = &plan.cases[case].equations;
        if equations.signature.observables.is_empty() {
            return Err(Error::input("there is nothing to estimate: the study has no observable")
                .remedy("add an `[observe]` table, with a line such as `mean_x = \"x\"`"));
        }
        if !(rmse > 0.0 && rmse.is_finite()) {
            return Err(Error::input(format!("the tolerance must be a positive number, not {rmse}"))
                .remedy("give the root-mean-square error that you accept, in the observable's unit"));
        }
        let least_steps = plan.settings.grid.steps[0];
        if least_steps > MAX_STEPS / 4 {
            let cause =
                format!("{least_steps} steps cannot be doubled twice within the limit of {MAX_STEPS}");
            return Err(Error::input(cause).remedy("start `steps` with a smaller number"));
        }
        // The first level alone, and then a fine and a coarse path on each of the next two.
        let least_cost = BLOCK * least_steps * (1 + 3 + 6);
        if max_cost < least_cost {
            let cause =
                format!("a cap of {max_cost} steps does not cover the first paths, which take {least_cost}");
            return Err(Error::input(cause).remedy("raise --max-cost"));
        }
        let is_deterministic = equations.is_deterministic();
        let reference = plan.settings.grid.reference;
        let most_steps = plan.settings.grid.steps.last().copied().unwrap_or(least_steps);
        Ok(Self {
            tolerance: rmse,
            max_cost,
            least_steps,
            resolving_steps: if equations.reads_time() { most_steps } else { least_steps },
            trusted_steps: reference.clamp(8 * least_steps, 1024 * least_steps).min(MAX_STEPS / 8),
            pilot_paths: if is_deterministic {
                BLOCK
            } else {
                PILOT_PATHS.min(max_cost / least_cost * BLOCK)
            },
            paths_for_constant: plan.settings.paths,
            is_deterministic,
            study_seed: plan.settings.seed,
        })
    }

    /// The steps of the level with this number.
    pub fn steps(&self, level: usize) -> u64 {
        self.least_steps << level
    }

    /// The paths with which a later level starts.
    pub fn later_pilot_paths(&self) -> u64 {
        self.pilot_paths.min(LATER_PILOT_PATHS)
    }

    /// The seed of a level. The levels are independent, and the cases and schemes of a study share them.
    pub fn seed(&self, level: usize) -> u64 {
        mix(mix(self.study_seed) ^ self.steps(level))
    }

    /// The number of the finest level that is allowed.
    pub fn finest_allowed(&self) -> usize {
        (MAX_STEPS / self.least_steps).ilog2() as usize
    }

    /// The steps of one path of a level, with those of its coarse twin if it `is_paired`.
    pub fn cost_of_path(&self, level: usize, is_paired: bool) -> u64 {
        let steps = self.steps(level);
        if is_paired { steps + steps / 2 } else { steps }
    }
}
