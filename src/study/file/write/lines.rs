//! The model as lines of plain text. Stored results hold these, so those of a released file must not change.

use super::study_file::{list, matrix};
use crate::model::Calculus;
use crate::study::file::tables::{Body, Component, Definition, Jump, StateTable, Tables, Variable};

/// A line for each equation and each name.
pub fn lines(tables: &Tables) -> Vec<String> {
    let mut lines: Vec<String> = tables.states.iter().map(|table| state(table, tables.calculus)).collect();
    lines.extend(tables.components.iter().map(component));
    lines.extend(tables.constraints.iter().chain(&tables.domain).map(|condition| condition.text.clone()));
    lines.extend(tables.correlation.iter().map(|rows| format!("correlation = {}", matrix(rows))));
    lines.extend(tables.jumps.iter().map(jump));
    lines.extend(
        tables.random.iter().map(|random| format!("{} ~ {}", random.name.text, random.value.formula.text)),
    );
    lines.extend(tables.defined.iter().chain(&tables.parameters).map(|entry| definition(entry, tables)));
    lines.push(format!("0 ≤ t ≤ {}", tables.horizon.text));
    lines
}

fn name(variable: &Variable) -> String {
    format!("{}{}", variable.name.text, if variable.size.is_some() { "[i]" } else { "" })
}

/// What follows the line of a family.
fn range(variable: &Variable) -> String {
    let size = variable.size.iter().map(|size| format!(",   i in 1..{}", size.text));
    let outside = variable.outside.iter().map(|outside| format!(",   outside: {}", outside.text()));
    size.chain(outside).collect()
}

fn state(state: &StateTable, calculus: Calculus) -> String {
    let circle = if calculus == Calculus::Ito { "" } else { "∘ " };
    let name = name(&state.variable);
    let mut line = format!("d{name} = ({}) dt", state.drift.as_ref().map_or("0", |drift| &drift.text));
    for (motion, factor) in (1..).zip(&state.diffusion).filter(|(_, factor)| factor.text != "0") {
        line += &format!(" + ({}) {circle}dW{motion}", factor.text);
    }
    if let Some(factor) = &state.diagonal {
        line += &format!(" + ({}) {circle}dW({name})", factor.text);
    }
    line += &format!(",   {name}(0) = {}", state.initial.text);
    if let Some(bounds) = &state.variable.bounds {
        line += &format!(",   reflected in [{}, {}]", bounds.lower.text, bounds.upper.text);
    }
    line + &range(&state.variable)
}

fn component(component: &Component) -> String {
    let variable = &component.variable;
    let name = name(variable);
    let bounds =
        variable.bounds.as_ref().map(|bounds| format!("{}, {}", bounds.lower.text, bounds.upper.text));
    let bounds = bounds.unwrap_or("-inf, inf".into());
    format!("F[{name}] = {},   {name} in [{bounds}]{}", component.map.text, range(variable))
}

fn jump(jump: &Jump) -> String {
    let mut line = format!("{}: jumps at the rate {}", jump.name.text, jump.rate.text);
    line.extend(jump.size.iter().map(|law| format!(", of size {}", law.formula.text)));
    line.extend(
        jump.effects.iter().map(|effect| format!(",   {} += {}", effect.name.text, effect.value.text)),
    );
    line
}

fn definition(definition: &Definition, tables: &Tables) -> String {
    let name = &definition.name.text;
    if let Some(swept) = tables.sweep.iter().find(|swept| swept.name.text == *name) {
        return format!("{name} in {}", list(&swept.value));
    }
    match &definition.value {
        Body::Formula(formula) => format!("{name} = {}", formula.text),
        Body::Vector(entries) => format!("{name} is a list of {}", entries.len()),
        Body::Matrix(matrix) => {
            format!("{name} is a matrix of {} by {}", matrix.rows.len(), matrix.rows[0].len())
        }
    }
}
