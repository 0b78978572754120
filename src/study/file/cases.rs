//! Overrides of parameters, and the cases of a sweep.

use super::document::Document;
use super::formula;
use super::instance::Instance;
use super::lexer::canonical;
use super::names::Meaning;
use super::value::{Formula, Key};
use crate::error::{Error, Result, suggest};
use crate::model::{Equations, reserved_as};
use crate::study::settings::{MAX_CASES, Request};

/// The models of a study, and the values that tell them apart.
#[derive(Clone, Default)]
pub struct Cases {
    /// The swept parameters.
    pub swept: Vec<String>,
    /// Each case's values of them, and its model.
    pub models: Vec<(Vec<f64>, Equations)>,
}

impl Cases {
    /// Checks the values of one swept parameter, given how many cases the others make.
    pub fn check_axis(name: &str, values: &[f64], others: usize) -> Result<()> {
        let refuse = |cause: String, remedy: &str| Err(Error::input(cause).remedy(remedy));
        if let Some(role) = reserved_as(name, true) {
            return refuse(
                format!("the swept parameter `{name}` clashes with {role}"),
                "rename the parameter",
            );
        }
        if values.is_empty() || values.len().saturating_mul(others) > MAX_CASES {
            return refuse(
                format!("a sweep takes from 1 to the limit of {MAX_CASES} cases"),
                "change the number of values",
            );
        }
        match values
            .iter()
            .enumerate()
            .find(|(index, value)| value.is_nan() || values[..*index].contains(value))
        {
            Some((_, value)) => refuse(
                format!("the value {value} of `{name}` is NaN or repeated"),
                "list each once, with decimal points",
            ),
            None => Ok(()),
        }
    }
}

impl Document {
    fn parameter(&self, name: &str) -> Result<usize> {
        match self.names.meaning(name) {
            Some(Meaning::Definition(index)) if index < self.parameters.len() => Ok(index),
            _ => Err(Error::input(format!("unknown parameter `{name}`"))
                .remedy(suggest(name, self.parameters.iter().map(|(key, _)| key.text.as_str())))),
        }
    }

    /// The value of a formula without names other than `pi` and `inf`.
    #[cfg_attr(not(feature = "cli"), expect(dead_code))]
    pub fn constant(text: &str) -> Result<f64> {
        let code = formula::parse(text, &[], false)
            .map_err(|mistake| Error::input(mistake.cause).remedy(mistake.remedy))?;
        let names = super::names::Names::default();
        let value = formula::evaluate(&code, |span| match names.meaning(&text[span.clone()]) {
            Some(Meaning::Number(number)) => number.into(),
            _ => f64::NAN.into(),
        });
        let error = || {
            Error::input(format!("`{text}` is not a number"))
                .remedy("give a number, or a formula such as 2*pi")
        };
        value[0].value().filter(|value| !value.is_nan()).ok_or_else(error)
    }

    /// Fixes a parameter, and takes it out of the sweep.
    pub fn set(&mut self, name: &str, value: f64) -> Result<()> {
        let index = self.parameter(name)?;
        let formula = &mut self.parameters[index].1;
        *formula = Formula::number(value, formula.span.clone());
        self.sweep.retain(|(key, _)| canonical(&key.text) != canonical(name));
        Ok(())
    }

    /// Sweeps a parameter over these values.
    pub fn vary(&mut self, name: &str, values: &[f64]) -> Result<()> {
        let key: Key = self.parameters[self.parameter(name)?].0.clone();
        let formulas = values.iter().map(|&value| Formula::number(value, key.span.clone())).collect();
        self.sweep.retain(|(swept, _)| canonical(&swept.text) != canonical(name));
        self.sweep.push((key, formulas));
        Ok(())
    }

    /// Every combination of the swept values, the last parameter changing fastest, and what `[study]` asks for.
    pub fn cases(&self) -> Result<(Cases, Request)> {
        let base = Instance::new(self, Vec::new());
        let mut combinations: Vec<Vec<(usize, f64)>> = vec![Vec::new()];
        for (key, formulas) in &self.sweep {
            let values: Vec<f64> = formulas.iter().map(|formula| base.number(formula)).collect();
            let checked = self
                .parameter(&key.text)
                .and_then(|index| Cases::check_axis(&key.text, &values, combinations.len()).map(|()| index));
            let index = checked.map_err(|error| error.at(self.source.place(&key.span)))?;
            combinations = combinations
                .iter()
                .flat_map(|head| values.iter().map(move |&value| [&head[..], &[(index, value)]].concat()))
                .collect();
        }
        let mut cases =
            Cases { swept: self.sweep.iter().map(|(key, _)| key.text.clone()).collect(), models: Vec::new() };
        for combination in combinations {
            let values: Vec<f64> = combination.iter().map(|&(_, value)| value).collect();
            let case = Instance::new(self, combination);
            if let Some(formula) = self
                .study
                .formulas()
                .find(|formula| case.number(formula).total_cmp(&base.number(formula)).is_ne())
            {
                let cause =
                    "a setting cannot depend on a swept parameter: all cases share their grids and paths";
                return Err(self.source.error(&formula.span, cause, "give it as a number"));
            }
            let equations = case.equations().map_err(|error| cases.blame(&values, error))?;
            cases.models.push((values, equations));
        }
        Ok((cases, self.study.request(&base)?))
    }

    /// The place to blame for a VI that cannot be set up.
    pub fn place_of_vi(&self) -> Option<String> {
        let span = self
            .constraints
            .first()
            .map(|first| &first.span)
            .or(self.components.first().map(|first| &first.name.span));
        span.map(|span| self.source.place(span))
    }

    /// The place of a state's exact solution, or of the state if it has none.
    pub fn place_of_exact(&self, state: Option<usize>) -> Option<String> {
        let state = state
            .map_or(self.states.iter().find(|state| state.exact.is_none()), |index| self.states.get(index))?;
        Some(self.source.place(state.exact.as_ref().map_or(&state.name.span, |exact| &exact.span)))
    }
}

impl Cases {
    /// Says in which case an error arose, if there are several.
    pub fn blame(&self, values: &[f64], error: Error) -> Error {
        let settings: Vec<String> =
            self.swept.iter().zip(values).map(|(name, value)| format!("{name} = {value:?}")).collect();
        if settings.is_empty() { error } else { error.context(format!("with {}", settings.join(", "))) }
    }
}
