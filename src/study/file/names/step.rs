//! The names inside a scheme's step, and the checks of its lines.

use super::declared::{Meaning, Names, numbered, reserved_meaning};
use super::roles::Context;
use super::usage::Usage;
use crate::study::file::formula::{Assignment, Expression, Form, Function, Precedence};
use crate::study::file::tables::{SchemeTable, Tables};
use crate::study::file::text::Mistake;

type Checked = Result<(), Box<Mistake>>;

/// A name that is built in only within a step. An index picks one Brownian motion, and `None` all.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum StepName {
    /// `state`
    WholeState,
    /// `h` or `dt`
    Length,
    /// `dW`, `dW1`, …
    Increment(Option<usize>),
    /// `dZ`, `dZ1`, …
    TimeIntegral(Option<usize>),
}

impl StepName {
    /// The meaning of `name`, if it is one of these.
    pub fn of(name: &str) -> Option<Self> {
        match name {
            "state" => Some(Self::WholeState),
            "h" | "dt" => Some(Self::Length),
            "dW" => Some(Self::Increment(None)),
            "dZ" => Some(Self::TimeIntegral(None)),
            _ if name.starts_with("dW") => Some(Self::Increment(Some(numbered(name, "dW")?))),
            _ => Some(Self::TimeIntegral(Some(numbered(name, "dZ")?))),
        }
    }
}

/// Checks the names of every line, in order.
pub fn check_step(tables: &Tables, names: &Names, scheme: &SchemeTable) -> Checked {
    let mut stages: Vec<&str> = Vec::new();
    let mut changes_state = false;
    for line in &scheme.lines {
        let is_stage = check_target(tables, names, line)?;
        if is_stage && line.is_implicit {
            stages.push(line.name());
        }
        // An index on the left reads the vector in which it replaces a component.
        let mut read = vec![&line.value];
        if let Form::Indexed { .. } = line.target.form {
            read.push(&line.target);
        }
        let mut locals = vec!["state", "dt", "dW", "dZ"];
        locals.retain(|name| names.own(name).is_none());
        for part in read.iter().flat_map(|expression| expression.all_parts()) {
            let Some(name) = part.name() else { continue };
            check_not_both(names, part, name)?;
            if StepName::of(name).is_some() && !locals.contains(&name) {
                locals.push(name);
            }
            let is_assigned = || scheme.lines.iter().any(|line| line.name() == name);
            if !stages.contains(&name)
                && !locals.contains(&name)
                && names.meaning(name).is_none()
                && is_assigned()
            {
                return Err(used_too_early(part, name, line));
            }
        }
        locals.extend(&stages);
        Usage::new(tables, names, Context::Step, locals).values(read)?;

        if line.is_implicit && !is_stage {
            check_start_is_kept(line, &stages)?;
        }

        if is_stage && !stages.contains(&line.name()) {
            stages.push(line.name());
        }
        let is_idle = matches!(&line.value.form, Form::Name(name) if name == line.name());
        changes_state |= !is_stage && !is_idle;
    }
    if changes_state {
        return Ok(());
    }
    let place = scheme.lines.last().map_or(&scheme.place, |line| &line.target.place);
    let cause = format!("the step of `{}` never changes the state", scheme.name.text);
    Err(Mistake::at(place, cause, "end it with a line such as `state = …`, or assign each state by its name"))
}

/// Checks what a line assigns to, and says whether that is a stage.
fn check_target(tables: &Tables, names: &Names, line: &Assignment) -> Result<bool, Box<Mistake>> {
    let name = line.name();
    check_not_both(names, &line.target, name)?;
    let taken_by = match names.own(name) {
        _ if name == "state" => return Ok(false),
        Some(Meaning::State(_)) => return Ok(false),
        Some(Meaning::Definition(index)) if index < tables.parameters.len() => "a parameter",
        Some(Meaning::Definition(_)) => "a defined name",
        Some(Meaning::Component(_)) => "a component of u, which the VI determines",
        Some(_) => "another name in this file",
        None if StepName::of(name).is_some() || reserved_meaning(name).is_some() => "a built-in name",
        None if Function::is_reserved(name) => "a built-in function",
        None => return Ok(true),
    };
    let cause = format!("a step cannot assign to `{name}`: it is {taken_by}");
    Err(Mistake::at(&line.target.place, cause, format!("give the stage another name, such as `my_{name}`")))
}

/// Refuses `solve x = x + h*…`. Its author means the old x by the first on the right, but that is the unknown
/// too, and cancels. A line that reads an earlier stage may have the old x from there.
fn check_start_is_kept(line: &Assignment, stages: &[&str]) -> Checked {
    let name = line.name();
    let is_sum = line.value.precedence() == Some(Precedence::Sum);
    let first_term = line.value.parts().into_iter().next();
    let Some(unknown) = first_term.filter(|term| is_sum && term.name() == Some(name)) else { return Ok(()) };
    let read: Vec<&str> = line.value.all_parts().into_iter().filter_map(Expression::name).collect();
    let takes_step = read.iter().any(|name| StepName::of(name) == Some(StepName::Length));
    let is_whole = matches!(unknown.form, Form::Name(_));
    if !is_whole || !takes_step || read.iter().any(|name| stages.contains(name)) {
        return Ok(());
    }
    let cause =
        format!("on a `solve` line, every `{name}` is the unknown, so this one cancels the left side");
    let remedy =
        format!("solve for a stage, as in `solve next = {name} + …`, and then write `{name} = next`");
    Err(Mistake::at(&unknown.place, cause, remedy))
}

fn check_not_both(names: &Names, expression: &Expression, name: &str) -> Checked {
    if StepName::of(name).is_none() || names.own(name).is_none() {
        return Ok(());
    }
    let other_spelling = match name {
        "h" if names.own("dt").is_none() => ", or write `dt` for the step's length",
        "dt" if names.own("h").is_none() => ", or write `h` for the step's length",
        _ => "",
    };
    let cause = format!("`{name}` is both your own name and a built-in one of a step, so it could be either");
    Err(Mistake::at(&expression.place, cause, format!("rename your `{name}`{other_spelling}")))
}

fn used_too_early(expression: &Expression, name: &str, line: &Assignment) -> Box<Mistake> {
    let remedy = if line.name() == name {
        format!("assign it on an earlier line; for an implicit stage, write `solve {name} = …`")
    } else {
        format!("move the line that assigns `{name}` above this one")
    };
    Mistake::at(&expression.place, format!("the stage `{name}` is used before it is assigned"), remedy)
}
