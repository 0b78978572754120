//! The functions of a model, put together from the formulas of its tables.

use std::ops::Range;

use crate::compile::Real;
use crate::study::file::evaluate::{Evaluated, Evaluator, JumpSize, Scene, Value};
use crate::study::file::formula::{Expression, Form, Formula, Function, Operator, Reduction};
use crate::study::file::tables::{StateTable, Variable};
use crate::study::file::text::Place;
use crate::vi::Constraint;

/// A constraint, and the formula that it comes from.
pub struct Condition {
    /// The constraint.
    pub constraint: Constraint,
    /// The place of the formula.
    pub place: Place,
}

/// The value of `i` for each of the `places` of a variable: none, unless it is a family.
pub fn members(variable: &Variable, places: &Range<usize>) -> impl Iterator<Item = Option<i64>> + use<> {
    let is_family = variable.size.is_some();
    (1..=places.len() as i64).map(move |member| is_family.then_some(member))
}

/// The value of the formula that `pick` takes from a state's table, for every state. A missing one is 0.
pub fn of_states<'a>(
    evaluator: &mut Evaluator<'a>,
    pick: impl Fn(&'a StateTable) -> Option<&'a Formula>,
) -> Evaluated<Vec<Real>> {
    let instance = evaluator.instance;
    let mut values = Vec::new();
    for (state, places) in instance.file.tables.states.iter().zip(&instance.states) {
        let formula = pick(state);
        for member in members(&state.variable, places) {
            values.push(formula.map_or(Ok(Real::ZERO), |formula| evaluator.number(&formula.tree, member))?);
        }
    }
    Ok(values)
}

/// The rows of `diffusion`, or nothing if no state has one.
pub fn diffusion(evaluator: &mut Evaluator) -> Evaluated<Vec<Vec<Real>>> {
    let instance = evaluator.instance;
    let Some(columns) = instance.file.tables.diffusion_columns() else { return Ok(Vec::new()) };
    let mut rows = Vec::new();
    for (state, places) in instance.file.tables.states.iter().zip(&instance.states) {
        for member in members(&state.variable, places) {
            let mut row = vec![Real::ZERO; columns];
            for (entry, formula) in row.iter_mut().zip(&state.diffusion) {
                *entry = evaluator.number(&formula.tree, member)?;
            }
            rows.push(row);
        }
    }
    Ok(rows)
}

/// The exact solution, or nothing unless every state has one.
pub fn exact(evaluator: &mut Evaluator) -> Evaluated<Vec<Real>> {
    let values = of_states(evaluator, |state| state.exact.as_ref())?;
    let is_whole = evaluator.instance.file.tables.states.iter().all(|state| state.exact.is_some());
    Ok(if is_whole { values } else { Vec::new() })
}

/// What a `jump` adds to each state.
pub fn effect(evaluator: &mut Evaluator, jump: JumpSize) -> Evaluated<Vec<Real>> {
    let instance = evaluator.instance;
    let file = &instance.file;
    evaluator.move_to(Scene { jump: Some(jump), ..evaluator.scene().clone() });
    let mut values = vec![Real::ZERO; instance.state_count()];
    for effect in &file.tables.jumps[jump.process].effects {
        let Some(index) = file.state_named(&effect.name) else { continue };
        let places = &instance.states[index];
        for (place, member) in places.clone().zip(members(&file.tables.states[index].variable, places)) {
            values[place] = evaluator.number(&effect.value.tree, member)?;
        }
    }
    Ok(values)
}

/// F.
pub fn map(evaluator: &mut Evaluator) -> Evaluated<Vec<Real>> {
    let instance = evaluator.instance;
    let mut values = Vec::new();
    for (component, places) in instance.file.tables.components.iter().zip(&instance.components) {
        for member in members(&component.variable, places) {
            values.push(evaluator.number(&component.map.tree, member)?);
        }
    }
    Ok(values)
}

/// The observables.
pub fn observables(evaluator: &mut Evaluator) -> Evaluated<Vec<Real>> {
    let tables = &evaluator.instance.file.tables;
    tables.observables.iter().map(|observable| evaluator.number(&observable.value.tree, None)).collect()
}

/// The components of each measure.
pub fn measures(evaluator: &mut Evaluator) -> Evaluated<Vec<Vec<Real>>> {
    let tables = &evaluator.instance.file.tables;
    let mut all = Vec::new();
    for measure in &tables.measures {
        all.push(components(evaluator, measure.value.iter().map(|formula| &formula.tree))?);
    }
    Ok(all)
}

fn components<'a>(
    evaluator: &mut Evaluator<'a>,
    expressions: impl IntoIterator<Item = &'a Expression>,
) -> Evaluated<Vec<Real>> {
    let mut entries = Vec::new();
    for expression in expressions {
        entries.extend(evaluator.value(expression)?.entries());
    }
    Ok(entries)
}

/// The constraints that the comparisons in `formulas` state. One between vectors holds for each component.
pub fn conditions<'a>(evaluator: &mut Evaluator<'a>, formulas: &'a [Formula]) -> Evaluated<Vec<Condition>> {
    let mut all = Vec::new();
    for formula in formulas {
        let Form::Chain { first, links } = &formula.tree.form else { continue };
        let operator = links[0].operator;
        let mut sides = [&**first, &links[0].operand];
        if operator == Operator::AtLeast {
            sides.reverse();
        }
        let [smaller, larger] = sides;
        let mut add = |constraint| all.push(Condition { constraint, place: formula.place.clone() });
        if is_norm(smaller) && operator != Operator::Equal {
            let entries = components(evaluator, smaller.parts())?;
            add(Constraint::norm_at_most(&entries, evaluator.number(larger, None)?));
            continue;
        }
        let values = [evaluator.value(smaller)?, evaluator.value(larger)?];
        for index in 0..Value::common_length(&values, &formula.place)?.unwrap_or(1) {
            let [left, right] = values.each_ref().map(|value| value.component(index));
            add(if operator == Operator::Equal {
                Constraint::equal(left, right)
            } else {
                Constraint::at_most(left, right)
            });
        }
    }
    Ok(all)
}

fn is_norm(expression: &Expression) -> bool {
    let Form::Call(call) = &expression.form else { return false };
    Function::named(&call.name) == Some(Function::Reduction(Reduction::Norm))
}
