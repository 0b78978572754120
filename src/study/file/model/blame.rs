//! The formula that has no finite value at a point of a failed path.

use super::functions::members;
use super::signature::written_name;
use crate::compile::values;
use crate::model::Layout;
use crate::study::file::evaluate::{Evaluator, Fault, Instance, Scene, short_number};
use crate::study::file::formula::{Expression, Form, Formula};
use crate::study::file::names::{Dependence, Meaning};
use crate::study::file::tables::Variable;

/// The most names whose values a message lists.
const LISTED: usize = 4;
/// The most characters that a message quotes of a formula.
const QUOTED: usize = 80;

/// What went wrong in a formula.
pub struct Blame {
    /// The key, its line, the operation and the values.
    pub cause: String,
    /// What to write instead, as a sentence.
    pub remedy: &'static str,
    /// Whether a result was only too large, so that the scheme may be at fault and not the formula.
    pub is_overflow: bool,
}

/// A formula that a path evaluates.
struct Suspect<'a> {
    /// Its key and whose it is, as in "the drift of `x`".
    words: String,
    formula: &'a Formula,
    member: Option<i64>,
}

/// The first formula that turns the finite numbers of `point` into one that is not.
pub fn blame(instance: &Instance, layout: Layout, point: &[f64]) -> Option<Blame> {
    let point = values(point);
    let mut evaluator = Evaluator::new(instance, Scene::at(layout.split(&point)));
    for suspect in suspects(instance) {
        evaluator.fault = None;
        let is_evaluated = evaluator.number(&suspect.formula.tree, suspect.member).is_ok()
            || evaluator.value(&suspect.formula.tree).is_ok();
        if let Some(fault) = evaluator.fault.take().filter(|_| is_evaluated) {
            let cause = describe(&mut evaluator, &suspect, &fault);
            return Some(Blame { cause, remedy: fault.remedy(), is_overflow: fault.is_overflow() });
        }
    }
    None
}

/// The formulas in the order in which a path meets them.
fn suspects<'a>(instance: &'a Instance) -> Vec<Suspect<'a>> {
    let tables = &instance.file.tables;
    let mut all = Vec::new();
    let mut add = |key: &str, variable: &Variable, places, formula: &'a Formula| {
        for member in members(variable, places) {
            all.push(Suspect {
                words: format!("the {key} of `{}`", written_name(variable, member)),
                formula,
                member,
            });
        }
    };
    for (component, places) in tables.components.iter().zip(&instance.components) {
        add("map", &component.variable, places, &component.map);
    }
    for (state, places) in tables.states.iter().zip(&instance.states) {
        let drift = state.drift.iter().map(|formula| ("drift", formula));
        let diffusion = state.diffusion.iter().map(|formula| ("diffusion", formula));
        let diagonal = state.diagonal.iter().map(|formula| ("diagonal", formula));
        for (key, formula) in drift.chain(diffusion).chain(diagonal) {
            add(key, &state.variable, places, formula);
        }
    }
    all
}

fn describe<'a>(evaluator: &mut Evaluator<'a>, suspect: &Suspect<'a>, fault: &Fault) -> String {
    let file = &evaluator.instance.file;
    let source = &file.source;
    let line = source.line(suspect.formula.place.start).number;
    let mut cause = format!("{} (line {line}) takes {}", suspect.words, fault.describe());

    let text = source.text.get(fault.place.clone()).unwrap_or_default();
    if text.len() <= QUOTED && !text.contains('\n') {
        cause += &format!(" in `{}`", balanced(text));
    }
    let fault_line = source.line(fault.place.start).number;
    if fault_line != line {
        cause += &format!(" (line {fault_line})");
    }
    let readings = readings(evaluator, suspect, fault);
    if !readings.is_empty() {
        cause += &format!(" at {}", readings.join(", "));
    }
    cause
}

/// `text` with the brackets that its place leaves out at either end.
fn balanced(text: &str) -> String {
    let mut open = 0usize;
    let mut unopened = 0;
    for character in text.chars() {
        match character {
            '(' => open += 1,
            ')' if open == 0 => unopened += 1,
            ')' => open -= 1,
            _ => {}
        }
    }
    format!("{}{text}{}", "(".repeat(unopened), ")".repeat(open))
}

/// The names in the faulty operation that change along a path, with their values, as in `v = -40`.
fn readings<'a>(evaluator: &mut Evaluator<'a>, suspect: &Suspect<'a>, fault: &Fault) -> Vec<String> {
    let file = &evaluator.instance.file;
    let definitions = file.tables.defined.iter().flat_map(|definition| definition.value.formulas());
    let holds_fault = |formula: &&Formula| formula.place.contains(&fault.place.start);
    let formula = definitions.into_iter().find(holds_fault).unwrap_or(suspect.formula);
    let varies = |part: &Expression| match part.name().and_then(|name| file.names.meaning(name)) {
        Some(Meaning::Definition(index)) => file.dependences[index] != Dependence::NOTHING,
        Some(Meaning::Number(_) | Meaning::MemberNumber) | None => false,
        Some(_) => true,
    };
    let mut readings = Vec::new();
    for part in formula.tree.all_parts() {
        if readings.len() == LISTED || !fault.place.contains(&part.place.start) || !varies(part) {
            continue;
        }
        let mut name = part.name().unwrap_or_default().to_string();
        if let Form::Indexed { indices, .. } = &part.form {
            let index = |index| evaluator.constant(index, suspect.member).map_or(String::new(), short_number);
            name += &format!("[{}]", indices.iter().map(index).collect::<Vec<_>>().join(", "));
        }
        if let Ok(value) = evaluator.constant(part, suspect.member) {
            let reading = format!("{name} = {}", short_number(value));
            if !readings.contains(&reading) {
                readings.push(reading);
            }
        }
    }
    readings
}
