//! The formula at which a failed path lost its finite numbers.

use super::functions::members;
use super::signature::written_name;
use super::step::first_fault;
use super::suspect::{Blame, Suspect};
use crate::compile::values;
use crate::model::{Layout, Parts, System};
use crate::noise::Distribution;
use crate::scheme::{Scheme, replay, stage_points};
use crate::study::file::evaluate::{Evaluator, Instance, JumpSize, Scene};
use crate::study::file::formula::Formula;
use crate::study::file::tables::StateTable;

/// Itô's generator takes two derivatives of a drift, which after a change of calculus holds one of g.
const HIGHEST_DERIVATIVE: u8 = 3;

/// The first formula that fails on the way through `points`: the node of the failure, after the one before it.
///
/// No `scheme` means the exact solution.
pub fn blame(
    instance: &Instance,
    system: &System,
    scheme: Option<&dyn Scheme>,
    points: &[Vec<f64>],
) -> Option<Blame> {
    let inquiry = Inquiry { instance, layout: system.equations.layout() };
    let (node, before) = points.split_last()?;
    let in_map = || inquiry.in_map(node, before.first(), system);
    let Some(scheme) = scheme else {
        return inquiry
            .at(node, &inquiry.of_states("exact solution", |state| state.exact.as_slice()))
            .or_else(in_map);
    };
    let Some(start) = before.first() else {
        let initial = inquiry.of_states("initial value", |state| std::slice::from_ref(&state.initial));
        return inquiry.at(node, &initial).or_else(in_map);
    };

    let ends = [start, node].map(|point| inquiry.layout.split(point));
    let in_own_lines = || {
        let table = instance.file.tables.schemes.iter().find(|table| table.name.text == scheme.name())?;
        replay(system, scheme, ends, |step| first_fault(instance, table, step))
    };
    let in_coefficients = || {
        let mut suspects = inquiry.maps();
        suspects.extend(inquiry.of_states("drift", |state| state.drift.as_slice()));
        suspects.extend(inquiry.noise());
        let stages = stage_points(system, scheme, ends);
        [start].into_iter().chain(&stages).find_map(|point| inquiry.at(point, &suspects))
    };
    // An implicit step takes the drift at its end time, and starts its search from the old state.
    let in_drift_at_end = || {
        let point = Parts { x: ends[0].x, u: ends[0].u, ..ends[1] }.pack();
        inquiry.at(&point, &inquiry.of_states("drift", |state| state.drift.as_slice()))
    };
    in_own_lines()
        .or_else(in_coefficients)
        .or_else(in_map)
        .or_else(|| inquiry.in_slopes(start))
        .or_else(|| inquiry.in_effects(start, system))
        .or_else(in_drift_at_end)
}

/// The search through the formulas of one case.
struct Inquiry<'a> {
    instance: &'a Instance,
    layout: Layout,
}

impl<'a> Inquiry<'a> {
    fn evaluator(&self, point: &[f64]) -> Evaluator<'a> {
        Evaluator::new(self.instance, Scene::at(self.layout.split(&values(point))))
    }

    /// The first of the `suspects` that fails at `point`.
    fn at(&self, point: &[f64], suspects: &[Suspect<'a>]) -> Option<Blame> {
        let mut evaluator = self.evaluator(point);
        suspects.iter().find_map(|suspect| suspect.fault_in(&mut evaluator))
    }

    /// The formulas under a `key` of every state.
    fn of_states(&self, key: &str, pick: impl Fn(&'a StateTable) -> &'a [Formula]) -> Vec<Suspect<'a>> {
        let mut suspects = Vec::new();
        for (state, places) in self.instance.file.tables.states.iter().zip(&self.instance.states) {
            for member in members(&state.variable, places) {
                let words = format!("the {key} of `{}`", written_name(&state.variable, member));
                let formulas = pick(state).iter().filter(|formula| formula.literal().is_none());
                suspects.extend(formulas.map(|formula| Suspect {
                    words: words.clone(),
                    expression: &formula.tree,
                    member,
                }));
            }
        }
        suspects
    }

    fn noise(&self) -> Vec<Suspect<'a>> {
        let mut suspects = self.of_states("diffusion", |state| &state.diffusion);
        suspects.extend(self.of_states("diagonal", |state| state.diagonal.as_slice()));
        suspects
    }

    fn maps(&self) -> Vec<Suspect<'a>> {
        let mut suspects = Vec::new();
        for (component, places) in self.instance.file.tables.components.iter().zip(&self.instance.components)
        {
            for member in members(&component.variable, places) {
                let words = format!("the map of `{}`", written_name(&component.variable, member));
                suspects.push(Suspect { words, expression: &component.map.tree, member });
            }
        }
        suspects
    }

    /// A map that fails at a `node`. Where u was not found there, the solver's start stands in for it.
    fn in_map(&self, node: &[f64], before: Option<&Vec<f64>>, system: &System) -> Option<Blame> {
        let signature = &system.equations.signature;
        let guesses = signature.guess_vector();
        let mut point = node.to_vec();
        for (component, place) in self.layout.u().enumerate() {
            let (lower, upper) = signature.set.bounds[component];
            if !point[place].is_finite() {
                point[place] = before.map_or(guesses[component].clamp(lower, upper), |before| before[place]);
            }
        }
        self.at(&point, &self.maps())
    }

    /// An effect that fails at `point`. The path's own sizes are not known, so the law's extremes stand in.
    fn in_effects(&self, point: &[f64], system: &System) -> Option<Blame> {
        let mut evaluator = self.evaluator(point);
        for (process, law) in system.equations.noise.jumps.iter().enumerate() {
            let suspects = self.effects(process);
            for size in law.size.map_or([1.0; 2], Distribution::ends) {
                let jump = Some(JumpSize { process, size: size.into() });
                evaluator.move_to(Scene { jump, ..evaluator.scene().clone() });
                if let Some(blame) = suspects.iter().find_map(|suspect| suspect.fault_in(&mut evaluator)) {
                    return Some(blame);
                }
            }
        }
        None
    }

    fn effects(&self, process: usize) -> Vec<Suspect<'a>> {
        let file = &self.instance.file;
        let jump = &file.tables.jumps[process];
        let lead = if jump.size.is_some() { "for a size that its law allows, " } else { "" };
        let mut suspects = Vec::new();
        for effect in &jump.effects {
            let Some(state) = file.state_named(&effect.name) else { continue };
            let variable = &file.tables.states[state].variable;
            for member in members(variable, &self.instance.states[state]) {
                let words = format!(
                    "{lead}the effect of `{}` on `{}`",
                    jump.name.text,
                    written_name(variable, member)
                );
                suspects.push(Suspect { words, expression: &effect.value.tree, member });
            }
        }
        suspects
    }

    /// A coefficient that is finite at `point`, but too steep for a scheme that takes its derivative.
    fn in_slopes(&self, point: &[f64]) -> Option<Blame> {
        let mut suspects = self.noise();
        suspects.extend(self.of_states("drift", |state| state.drift.as_slice()));
        (1..=HIGHEST_DERIVATIVE).find_map(|order| {
            let mut evaluator = self.evaluator(point);
            evaluator.arithmetic.watched_derivative = order;
            suspects.iter().find_map(|suspect| suspect.fault_in(&mut evaluator))
        })
    }
}
