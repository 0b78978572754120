//! The lines of a scheme's step, carried out in order.

use std::ops::Range;

use super::suspect::{Blame, Suspect};
use crate::compile::Real;
use crate::scheme::Step;
use crate::study::file::evaluate::{Evaluated, Evaluator, Instance, StepScope, Value, position_within};
use crate::study::file::formula::{Assignment, Form};
use crate::study::file::names::Meaning;
use crate::study::file::tables::SchemeTable;
use crate::study::file::text::Mistake;

/// The state after the lines of `scheme`. Without a `step` they are only tried, on NaN.
pub fn take_step<'a>(
    instance: &'a Instance,
    scheme: &'a SchemeTable,
    step: Option<&'a Step<'a>>,
) -> Evaluated<Vec<Real>> {
    let mut evaluator = at_start(instance, step);
    for line in &scheme.lines {
        carry_out(&mut evaluator, line, step)?;
    }
    Ok(evaluator.scene().x.to_vec())
}

/// The first line of `scheme` that fails in a `step` whose inputs are numbers.
pub fn first_fault<'a>(instance: &'a Instance, scheme: &'a SchemeTable, step: &'a Step<'a>) -> Option<Blame> {
    let mut evaluator = at_start(instance, Some(step));
    for line in &scheme.lines {
        evaluator.arithmetic.fault = None;
        if !line.is_implicit
            && evaluator.value(&line.value).is_ok()
            && let Some(fault) = evaluator.arithmetic.fault.take()
        {
            let words = format!("`{}` in the step of `{}`", line.name(), scheme.name.text);
            return Some(
                Suspect { words, expression: &line.value, member: None }.blame(&mut evaluator, &fault),
            );
        }
        carry_out(&mut evaluator, line, Some(step)).ok()?;
    }
    None
}

fn at_start<'a>(instance: &'a Instance, step: Option<&'a Step<'a>>) -> Evaluator<'a> {
    let scope = StepScope::new(instance, step);
    let start = step.map_or(vec![f64::NAN.into(); instance.state_count()], |step| step.x.to_vec());
    let mut evaluator = Evaluator::new(instance, scope.scene(&start));
    evaluator.step = Some(scope);
    evaluator
}

fn carry_out<'a>(evaluator: &mut Evaluator<'a>, line: &'a Assignment, step: Option<&Step>) -> Evaluated<()> {
    let target = Target::of(evaluator, line)?;
    let value = match line.is_implicit {
        true => solve(evaluator, &target, step)?,
        false => target.fit(evaluator.value(&line.value)?)?,
    };
    target.assign(evaluator, value);
    Ok(())
}

/// The left side of a line.
struct Target<'a> {
    line: &'a Assignment,
    /// Whether it is a part of x, and not of a stage.
    is_state: bool,
    /// The components that it replaces, or none if it is a whole stage, which takes any value.
    places: Option<Range<usize>>,
}

impl<'a> Target<'a> {
    fn of(evaluator: &mut Evaluator<'a>, line: &'a Assignment) -> Evaluated<Self> {
        let instance = evaluator.instance;
        let name = line.name();
        let mut places = match instance.file.names.own(name) {
            Some(Meaning::State(index)) => Some(instance.states[index].clone()),
            _ => (name == "state").then(|| 0..instance.state_count()),
        };
        let is_state = places.is_some();
        if let Form::Indexed { indices, .. } = &line.target.form {
            // Reading it checks the indices, but `outside` would let one past the ends through.
            evaluator.value(&line.target)?;
            let whole =
                places.unwrap_or_else(|| 0..stage(evaluator, name).map_or(0, |stage| stage.entries().len()));
            let index = evaluator.index(&indices[0])?;
            let place = whole.start + position_within(name, index, whole.len(), &line.target.place)?;
            places = Some(place..place + 1);
        }
        Ok(Self { line, is_state, places })
    }

    /// `value`, if it has a component for each that the target replaces.
    fn fit(&self, value: Value) -> Evaluated<Value> {
        match &self.places {
            Some(places) if places.len() != value.entries().len() => Err(self.misfit(&value, places.len())),
            _ => Ok(value),
        }
    }

    fn misfit(&self, value: &Value, length: usize) -> Box<Mistake> {
        let name = self.line.name();
        let (wanted, remedy) = match length {
            1 => ("a number".into(), "pick a component, as in `y[1]`, or assign the whole `state`".into()),
            _ => (
                format!("a vector of length {length}"),
                format!("compute it from `{name}`, or assign each state by its name"),
            ),
        };
        let cause = format!("{} stands where {wanted} is needed, for `{name}`", value.describe());
        Mistake::at(&self.line.value.place, cause, remedy)
    }

    fn assign(&self, evaluator: &mut Evaluator<'a>, value: Value) {
        let name = self.line.name();
        let mut scene = evaluator.scene().clone();
        let Some(scope) = &mut evaluator.step else { return };
        let replaced = |old: &[Real], places: &Range<usize>| {
            [&old[..places.start], value.entries(), &old[places.end..]].concat()
        };
        match &self.places {
            Some(places) if self.is_state => scene = scope.scene(&replaced(&scene.x, places)),
            Some(places) => {
                let entries = replaced(scope.stages[name].entries(), places);
                scope.stages.insert(name, stage_value(entries));
            }
            None => drop(scope.stages.insert(name, value)),
        }
        evaluator.move_to(scene);
    }
}

fn stage(evaluator: &Evaluator, name: &str) -> Option<Value> {
    evaluator.step.as_ref()?.stages.get(name).cloned()
}

fn stage_value(entries: Vec<Real>) -> Value {
    if let [number] = entries[..] { Value::Number(number) } else { entries.into() }
}

/// The value of the target at which an implicit line holds.
fn solve<'a>(evaluator: &mut Evaluator<'a>, target: &Target<'a>, step: Option<&Step>) -> Evaluated<Value> {
    let line = target.line;
    let guess = guess(evaluator, target)?;
    let mut mistake = None;
    let mut right_side = |unknown: &[Real]| {
        target.assign(evaluator, stage_value(unknown.to_vec()));
        match evaluator.value(&line.value) {
            Ok(value) if value.entries().len() == unknown.len() => return value.entries().to_vec(),
            Ok(value) => mistake = Some(target.misfit(&value, unknown.len())),
            Err(other) => mistake = Some(other),
        }
        unknown.to_vec()
    };
    let solution = match step {
        Some(step) => step.solve(line.name(), &guess, right_side),
        None => vec![f64::NAN.into(); right_side(&vec![f64::NAN.into(); guess.len()]).len()],
    };
    mistake.map_or(Ok(stage_value(solution)), Err)
}

/// Where the search for an implicit line starts: at `state`, or at the part of it that the line is about.
fn guess<'a>(evaluator: &mut Evaluator<'a>, target: &Target<'a>) -> Evaluated<Vec<Real>> {
    let line = target.line;
    let instance = evaluator.instance;
    let state = evaluator.scene().x.clone();
    if target.places.is_some() {
        return Ok(evaluator.value(&line.target)?.entries().to_vec());
    }
    // A stage is as long as what the right side makes of one number. Where that fails, it needs a whole state.
    target.assign(evaluator, f64::NAN.into());
    let length = evaluator.value(&line.value).map_or(state.len(), |value| value.entries().len());
    if length == state.len() {
        return Ok(state.to_vec());
    }
    for part in line.value.all_parts() {
        if let Some(Meaning::State(_)) = part.name().and_then(|name| instance.file.names.own(name))
            && let Ok(value) = evaluator.value(part)
            && value.entries().len() == length
        {
            return Ok(value.entries().to_vec());
        }
    }
    let cause = format!(
        "the search for `{}` has no start: it is no whole state, and its line names no state like it",
        line.name()
    );
    Err(Mistake::at(
        &line.target.place,
        cause,
        "write the right side with the state that the stage stands for",
    ))
}
