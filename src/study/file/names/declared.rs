//! The names that a file declares, and the built-in ones.

use std::collections::HashMap;

use crate::error::suggest;
use crate::model::reserved_as;
use crate::study::file::formula::{Function, Key, canonical, is_name};
use crate::study::file::tables::{Outside, Tables};
use crate::study::file::text::Mistake;

/// What a name stands for. An index counts the file's tables, of which a family is one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Meaning {
    /// `pi` or `inf`.
    Number(f64),
    /// `t`
    Time,
    /// `h`
    StepSize,
    /// `i`
    MemberNumber,
    /// `W`, `W1`, `W2`, …
    Motion(usize),
    Random(usize),
    State(usize),
    Component(usize),
    /// The size of a jump.
    Jump(usize),
    /// A parameter or a defined name.
    Definition(usize),
}

/// The names of a file, in their canonical spelling.
#[derive(Clone, Default)]
pub struct Names {
    own: HashMap<String, Meaning>,
}

type Checked = Result<(), Box<Mistake>>;

/// The index from 0 that a name such as `W2` gives after its `prefix`.
pub fn numbered(name: &str, prefix: &str) -> Option<usize> {
    let digits = name.strip_prefix(prefix).filter(|digits| !digits.starts_with('0'))?;
    digits.parse::<usize>().ok()?.checked_sub(1)
}

/// The meaning of a name that a file cannot give to anything of its own.
pub fn reserved_meaning(name: &str) -> Option<Meaning> {
    match name {
        "t" => Some(Meaning::Time),
        "pi" => Some(Meaning::Number(std::f64::consts::PI)),
        "inf" => Some(Meaning::Number(f64::INFINITY)),
        "W" => Some(Meaning::Motion(0)),
        _ => numbered(name, "W").map(Meaning::Motion),
    }
}

/// The mistake of giving something a name that is taken.
pub fn clash(key: &Key, other: &str) -> Box<Mistake> {
    let name = &key.text;
    let cause = format!("the name `{name}` clashes with {other}");
    Mistake::at(&key.place, cause, format!("rename it, for example to `my_{name}`"))
}

impl Names {
    /// Collects and checks the declarations.
    pub fn of(tables: &Tables) -> Result<Self, Box<Mistake>> {
        let mut names = Self::default();
        for (index, definition) in tables.definitions().enumerate() {
            names.declare(&definition.name, Meaning::Definition(index))?;
        }
        for (index, random) in tables.random.iter().enumerate() {
            names.declare(&random.name, Meaning::Random(index))?;
        }
        for (index, state) in tables.states.iter().enumerate() {
            names.declare(&state.variable.name, Meaning::State(index))?;
        }
        for (index, component) in tables.components.iter().enumerate() {
            names.declare(&component.variable.name, Meaning::Component(index))?;
        }
        for (index, jump) in tables.jumps.iter().enumerate() {
            names.declare(&jump.name, Meaning::Jump(index))?;
        }
        names.check_measures(tables)?;
        names.check_effects(tables)?;
        names.check_outsides(tables)?;
        Ok(names)
    }

    /// What the file itself means by a name.
    pub fn own(&self, name: &str) -> Option<Meaning> {
        self.own.get(name).copied()
    }

    /// What a name stands for. `h` and `i` give way to the file's own names.
    pub fn meaning(&self, name: &str) -> Option<Meaning> {
        self.own(name).or_else(|| match name {
            "h" => Some(Meaning::StepSize),
            "i" => Some(Meaning::MemberNumber),
            _ => reserved_meaning(name),
        })
    }

    fn declare(&mut self, key: &Key, meaning: Meaning) -> Checked {
        check_spelling(key)?;
        let name = canonical(&key.text);
        let is_column = !matches!(meaning, Meaning::Definition(_));
        if reserved_meaning(&name).is_some() {
            return Err(clash(key, "a built-in name"));
        }
        if Function::is_reserved(&name) {
            return Err(clash(key, "a built-in function"));
        }
        if let Some(role) = reserved_as(&key.text, false).filter(|_| is_column) {
            return Err(clash(key, role));
        }
        if self.own.insert(name, meaning).is_some() {
            return Err(clash(key, "another name in this file"));
        }
        Ok(())
    }

    /// A measure's name stands in the results beside x, u and the columns.
    fn check_measures(&self, tables: &Tables) -> Checked {
        for measure in &tables.measures {
            let key = &measure.name;
            check_spelling(key)?;
            let is_variable =
                self.own(&canonical(&key.text)).is_some_and(|own| !matches!(own, Meaning::Definition(_)));
            let other = match key.text.as_str() {
                "x" => Some("the variable x, which is all of the state"),
                "u" => Some("the variable u, which is all of the VI's solution"),
                _ if is_variable => Some("a variable of the model"),
                name => reserved_as(name, true),
            };
            if let Some(other) = other {
                let cause = format!("the measure's name `{}` clashes with {other}", key.text);
                let remedy = format!("rename it, for example to `{}_alone`", key.text);
                return Err(Mistake::at(&key.place, cause, remedy));
            }
        }
        Ok(())
    }

    fn check_effects(&self, tables: &Tables) -> Checked {
        for jump in &tables.jumps {
            for effect in &jump.effects {
                let name = &effect.name.text;
                if !matches!(self.own(&canonical(name)), Some(Meaning::State(_))) {
                    let states = tables.states.iter().map(|state| state.variable.name.text.as_str());
                    let cause =
                        format!("the jump `{}` has an effect on the unknown state `{name}`", jump.name.text);
                    return Err(Mistake::at(&effect.name.place, cause, suggest(name, states)));
                }
            }
        }
        Ok(())
    }

    /// `outside = "nearest"` would be a formula too, in a file with that name.
    fn check_outsides(&self, tables: &Tables) -> Checked {
        for variable in tables.variables() {
            if let Some(rule @ (Outside::Periodic | Outside::Nearest)) = &variable.outside
                && self.own(rule.text()).is_some()
            {
                let word = rule.text();
                let cause = format!("in `outside`, `{word}` could be the built-in rule or your own name");
                return Err(Mistake::at(&variable.name.place, cause, format!("rename your `{word}`")));
            }
        }
        Ok(())
    }
}

fn check_spelling(key: &Key) -> Checked {
    if is_name(&key.text) {
        return Ok(());
    }
    let cause = format!("`{}` cannot be a name", key.text);
    Err(Mistake::at(&key.place, cause, "use letters, digits and `_`, and start with a letter"))
}
