//! A document as text again: as a study file, and as equations for a report.

use super::document::Document;
use super::formula::Code;
use super::value::{Formula, Key};
use crate::model::Calculus;

fn quoted(text: &str) -> String {
    toml::Value::from(text).to_string()
}

fn key(key: &Key) -> String {
    let is_bare =
        !key.text.is_empty() && key.text.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
    if is_bare {
        key.text.clone()
    } else {
        format!("\"{}\"", key.text.chars().map(escaped).collect::<String>())
    }
}

fn escaped(c: char) -> String {
    if c.is_control() || c == '"' || c == '\\' { format!("\\u{:04X}", u32::from(c)) } else { c.into() }
}

fn value(formula: &Formula) -> String {
    match formula.code[..] {
        [Code::Number(number)] => Formula::number(number, 0..0).text,
        _ => quoted(&formula.text),
    }
}

fn list(formulas: &[Formula]) -> String {
    format!("[{}]", formulas.iter().map(value).collect::<Vec<_>>().join(", "))
}

fn table<'a>(header: &str, entries: impl IntoIterator<Item = (&'a str, Option<String>)>) -> String {
    let lines: String =
        entries.into_iter().filter_map(|(key, value)| Some(format!("{key} = {}\n", value?))).collect();
    if lines.is_empty() { lines } else { format!("{header}{lines}\n") }
}

fn named<T>(name: &str, entries: &[(Key, T)], write: impl Fn(&T) -> String) -> String {
    let keys: Vec<String> = entries.iter().map(|(name, _)| key(name)).collect();
    table(
        &format!("[{name}]\n"),
        keys.iter().zip(entries).map(|(key, (_, entry))| (key.as_str(), Some(write(entry)))),
    )
}

impl Document {
    /// Everything but `[study]`, with overrides and defaults written out.
    pub fn to_toml(&self) -> String {
        let calculus = if self.calculus == Calculus::Ito { "ito" } else { "stratonovich" };
        let top = [
            ("title", (!self.title.is_empty()).then(|| quoted(&self.title))),
            ("horizon", Some(value(&self.horizon))),
            ("calculus", Some(quoted(calculus))),
            ("constraints", (!self.constraints.is_empty()).then(|| list(&self.constraints))),
        ];
        let mut text = table("", top) + &named("parameters", &self.parameters, value);
        text += &(named("random", &self.random, value) + &named("define", &self.defined, value));
        for state in &self.states {
            let diffusion =
                if let [only] = &state.diffusion[..] { value(only) } else { list(&state.diffusion) };
            let entries = [
                ("label", state.label.as_deref().map(quoted)),
                ("initial", Some(value(&state.initial))),
                ("drift", Some(state.drift.as_ref().map_or("0".into(), value))),
                ("diffusion", (!state.diffusion.is_empty()).then_some(diffusion)),
                ("exact", state.exact.as_ref().map(value)),
            ];
            text += &table(&format!("[state.{}]\n", key(&state.name)), entries);
        }
        for component in &self.components {
            let entries = [
                ("label", component.label.as_deref().map(quoted)),
                ("map", Some(value(&component.map))),
                (
                    "bounds",
                    Some(if component.bounds.is_empty() {
                        "[-inf, inf]".into()
                    } else {
                        list(&component.bounds)
                    }),
                ),
                ("guess", component.guess.as_ref().map(value)),
            ];
            text += &table(&format!("[vi.{}]\n", key(&component.name)), entries);
        }
        text + &named("observe", &self.observables, value)
            + &named("sweep", &self.sweep, |values| list(values))
    }

    /// The model as lines of mathematics.
    pub fn equations(&self) -> Vec<String> {
        let circle = if self.calculus == Calculus::Ito { "" } else { "∘ " };
        let mut lines = Vec::new();
        for state in &self.states {
            let noise = (1..)
                .zip(&state.diffusion)
                .filter(|(_, g)| g.text != "0")
                .map(|(j, g)| format!(" + ({}) {circle}dW{j}", g.text));
            let (name, drift) = (&state.name.text, state.drift.as_ref().map_or("0", |f| &f.text));
            lines.push(format!(
                "d{name} = ({drift}) dt{},   {name}(0) = {}",
                noise.collect::<String>(),
                state.initial.text
            ));
        }
        for component in &self.components {
            let [lower, upper] = if let [lower, upper] = &component.bounds[..] {
                [&*lower.text, &upper.text]
            } else {
                ["-inf", "inf"]
            };
            lines.push(format!(
                "F[{name}] = {},   {name} in [{lower}, {upper}]",
                component.map.text,
                name = component.name.text
            ));
        }
        lines.extend(self.constraints.iter().map(|constraint| constraint.text.clone()));
        lines.extend(self.random.iter().map(|(name, law)| format!("{} ~ {}", name.text, law.text)));
        for (name, formula) in self.defined.iter().chain(&self.parameters) {
            let swept = self.sweep.iter().find(|(swept, _)| swept.text == name.text);
            lines.push(swept.map_or_else(
                || format!("{} = {}", name.text, formula.text),
                |(_, all)| format!("{} in {}", name.text, list(all)),
            ));
        }
        lines.push(format!("0 ≤ t ≤ {}", self.horizon.text));
        lines
    }
}
