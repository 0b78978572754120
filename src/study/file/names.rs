//! What each name of a study file means, and where it may be used.

use std::collections::HashMap;

use super::document::Document;
use super::formula::FUNCTIONS;
use super::lexer::{canonical, is_name};
use super::value::{Formula, Key};
use crate::error::{Result, suggest};
use crate::model::{MAX_DIMENSION, reserved_as};

/// What a name stands for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Meaning {
    Number(f64),
    Time,
    Motion(usize),
    Random(usize),
    State(usize),
    Component(usize),
    /// A parameter or a defined name, counted through both tables.
    Definition(usize),
}

/// The kinds of things that a formula may depend on, as bits, and their names.
const KINDS: [&str; 5] = ["t", "a Brownian motion", "a random name", "a state", "a VI component"];
const NOTHING: u8 = 0;
const TIME: u8 = 1;
const MOTION: u8 = 2;
const RANDOM: u8 = 4;
const STATE: u8 = 8;
const COMPONENT: u8 = 16;
const ANYTHING: u8 = 31;

/// The names of a file.
#[derive(Clone, Default)]
pub struct Names {
    declared: HashMap<String, Meaning>,
    /// The definitions, each after those that it uses.
    pub order: Vec<usize>,
    /// The number of Brownian motions.
    pub motions: usize,
}

impl Names {
    /// Checks every declaration and every use.
    pub fn of(document: &Document) -> Result<Self> {
        let mut names = Self::default();
        let declarations =
            (document.definitions().enumerate().map(|(i, (key, _))| (key, Meaning::Definition(i))))
                .chain(document.random.iter().enumerate().map(|(i, (key, _))| (key, Meaning::Random(i))))
                .chain(document.states.iter().enumerate().map(|(i, state)| (&state.name, Meaning::State(i))))
                .chain(
                    document
                        .components
                        .iter()
                        .enumerate()
                        .map(|(i, component)| (&component.name, Meaning::Component(i))),
                );
        for (key, meaning) in declarations {
            names.declare(document, key, meaning)?;
        }

        // Without any diffusion, there are as many motions as the formulas name.
        let given = document.states.iter().map(|state| state.diffusion.len()).find(|&length| length > 0);
        let uses = document.uses();
        for (_, formula, _) in &uses {
            for (name, span) in formula.names() {
                let error = |cause, remedy| document.source.error(&formula.locate(span), cause, remedy);
                match names.meaning(name) {
                    None => {
                        return Err(error(
                            format!("unknown name `{name}`"),
                            names.remedy_for(document, name),
                        ));
                    }
                    Some(Meaning::Motion(j)) if j >= given.unwrap_or(MAX_DIMENSION) => {
                        let cause = format!(
                            "unknown name `{name}`: the Brownian motions end at W{}",
                            given.unwrap_or(MAX_DIMENSION)
                        );
                        return Err(error(cause, "give each `diffusion` an entry for every motion, with 0 for those that do not act".into()));
                    }
                    Some(Meaning::Motion(j)) => names.motions = names.motions.max(j + 1),
                    Some(_) => {}
                }
            }
        }
        names.motions = given.unwrap_or(names.motions);
        names.sort(document)?;
        names.check_dependencies(document, &uses)?;
        Ok(names)
    }

    /// What a name stands for.
    pub fn meaning(&self, name: &str) -> Option<Meaning> {
        let name = canonical(name);
        let motion = || {
            name.strip_prefix('W')
                .filter(|digits| !digits.starts_with('0'))?
                .parse::<usize>()
                .ok()?
                .checked_sub(1)
        };
        match name.as_str() {
            "t" => Some(Meaning::Time),
            "pi" => Some(Meaning::Number(std::f64::consts::PI)),
            "inf" => Some(Meaning::Number(f64::INFINITY)),
            "W" => Some(Meaning::Motion(0)),
            _ => self.declared.get(&name).copied().or_else(|| motion().map(Meaning::Motion)),
        }
    }

    fn declare(&mut self, document: &Document, key: &Key, meaning: Meaning) -> Result<()> {
        let (name, text) = (canonical(&key.text), &key.text);
        let error = |cause: String, remedy: &str| Err(document.source.error(&key.span, cause, remedy));
        if !is_name(text) {
            return error(
                format!("`{text}` cannot be a name"),
                "use letters, digits and `_`, and start with a letter",
            );
        }
        let is_column = !matches!(meaning, Meaning::Definition(_));
        let clash = match self.meaning(text) {
            Some(Meaning::Number(_) | Meaning::Time | Meaning::Motion(_)) => Some("a built-in name"),
            Some(_) => Some("another name in this file"),
            None if FUNCTIONS.iter().any(|&(function, ..)| function == name) => Some("a built-in function"),
            None => reserved_as(text, false).filter(|_| is_column),
        };
        if let Some(clash) = clash {
            return error(
                format!("the name `{text}` clashes with {clash}"),
                &format!("rename it, for example to `{text}_1`"),
            );
        }
        self.declared.insert(name, meaning);
        Ok(())
    }

    fn remedy_for(&self, document: &Document, name: &str) -> String {
        if FUNCTIONS.iter().any(|&(function, ..)| function == canonical(name)) {
            return format!("give the function an argument: `{name}(…)`");
        }
        let keys = (document
            .states
            .iter()
            .map(|state| &state.name)
            .chain(document.components.iter().map(|component| &component.name)))
        .chain(document.definitions().chain(&document.random).map(|(key, _)| key));
        suggest(name, keys.map(|key| key.text.as_str()).chain(["t", "W", "pi", "inf"]))
    }

    /// Orders the definitions by a depth-first search with its own stack, so a long chain is no danger.
    fn sort(&mut self, document: &Document) -> Result<()> {
        let definitions: Vec<&(Key, Formula)> = document.definitions().collect();
        let used = |(name, _)| {
            if let Some(Meaning::Definition(index)) = self.meaning(name) { Some(index) } else { None }
        };
        let mut pending: Vec<Vec<usize>> =
            definitions.iter().map(|(_, formula)| formula.names().filter_map(used).collect()).collect();
        let (mut is_seen, mut is_done) = (vec![false; definitions.len()], vec![false; definitions.len()]);
        for root in 0..definitions.len() {
            let mut trail: Vec<usize> =
                (!std::mem::replace(&mut is_seen[root], true)).then_some(root).into_iter().collect();
            while let Some(&current) = trail.last() {
                match pending[current].pop() {
                    None => {
                        is_done[current] = true;
                        self.order.extend(trail.pop());
                    }
                    Some(next) if !std::mem::replace(&mut is_seen[next], true) => trail.push(next),
                    Some(next) if is_done[next] => {}
                    Some(next) => {
                        let cycle = trail.iter().skip_while(|&&index| index != next).take(12).chain([&next]);
                        let cycle: Vec<&str> =
                            cycle.map(|&index| definitions[index].0.text.as_str()).collect();
                        let cause = format!("a cycle of definitions: {}", cycle.join(" -> "));
                        return Err(document.source.error(
                            &definitions[next].0.span,
                            cause,
                            "write one of them without the others",
                        ));
                    }
                }
            }
        }
        Ok(())
    }

    fn check_dependencies(&self, document: &Document, uses: &[(&str, &Formula, u8)]) -> Result<()> {
        let definitions: Vec<&(Key, Formula)> = document.definitions().collect();
        let kinds = |name: &str, of_definitions: &[u8]| match self.meaning(name) {
            Some(Meaning::Time) => TIME,
            Some(Meaning::Motion(_)) => MOTION,
            Some(Meaning::Random(_)) => RANDOM,
            Some(Meaning::State(_)) => STATE,
            Some(Meaning::Component(_)) => COMPONENT,
            Some(Meaning::Definition(index)) => of_definitions[index],
            Some(Meaning::Number(_)) | None => NOTHING,
        };
        let mut of_definitions = vec![NOTHING; definitions.len()];
        for &index in &self.order {
            of_definitions[index] = definitions[index]
                .1
                .names()
                .fold(NOTHING, |all, (name, _)| all | kinds(name, &of_definitions));
        }
        for &(role, formula, allowed) in uses {
            for (name, span) in formula.names() {
                let forbidden = kinds(name, &of_definitions) & !allowed;
                if forbidden != NOTHING {
                    let cause = format!(
                        "{role} cannot depend on {}, as it does through `{name}`",
                        KINDS[forbidden.ilog2() as usize]
                    );
                    let others = (0..)
                        .zip(KINDS)
                        .filter(|(bit, _)| allowed >> bit & 1 == 1)
                        .map(|(_, kind)| format!(", or {kind}"));
                    let remedy =
                        format!("here, use only numbers and parameters{}", others.collect::<String>());
                    return Err(document.source.error(&formula.locate(span), cause, remedy));
                }
            }
        }
        Ok(())
    }
}

impl Document {
    /// The parameters, and then the defined names.
    pub(super) fn definitions(&self) -> impl Iterator<Item = &(Key, Formula)> {
        self.parameters.iter().chain(&self.defined)
    }

    /// Every formula, with its role and what it may depend on.
    fn uses(&self) -> Vec<(&'static str, &Formula, u8)> {
        let mut uses = vec![("the horizon", &self.horizon, NOTHING)];
        let tables = [
            ("a parameter", &self.parameters, NOTHING),
            ("a law", &self.random, NOTHING),
            ("a definition", &self.defined, ANYTHING),
            ("an observable", &self.observables, ANYTHING),
        ];
        for (role, table, allowed) in tables {
            uses.extend(table.iter().map(|(_, formula)| (role, formula, allowed)));
        }
        for state in &self.states {
            uses.push(("an initial value", &state.initial, TIME | RANDOM));
            uses.extend(
                state
                    .drift
                    .iter()
                    .chain(&state.diffusion)
                    .map(|formula| ("a coefficient", formula, ANYTHING)),
            );
            uses.extend(
                state.exact.iter().map(|formula| ("an exact solution", formula, TIME | MOTION | RANDOM)),
            );
        }
        for component in &self.components {
            uses.push(("a map", &component.map, ANYTHING));
            uses.extend(
                component
                    .bounds
                    .iter()
                    .chain(&component.guess)
                    .map(|formula| ("a bound or guess", formula, NOTHING)),
            );
        }
        uses.extend(self.constraints.iter().map(|formula| ("a constraint", formula, COMPONENT)));
        uses.extend(
            self.sweep
                .iter()
                .flat_map(|(_, values)| values)
                .map(|formula| ("a swept value", formula, NOTHING)),
        );
        uses.extend(self.study.formulas().map(|formula| ("a setting", formula, NOTHING)));
        uses
    }
}
