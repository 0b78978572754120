//! The constants of a case as a [`Signature`]. Each is checked where it stands, so that an error has its line.

use std::ops::Range;

use super::functions::members;
use crate::error::{Error, Result};
use crate::model::Signature;
use crate::noise::{Correlation, Distribution, JumpLaw};
use crate::study::file::evaluate::{Evaluator, Instance, Scene};
use crate::study::file::formula::{Expression, Formula};
use crate::study::file::tables::{Component, Jump, Law, Matrix, StateTable, Variable};
use crate::study::file::text::{Place, Source};

const UNBOUNDED: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];

/// The signature of a case.
pub fn signature(instance: &Instance) -> Result<Signature> {
    let tables = &instance.file.tables;
    let start = Scene { t: 0.0.into(), ..Scene::unknown() };
    let mut constants =
        Constants { evaluator: Evaluator::new(instance, start), source: &instance.file.source };
    constants.check_parameters()?;
    let horizon = constants.number(&tables.horizon.tree, None)?;
    constants.locate(Signature::check_horizon(horizon), &tables.horizon.place)?;

    let mut signature = Signature::new(horizon, Vec::<String>::new())
        .title(&tables.title)
        .calculus(tables.calculus)
        .motions(instance.shared_motions);
    if let Some(matrix) = &tables.correlation {
        signature = signature.correlation(constants.correlation(matrix)?);
    }
    for random in &tables.random {
        signature = signature.random(&random.name.text, constants.law(&random.name.text, &random.value)?);
    }
    for (state, places) in tables.states.iter().zip(&instance.states) {
        signature = constants.add_state(signature, state, places)?;
    }
    for (component, places) in tables.components.iter().zip(&instance.components) {
        signature = constants.add_component(signature, component, places)?;
    }
    for jump in &tables.jumps {
        let law = constants.jump_law(jump, horizon)?;
        signature = signature.jump(&jump.name.text, law.rate, law.size);
    }
    for variable in tables.variables() {
        if let Some(label) = &variable.label {
            signature = signature.label(&variable.name.text, label);
        }
    }
    for observable in &tables.observables {
        signature = signature.observable(&observable.name.text);
    }
    for measure in &tables.measures {
        signature = signature.measure(&measure.name.text);
    }
    Ok(signature)
}

/// The name of a variable, or of a member, as a formula has it.
pub fn written_name(variable: &Variable, member: Option<i64>) -> String {
    let name = &variable.name.text;
    member.map_or(name.clone(), |member| format!("{name}[{member}]"))
}

/// The name of a variable, or of a member, as a signature has it.
fn column_name(variable: &Variable, member: Option<i64>) -> String {
    let name = &variable.name.text;
    member.map_or(name.clone(), |member| format!("{name}_{member}"))
}

struct Constants<'a> {
    evaluator: Evaluator<'a>,
    source: &'a Source,
}

impl<'a> Constants<'a> {
    fn number(&mut self, expression: &'a Expression, member: Option<i64>) -> Result<f64> {
        self.evaluator.constant(expression, member).map_err(|mistake| self.source.explain(&mistake))
    }

    fn locate<T>(&self, outcome: Result<T>, place: &Place) -> Result<T> {
        outcome.map_err(|error| error.at(self.source.show(place)))
    }

    /// The error for `what`, whose `formula` has just given no finite number.
    fn not_finite(&self, what: &str, formula: &Formula) -> Error {
        let detail =
            self.evaluator.arithmetic.fault.as_ref().map(|fault| format!(": it takes {}", fault.describe()));
        let cause = format!("{what} is not a finite number{}", detail.unwrap_or_default());
        self.source.error(
            &formula.place,
            cause,
            "look for a division by zero, or a root of a negative number",
        )
    }

    fn check_parameters(&mut self) -> Result<()> {
        let tables = &self.evaluator.instance.file.tables;
        for (index, parameter) in tables.parameters.iter().enumerate() {
            self.evaluator.arithmetic.fault = None;
            let value =
                self.evaluator.definition(index, None).map_err(|mistake| self.source.explain(&mistake))?;
            if let Some(entry) =
                value.entries().iter().position(|entry| entry.value().is_none_or(f64::is_nan))
            {
                let formulas = parameter.value.formulas();
                let formula = formulas.get(entry).unwrap_or(&formulas[0]);
                return Err(self.not_finite(&format!("the parameter `{}`", parameter.name.text), formula));
            }
        }
        Ok(())
    }

    fn correlation(&mut self, matrix: &'a Matrix) -> Result<Vec<Vec<f64>>> {
        let motions = self.evaluator.instance.shared_motions;
        if motions == 0 {
            let remedy =
                "give the states rows of `diffusion`; the motions of `diagonal` are always independent";
            return Err(self.source.error(
                &matrix.place,
                "there is a correlation, but no `diffusion`",
                remedy,
            ));
        }
        let mut rows = Vec::new();
        for row in &matrix.rows {
            rows.push(row.iter().map(|entry| self.number(&entry.tree, None)).collect::<Result<Vec<f64>>>()?);
        }
        self.locate(Correlation::new(&rows, motions), &matrix.place)?;
        Ok(rows)
    }

    fn law(&mut self, name: &str, law: &'a Law) -> Result<Distribution> {
        let arguments = law.arguments().into_iter().map(|argument| self.number(argument, None));
        let distribution = law.distribution(&arguments.collect::<Result<Vec<f64>>>()?);
        let Some(flaw) = distribution.flaw() else { return Ok(distribution) };
        let cause = format!("the law of `{name}` is wrong: {flaw}");
        Err(self.source.error(&law.formula.place, cause, "correct its arguments"))
    }

    fn jump_law(&mut self, jump: &'a Jump, horizon: f64) -> Result<JumpLaw> {
        let name = &jump.name.text;
        let rate = self.number(&jump.rate.tree, None)?;
        let size = jump.size.as_ref().map(|law| self.law(name, law)).transpose()?;
        let law = JumpLaw { rate, size };
        self.locate(law.check(name, horizon), &jump.rate.place)?;
        Ok(law)
    }

    fn bounds(&mut self, variable: &'a Variable, member: Option<i64>) -> Result<[f64; 2]> {
        let Some(bounds) = &variable.bounds else { return Ok(UNBOUNDED) };
        let lower = self.number(&bounds.lower.tree, member)?;
        let upper = self.number(&bounds.upper.tree, member)?;
        self.locate(
            Signature::check_bounds(&written_name(variable, member), (lower, upper)),
            &bounds.lower.place,
        )?;
        Ok([lower, upper])
    }

    fn add_state(
        &mut self,
        signature: Signature,
        state: &'a StateTable,
        places: &Range<usize>,
    ) -> Result<Signature> {
        let variable = &state.variable;
        let name = &variable.name.text;
        let mut signature = match variable.size {
            Some(_) => signature.family(name, places.len()),
            None => signature.state(name),
        };
        if state.diagonal.is_some() {
            signature = signature.diagonal(name);
        }
        let mut first_bounds = UNBOUNDED;
        for member in members(variable, places) {
            let bounds @ [lower, upper] = self.bounds(variable, member)?;
            self.check_initial(state, member, bounds)?;
            // The first member's bounds are the family's, and only those that differ are named.
            if bounds != first_bounds && member.is_none_or(|member| member == 1) {
                signature = signature.bounds(name, lower, upper);
                first_bounds = bounds;
            } else if bounds != first_bounds {
                signature = signature.bounds(column_name(variable, member), lower, upper);
            }
        }
        Ok(signature)
    }

    /// Checks an initial value, unless it is random.
    fn check_initial(
        &mut self,
        state: &'a StateTable,
        member: Option<i64>,
        [lower, upper]: [f64; 2],
    ) -> Result<()> {
        let file = &self.evaluator.instance.file;
        if file.is_random(&state.initial.tree) {
            return Ok(());
        }
        let initial = self.number(&state.initial.tree, member)?;
        let what = || format!("the initial value of `{}`", written_name(&state.variable, member));
        if !initial.is_finite() {
            return Err(self.not_finite(&what(), &state.initial));
        }
        // Round-off, as in 3*0.1 against a bound of 0.3, is not held against the user.
        let slack = 4.0 * f64::EPSILON * initial.abs();
        if initial + slack < lower || initial - slack > upper {
            let cause = format!("{} is {initial:?}, outside its bounds [{lower}, {upper}]", what());
            return Err(self.source.error(
                &state.initial.place,
                cause,
                "start within the bounds, or widen them",
            ));
        }
        Ok(())
    }

    fn add_component(
        &mut self,
        signature: Signature,
        component: &'a Component,
        places: &Range<usize>,
    ) -> Result<Signature> {
        let variable = &component.variable;
        let bounds = members(variable, places).map(|member| self.bounds(variable, member));
        let bounds: Vec<[f64; 2]> = bounds.collect::<Result<_>>()?;
        let [lower, upper] = bounds[0];
        let mut signature = match variable.size {
            Some(_) => signature.component_family(&variable.name.text, bounds),
            None => signature.component(&variable.name.text, lower, upper),
        };
        let Some(formula) = &component.guess else { return Ok(signature) };
        for member in members(variable, places) {
            let guess = self.number(&formula.tree, member)?;
            if !guess.is_finite() {
                return Err(self.not_finite("the guess", formula));
            }
            signature = signature.guess(column_name(variable, member), guess);
        }
        Ok(signature)
    }
}
