//! Takes the estimates of all cases and schemes forward, one after another.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use serde::{Deserialize, Serialize};

use super::goal::{Goal, Tolerance};
use super::ladder::Ladder;
use super::round::Round;
use super::rows;
use super::selection::surviving;
use super::subject::Subject;
use crate::engine::{Draw, LevelPair, Workers, sample};
use crate::error::Result;
use crate::output::results::Estimates;
use crate::study::Plan;

/// The state of an estimate. It is all that a checkpoint needs.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Ladders {
    /// Those that have been started, by case and then by scheme.
    started: Vec<Ladder>,
}

/// How far an estimate has come, in steps. Cases and schemes that are still to come count as the present one.
#[derive(Clone, Copy)]
pub struct Outlook {
    /// Those that are done.
    pub done: u64,
    /// Those that will have been done in the end.
    pub planned: u64,
    /// Those that the tolerance takes. They are more than are planned if the cap comes first.
    pub needed: f64,
}

/// The estimate of a plan's observables.
pub struct Estimator<'a> {
    plan: &'a Plan,
    /// What it is to reach.
    pub tolerance: Tolerance,
    /// One for each case and scheme.
    subjects: Vec<Subject<'a>>,
}

impl<'a> Estimator<'a> {
    /// Checks that the plan can be estimated to this tolerance.
    pub fn new(plan: &'a Plan, tolerance: Tolerance) -> Result<Self> {
        let mut subjects = Vec::new();
        for case in 0..plan.cases.len() {
            let goal = Goal::new(plan, case, tolerance)?;
            for scheme_number in 0..plan.settings.schemes.len() {
                subjects.push(Subject { plan, case, scheme_number, goal });
            }
        }
        Ok(Self { plan, tolerance, subjects })
    }

    /// Whether a stored state could have come from this estimate.
    pub fn fits(&self, ladders: &Ladders) -> bool {
        let fits =
            |(ladder, subject): (&Ladder, &Subject)| ladder.fits(&subject.goal, subject.observables().len());
        ladders.started.len() <= self.subjects.len() && ladders.started.iter().zip(&self.subjects).all(fits)
    }

    /// How far the work has come.
    pub fn outlook(&self, ladders: &Ladders) -> Outlook {
        let Some((present, finished)) = ladders.started.split_last() else {
            return Outlook { done: 0, planned: 0, needed: 0.0 };
        };
        let spent = finished.iter().map(|ladder| ladder.cost).fold(0, u64::saturating_add);
        let open = (self.subjects.len() - finished.len()) as f64;
        let needed_each = present.forecast.max(present.cost as f64);
        let planned_each = needed_each.min(self.tolerance.max_cost as f64);
        Outlook {
            done: spent.saturating_add(present.cost),
            planned: spent.saturating_add((open * planned_each) as u64),
            needed: spent as f64 + open * needed_each,
        }
    }

    /// Does what is left. `watch` sees the state after each batch.
    pub fn complete(
        &self,
        ladders: &mut Ladders,
        workers: &Workers,
        mut watch: impl FnMut(&Ladders) -> Result<()>,
    ) -> Result<()> {
        for index in ladders.started.len().saturating_sub(1)..self.subjects.len() {
            if index == ladders.started.len() {
                ladders.started.push(Ladder::default());
            }
            self.complete_ladder(index, ladders, workers, &mut watch)?;
        }
        Ok(())
    }

    fn complete_ladder(
        &self,
        index: usize,
        ladders: &mut Ladders,
        workers: &Workers,
        watch: &mut impl FnMut(&Ladders) -> Result<()>,
    ) -> Result<()> {
        let subject = &self.subjects[index];
        let goal = &subject.goal;
        let observables = subject.observables().len();
        let mut compiled = BTreeMap::new();
        loop {
            let ladder = &mut ladders.started[index];
            if ladder.tasks.is_empty() {
                let round = Round::after(ladder, goal, observables);
                ladder.forecast = ladder.cost as f64 + round.remaining_cost;
                ladder.tasks = round.tasks;
            }
            let Some(&task) = ladder.tasks.first() else { return Ok(()) };

            let level = match compiled.entry((task.level, task.is_paired)) {
                Entry::Occupied(known) => known.into_mut(),
                Entry::Vacant(place) => {
                    let steps = goal.steps(task.level);
                    place.insert(LevelPair::new(
                        subject.system(),
                        subject.scheme(),
                        steps,
                        task.is_paired,
                        self.plan.isa,
                    )?)
                }
            };
            let draw = Draw {
                seed: goal.seed(task.level),
                first_path: ladder.paths(task.level, false),
                paths: task.paths,
                scale: goal.tolerance,
                watched: &surviving(ladder, goal, observables),
            };
            sample(level, workers, draw, |batch| {
                ladders.started[index].record(batch, goal);
                watch(ladders)
            })?;
        }
    }

    /// The results of the completed work.
    pub fn results(&self, ladders: &Ladders) -> Result<Estimates> {
        let mut results = Estimates {
            estimates: Vec::new(),
            levels: Vec::new(),
            tolerance: self.tolerance.rmse,
            max_cost: self.tolerance.max_cost,
            metadata: self.plan.metadata.clone(),
        };
        for (subject, ladder) in self.subjects.iter().zip(&ladders.started) {
            rows::append(&mut results, subject, ladder)?;
        }
        Ok(results)
    }
}
