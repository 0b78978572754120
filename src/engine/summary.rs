//! From the frame of a finished block to its statistics.

use std::ops::Range;

use super::driver::{LevelSlots, ReferenceSlots};
use super::measure::Variables;
use super::statistics::{
    ComponentSums, ErrorStatistics, FirstFailure, ObservableStatistics, SchemeStatistics, VariableStatistics,
};
use super::stepping::Block;
use super::variable::Norm;
use crate::compile::{Lanes, Machine, Slot};
use crate::stats::{Moments, PowerMeans};

/// The results of one scheme on a finished block.
pub struct Finished<'a> {
    /// The block.
    pub block: Block,
    /// Its frame.
    pub machine: &'a Machine,
    /// The measured variables.
    pub variables: &'a Variables,
    /// The slots of the reference.
    pub reference: &'a ReferenceSlots,
    /// The slots of the levels.
    pub levels: &'a [LevelSlots],
}

impl Finished<'_> {
    /// The statistics, with these `powers` of the errors, given the `earlier` schemes on the same block.
    pub fn statistics(&self, powers: &[f64], earlier: &[Finished]) -> SchemeStatistics {
        let mut failed = Vec::new();
        let mut first_failure: Option<FirstFailure> = None;
        for (level, slots) in self.levels.iter().enumerate() {
            let mut lanes = self.lanes().filter(|&lane| self.has_failed(slots, lane));
            failed.push(lanes.clone().count() as u64);
            let first =
                lanes.next().map(|lane| FirstFailure { path: self.block.first_path + lane as u64, level });
            first_failure = first_failure.into_iter().chain(first).min();
        }
        let variables = 0..self.variables.ranges.len();
        let gaps: Vec<Lanes> = earlier.iter().map(|other| self.gap(other)).collect();
        SchemeStatistics {
            variables: variables.map(|variable| self.of_variable(variable, powers)).collect(),
            observables: (0..self.reference.observables.len())
                .map(|index| self.of_observable(index))
                .collect(),
            failed,
            first_failure,
            gaps: self.moments(&gaps),
        }
    }

    /// Appends one path's squared errors, by variable, norm and level. They are NaN where it failed.
    pub fn copy_errors(&self, lane: usize, errors: &mut Vec<f64>) {
        for variable in 0..self.variables.ranges.len() {
            for norm in Norm::ALL {
                for level in self.levels {
                    let Some(slot) = error_slot(level, variable, norm) else { continue };
                    let is_lacking = self.lacks_error(level, variable, lane);
                    errors.push(if is_lacking { f64::NAN } else { self.machine[slot][lane] });
                }
            }
        }
    }

    fn lanes(&self) -> Range<usize> {
        0..self.block.live
    }

    /// A value of x or u that is not finite, in the level or in the reference, spreads to one of its errors.
    fn has_failed(&self, level: &LevelSlots, lane: usize) -> bool {
        let at_nodes = &level.at_nodes.of_variables;
        let slots = [level.integrated.total.x, level.integrated.total.u, at_nodes[0].sup, at_nodes[1].sup];
        slots.iter().any(|&slot| !self.machine[slot][lane].is_finite())
    }

    fn lacks_error(&self, level: &LevelSlots, variable: usize, lane: usize) -> bool {
        let sup = level.at_nodes.of_variables[variable].sup;
        self.has_failed(level, lane) || !self.machine[sup][lane].is_finite()
    }

    fn of_variable(&self, variable: usize, powers: &[f64]) -> VariableStatistics {
        let at_nodes = || self.levels.iter().map(|level| level.at_nodes.of_variables[variable]);
        let integrated: Option<Vec<Slot>> =
            self.levels.iter().map(|level| error_slot(level, variable, Norm::Integrated)).collect();
        let count_lacking = |level: &LevelSlots| {
            self.lanes().filter(|&lane| self.lacks_error(level, variable, lane)).count() as u64
        };
        let components = self.variables.ranges[variable].clone();
        VariableStatistics {
            integrated: integrated.map(|slots| self.of_errors(slots.into_iter(), powers)),
            last: self.of_errors(at_nodes().map(|errors| errors.last), powers),
            sup: self.of_errors(at_nodes().map(|errors| errors.sup), powers),
            failed: self.levels.iter().map(count_lacking).collect(),
            size: self.size(self.reference.sizes.of_variables[variable]),
            components: Some(components.map(|component| self.of_component(component)).collect()),
        }
    }

    /// The statistics of the squared errors that each level has in one of the `slots`.
    fn of_errors(&self, slots: impl Iterator<Item = Slot> + Clone, powers: &[f64]) -> ErrorStatistics {
        let live = self.block.live;
        let columns = slots.map(|slot| &self.machine[slot][..live]);
        ErrorStatistics {
            squares: Moments::of(live, columns.clone()),
            powers: powers.iter().map(|&p| PowerMeans::of(p, live, columns.clone())).collect(),
        }
    }

    fn of_component(&self, component: usize) -> ComponentSums {
        let sum =
            |slot: Slot| self.machine[slot][self.lanes()].iter().filter(|value| value.is_finite()).sum();
        ComponentSums {
            size: sum(self.reference.sizes.of_components[component]),
            errors: self.levels.iter().map(|level| sum(level.at_nodes.of_components[component])).collect(),
        }
    }

    fn of_observable(&self, index: usize) -> ObservableStatistics {
        let biases: Vec<Lanes> = self.levels.iter().map(|level| self.machine[level.biases[index]]).collect();
        let values: Vec<Lanes> =
            self.levels.iter().map(|level| self.machine[level.observables[index]]).collect();
        ObservableStatistics {
            bias: self.moments(&biases),
            size: self.size(self.reference.observables[index]),
            mean: Some(self.moments(&values)),
        }
    }

    /// The moments of the magnitude in a slot. A failed path counts as 0.
    fn size(&self, slot: Slot) -> Moments {
        let magnitudes = self.machine[slot].map(|value| if value.is_finite() { value.abs() } else { 0.0 });
        Moments::of(self.block.live, [&magnitudes[self.lanes()]])
    }

    /// The squared distance between the final x of two references.
    fn gap(&self, other: &Finished) -> Lanes {
        let mut squares = Lanes::default();
        for state in self.variables.ranges[0].clone() {
            let own = &self.machine[self.reference.values[state]];
            let theirs = &other.machine[other.reference.values[state]];
            for lane in self.lanes() {
                let difference = own[lane] - theirs[lane];
                squares[lane] += difference * difference;
            }
        }
        squares
    }

    fn moments(&self, columns: &[Lanes]) -> Moments {
        Moments::of(self.block.live, columns.iter().map(|column| &column[self.lanes()]))
    }
}

/// Where a level has the squared error of a variable in a norm. A measure has no integrated one.
fn error_slot(level: &LevelSlots, variable: usize, norm: Norm) -> Option<Slot> {
    let integrated = level.integrated.total;
    match norm {
        Norm::Integrated => [integrated.x, integrated.u].get(variable).copied(),
        Norm::Final => Some(level.at_nodes.of_variables[variable].last),
        Norm::Sup => Some(level.at_nodes.of_variables[variable].sup),
    }
}
