//! A file whose names are all in order.

use std::collections::HashSet;

use super::declared::{Meaning, Names};
use super::dependence::{self, Dependence};
use super::order::sort;
use super::roles::{Context, Role, Use, uses};
use super::step::check_step;
use super::usage::Usage;
use crate::error::Result;
use crate::study::file::formula::{Expression, Form, Formula, Key, Operator, canonical};
use crate::study::file::tables::{Body, Tables, Variable};
use crate::study::file::text::{Mistake, Source};
use crate::vi::Restriction;

/// A file that is right in all that does not depend on the values of its parameters.
#[derive(Clone)]
pub struct CheckedFile {
    /// Its text.
    pub source: Source,
    /// What it says.
    pub tables: Tables,
    /// What its names mean.
    pub names: Names,
    /// For each definition, those that it names.
    pub definitions_used: Vec<Vec<usize>>,
    /// For each definition, a number above that of every definition that it names.
    ranks: Vec<usize>,
    /// For each definition, what it depends on.
    pub dependences: Vec<Dependence>,
    /// The highest number of a Brownian motion that a formula names.
    pub motions_named: usize,
}

impl CheckedFile {
    /// Reads and checks a file.
    pub fn read(source: Source) -> Result<Self> {
        let tables = Tables::read(&source)?;
        for condition in tables.constraints.iter().chain(&tables.domain) {
            check_comparison(&source, condition)?;
        }
        let names = Names::of(&tables).map_err(|mistake| source.explain(&mistake))?;
        let mut file = Self {
            source,
            tables,
            names,
            definitions_used: Vec::new(),
            ranks: Vec::new(),
            dependences: Vec::new(),
            motions_named: 0,
        };
        match file.check() {
            Ok(()) => Ok(file),
            Err(mistake) => Err(file.source.explain(&mistake)),
        }
    }

    /// The table of what a name means, if that is a state or a component of u.
    pub fn variable(&self, meaning: Meaning) -> Option<&Variable> {
        match meaning {
            Meaning::State(index) => Some(&self.tables.states[index].variable),
            Meaning::Component(index) => Some(&self.tables.components[index].variable),
            _ => None,
        }
    }

    /// The index of the state's table that a `key` names.
    pub fn state_named(&self, key: &Key) -> Option<usize> {
        if let Some(Meaning::State(index)) = self.names.own(&canonical(&key.text)) {
            Some(index)
        } else {
            None
        }
    }

    /// Whether a name with this meaning is a family, a vector or a matrix.
    pub fn is_list(&self, meaning: Meaning) -> bool {
        match meaning {
            Meaning::Definition(index) => !matches!(self.tables.definition(index).value, Body::Formula(_)),
            _ => self.variable(meaning).is_some_and(|variable| variable.size.is_some()),
        }
    }

    /// Whether a definition uses `i`, and so has a value for each member of a family.
    pub fn has_members(&self, definition: usize) -> bool {
        self.dependences[definition].has(Dependence::MEMBER) && !self.is_list(Meaning::Definition(definition))
    }

    /// Whether the value of `expression` depends on the index `name`, which is `i` or that of a sum around it.
    pub fn reads_index(&self, expression: &Expression, name: &str) -> bool {
        if name == "i" {
            return dependence::of_all(expression, &self.names, &self.dependences).has(Dependence::MEMBER);
        }
        expression.all_parts().iter().any(|part| part.name() == Some(name))
    }

    /// Whether `expression` depends on a random name.
    pub fn is_random(&self, expression: &Expression) -> bool {
        dependence::of_all(expression, &self.names, &self.dependences).has(Dependence::RANDOM)
    }

    /// A definition and all that it uses, each after those that it uses, but for those that are `known`.
    pub fn needed_for(&self, definition: usize, is_known: impl Fn(usize) -> bool) -> Vec<usize> {
        let mut needed = HashSet::from([definition]);
        let mut unexplored = vec![definition];
        while let Some(current) = unexplored.pop() {
            for &used in &self.definitions_used[current] {
                if !is_known(used) && needed.insert(used) {
                    unexplored.push(used);
                }
            }
        }
        let mut needed: Vec<usize> = needed.into_iter().collect();
        needed.sort_unstable_by_key(|&index| self.ranks[index]);
        needed
    }

    /// The definitions that some `parts` of formulas name, and all that those use.
    pub fn definitions_in(&self, parts: &[&Expression]) -> HashSet<usize> {
        let mut found = HashSet::new();
        for part in parts {
            if let Some(Meaning::Definition(index)) = part.name().and_then(|name| self.names.own(name)) {
                let needed = self.needed_for(index, |used| found.contains(&used));
                found.extend(needed);
            }
        }
        found
    }

    fn check(&mut self) -> Result<(), Box<Mistake>> {
        let tables = &self.tables;
        let names = &self.names;
        let mut uses = uses(tables, names);
        for &Use { expression, role } in &uses {
            let mut usage = Usage::new(tables, names, role.context, Vec::new());
            match role.context {
                Context::Set => usage.values(expression.parts())?,
                _ => usage.value(expression)?,
            }
        }
        for scheme in &tables.schemes {
            check_step(tables, names, scheme)?;
            uses.extend(scheme.lines.iter().map(|line| Use { expression: &line.value, role: Role::step() }));
        }

        self.definitions_used = definitions_used(tables, names);
        self.dependences = vec![Dependence::NOTHING; self.definitions_used.len()];
        self.ranks = vec![0; self.definitions_used.len()];
        for (rank, index) in sort(tables, &self.definitions_used)?.into_iter().enumerate() {
            self.ranks[index] = rank;
            for formula in tables.definition(index).value.formulas() {
                let of_formula = dependence::of_all(&formula.tree, names, &self.dependences);
                self.dependences[index] = self.dependences[index] | of_formula;
            }
        }
        for Use { expression, role } in uses {
            for part in expression.all_parts() {
                check_dependence(part, dependence::of_top(part, names, &self.dependences), role)?;
                if let Some(Meaning::Motion(index)) = part.name().and_then(|name| names.meaning(name)) {
                    self.motions_named = self.motions_named.max(index + 1);
                }
            }
        }
        Ok(())
    }
}

/// Refuses a `condition` of a set unless it is one comparison that includes its boundary.
fn check_comparison(source: &Source, condition: &Formula) -> Result<()> {
    let (cause, remedy) = match &condition.tree.form {
        Form::Chain { links, .. } if condition.tree.is_condition() => match links[0].operator {
            Operator::AtMost | Operator::AtLeast | Operator::Equal if links.len() == 1 => return Ok(()),
            Operator::Less | Operator::Greater if links.len() == 1 => {
                ("a set must include its boundary", "compare with `<=`, `>=` or `==`")
            }
            Operator::Or => ("`or` does not give a convex set", "keep one of its sides"),
            _ => {
                ("a condition of a set compares once", "list each comparison, as in [\"0 <= a\", \"a <= 1\"]")
            }
        },
        _ => return Err(Restriction::not_convex().at(source.show(&condition.place))),
    };
    Err(source.error(&condition.place, cause, remedy))
}

fn definitions_used(tables: &Tables, names: &Names) -> Vec<Vec<usize>> {
    let mut all = Vec::new();
    for definition in tables.definitions() {
        let mut used = Vec::new();
        for part in definition.value.formulas().into_iter().flat_map(|formula| formula.tree.all_parts()) {
            if let Some(Meaning::Definition(index)) = part.name().and_then(|name| names.own(name)) {
                used.push(index);
            }
        }
        used.sort_unstable();
        used.dedup();
        all.push(used);
    }
    all
}

/// Refuses a name or a call that brings in a `dependence` which the `role` does not allow.
fn check_dependence(part: &Expression, dependence: Dependence, role: Role) -> Result<(), Box<Mistake>> {
    let forbidden = dependence.without(role.allowed);
    let Some(kind) = forbidden.describe().pop() else { return Ok(()) };
    let name = if let Form::Call(call) = &part.form { &call.name } else { part.name().unwrap_or_default() };
    let cause = format!("{} cannot depend on {kind}, as it does through `{name}`", role.words);
    let remedy = if forbidden.has(Dependence::JUMP) {
        "use it only in the `effect` of that jump".into()
    } else if forbidden.has(Dependence::FUNCTIONAL) {
        "use it under [observe] or [measure]; to feed an integral back, make it a state with that drift"
            .into()
    } else if forbidden.has(Dependence::STEP_SIZE) {
        "`h` is the step size under [observe] and [measure], and in a scheme; declare any other `h` first"
            .into()
    } else {
        let others: String = role.allowed.describe().iter().map(|kind| format!(", or {kind}")).collect();
        let alternative = role.alternative.map(|way| format!("; {way}")).unwrap_or_default();
        format!("here, use only numbers and parameters{others}{alternative}")
    };
    Err(Mistake::at(&part.place, cause, remedy))
}
