//! The tables as a study file.
//!
//! This text tells studies apart in checkpoints and shards. So a file keeps the text that the first release
//! gave it, and every later key is written only where it is used.

use crate::model::Calculus;
use crate::study::file::formula::{Formula, Key, number_text};
use crate::study::file::tables::{
    Body, Component, Jump, Matrix, Named, Outside, SchemeTable, StateTable, Tables, Variable,
};

/// One table. It is left out if it has no entries.
struct Table {
    header: String,
    entries: String,
}

impl Table {
    fn new(name: &str) -> Self {
        Self {
            header: if name.is_empty() { String::new() } else { format!("[{name}]\n") },
            entries: String::new(),
        }
    }

    fn add(&mut self, key: &str, value: impl Into<Option<String>>) {
        if let Some(value) = value.into() {
            self.entries += &format!("{key} = {value}\n");
        }
    }

    fn finish(self) -> String {
        if self.entries.is_empty() { self.entries } else { format!("{}{}\n", self.header, self.entries) }
    }
}

/// Everything but `[study]`.
pub fn toml(tables: &Tables) -> String {
    let mut text = top(tables);
    text += &named("parameters", &tables.parameters, body);
    text += &named("random", &tables.random, |law| value(&law.formula));
    text += &named("define", &tables.defined, body);
    text.extend(tables.states.iter().map(state));
    text.extend(tables.components.iter().map(component));
    text.extend(tables.jumps.iter().map(jump));
    text.extend(tables.schemes.iter().map(scheme));
    text += &named("observe", &tables.observables, value);
    text += &named("measure", &tables.measures, |formulas| one_or_list(formulas));
    text + &named("sweep", &tables.sweep, |values| list(values))
}

fn top(tables: &Tables) -> String {
    let unless_empty = |formulas: &[Formula]| (!formulas.is_empty()).then(|| list(formulas));
    let mut table = Table::new("");
    table.add("title", (!tables.title.is_empty()).then(|| quoted(&tables.title)));
    table.add("horizon", value(&tables.horizon));
    table.add("calculus", calculus(tables.calculus));
    table.add("constraints", unless_empty(&tables.constraints));
    table.add("domain", unless_empty(&tables.domain));
    table.add("correlation", tables.correlation.as_ref().map(matrix));
    table.finish()
}

/// A state's or a component's table, with the keys that come first in both.
fn variable_table(kind: &str, variable: &Variable) -> Table {
    let outside = |outside: &Outside| match outside {
        Outside::Formula(formula) => value(formula),
        rule => quoted(rule.text()),
    };
    let mut table = Table::new(&format!("{kind}.{}", key(&variable.name)));
    table.add("label", variable.label.as_deref().map(quoted));
    table.add("size", variable.size.as_ref().map(value));
    table.add("outside", variable.outside.as_ref().map(outside));
    table
}

fn bounds(variable: &Variable) -> Option<String> {
    variable.bounds.as_ref().map(|bounds| format!("[{}, {}]", value(&bounds.lower), value(&bounds.upper)))
}

fn state(state: &StateTable) -> String {
    let mut table = variable_table("state", &state.variable);
    table.add("initial", value(&state.initial));
    table.add("drift", state.drift.as_ref().map_or("0".into(), value));
    table.add("diffusion", (!state.diffusion.is_empty()).then(|| one_or_list(&state.diffusion)));
    table.add("diagonal", state.diagonal.as_ref().map(value));
    table.add("bounds", bounds(&state.variable));
    table.add("exact", state.exact.as_ref().map(value));
    table.finish()
}

fn component(component: &Component) -> String {
    let mut table = variable_table("vi", &component.variable);
    table.add("map", value(&component.map));
    table.add("bounds", bounds(&component.variable).unwrap_or("[-inf, inf]".into()));
    table.add("guess", component.guess.as_ref().map(value));
    table.finish()
}

fn jump(jump: &Jump) -> String {
    let mut table = Table::new(&format!("jump.{}", key(&jump.name)));
    table.add("rate", value(&jump.rate));
    table.add("size", jump.size.as_ref().map(|law| value(&law.formula)));
    for effect in &jump.effects {
        table.add(&format!("effect.{}", key(&effect.name)), value(&effect.value));
    }
    table.finish()
}

fn scheme(scheme: &SchemeTable) -> String {
    let mut table = Table::new(&format!("scheme.{}", key(&scheme.name)));
    table.add("label", scheme.label.as_deref().map(quoted));
    table.add("calculus", scheme.calculus.filter(|&given| given != Calculus::default()).map(calculus));
    table.add("expected_strong_order", scheme.expected_strong_order.as_ref().map(value));
    table.add("step", quoted(&scheme.text));
    table.finish()
}

fn named<T>(name: &str, entries: &[Named<T>], write: impl Fn(&T) -> String) -> String {
    let mut table = Table::new(name);
    for entry in entries {
        table.add(&key(&entry.name), write(&entry.value));
    }
    table.finish()
}

fn calculus(calculus: Calculus) -> String {
    quoted(if calculus == Calculus::Ito { "ito" } else { "stratonovich" })
}

fn quoted(text: &str) -> String {
    toml::Value::from(text).to_string()
}

fn key(key: &Key) -> String {
    let is_bare = |byte: u8| byte.is_ascii_alphanumeric() || byte == b'_';
    if !key.text.is_empty() && key.text.bytes().all(is_bare) {
        return key.text.clone();
    }
    let escaped = |character: char| match character.is_control() || character == '"' || character == '\\' {
        true => format!("\\u{:04X}", u32::from(character)),
        false => character.into(),
    };
    format!("\"{}\"", key.text.chars().map(escaped).collect::<String>())
}

fn value(formula: &Formula) -> String {
    formula.literal().map_or_else(|| quoted(&formula.text), number_text)
}

/// Formulas as a TOML list.
pub fn list(formulas: &[Formula]) -> String {
    format!("[{}]", formulas.iter().map(value).collect::<Vec<_>>().join(", "))
}

fn one_or_list(formulas: &[Formula]) -> String {
    if let [only] = formulas { value(only) } else { list(formulas) }
}

/// A matrix as a TOML list of rows.
pub fn matrix(matrix: &Matrix) -> String {
    format!("[{}]", matrix.rows.iter().map(|row| list(row)).collect::<Vec<_>>().join(", "))
}

fn body(body: &Body) -> String {
    match body {
        Body::Formula(formula) => value(formula),
        Body::Vector(entries) => list(entries),
        Body::Matrix(rows) => matrix(rows),
    }
}
