//! A study file as the rest of the crate sees it.

use std::sync::Arc;

use super::cases::{Case, Cases};
use super::evaluate::{Evaluator, Instance, Scene, SweptValue};
use super::formula::{Formula, canonical};
use super::model::{self, Blame};
use super::names::{CheckedFile, Meaning};
use super::tables::{Body, Named};
use super::text::{Mistake, Source};
use super::{settings, write};
use crate::error::{Error, Result, suggest};
use crate::model::{Equations, System};
use crate::scheme::Scheme;
use crate::study::settings::Request;

/// A study file whose keys, syntax and names are right.
#[derive(Clone)]
pub struct Document {
    file: Arc<CheckedFile>,
}

impl Document {
    /// Reads and checks a file.
    pub fn read(source: Source) -> Result<Self> {
        Ok(Self { file: Arc::new(CheckedFile::read(source)?) })
    }

    /// The value of a formula without names other than `pi` and `inf`.
    pub fn constant(text: &str) -> Result<f64> {
        let parsed = Formula::parse(text, text, 0..text.len());
        parsed.map_err(|mistake| Error::input(mistake.cause).remedy(mistake.remedy))?;
        // The least study that has a place for a constant.
        let study = format!("horizon = {}\nvi.u.map = 0", toml::Value::from(text));
        let number = Source::new("", &study).and_then(Self::read).ok().and_then(|document| {
            let instance = Instance::without_sizes(&document.file, Vec::new());
            Evaluator::new(&instance, Scene::unknown())
                .constant(&document.file.tables.horizon.tree, None)
                .ok()
        });
        number.filter(|number| !number.is_nan()).ok_or_else(|| {
            Error::input(format!("`{text}` is not a number"))
                .remedy("give a number, or a formula such as 2*pi")
        })
    }

    /// Whether the file is not Unicode, and so was read as Windows-1252.
    pub fn has_guessed_encoding(&self) -> bool {
        self.file.source.is_guessed
    }

    /// Fixes a parameter, and takes it out of the sweep.
    pub fn set(&mut self, name: &str, value: f64) -> Result<()> {
        let index = self.parameter(name)?;
        let tables = &mut Arc::make_mut(&mut self.file).tables;
        if let Body::Formula(formula) = &mut tables.parameters[index].value {
            *formula = Formula::number(value, formula.place.clone());
        }
        tables.sweep.retain(|swept| canonical(&swept.name.text) != canonical(name));
        Ok(())
    }

    /// Sweeps a parameter over these values.
    pub fn vary(&mut self, name: &str, values: &[f64]) -> Result<()> {
        let index = self.parameter(name)?;
        let tables = &mut Arc::make_mut(&mut self.file).tables;
        let key = tables.parameters[index].name.clone();
        let formulas = values.iter().map(|&value| Formula::number(value, key.place.clone())).collect();
        tables.sweep.retain(|swept| canonical(&swept.name.text) != canonical(name));
        tables.sweep.push(Named { name: key, value: formulas });
        Ok(())
    }

    /// The model of every case, and what `[study]` asks for.
    pub fn cases(&self) -> Result<(Cases, Request)> {
        let swept = self.file.tables.sweep.iter().map(|swept| swept.name.text.clone()).collect();
        let mut cases = Cases { swept, models: Vec::new() };
        let mut instances = Vec::new();
        for (number, combination) in self.combinations()?.into_iter().enumerate() {
            let values: Vec<f64> = combination.iter().map(|swept| swept.value).collect();
            let in_case = |error| cases.blame(&values, error);
            let instance = self.instance(combination).map_err(in_case)?;
            let equations = Equations { case: number, ..model::record(&instance).map_err(in_case)? };
            cases.models.push(Case { values, equations });
            instances.push(instance);
        }
        let unswept = Instance::without_sizes(&self.file, Vec::new());
        let request =
            settings::request(&unswept, instances.into()).map_err(|mistake| self.explain(&mistake))?;
        Ok((cases, request))
    }

    /// The formula that fails on the way through the `points` of a failure. No `scheme` means the exact solution.
    pub fn blame(&self, system: &System, scheme: Option<&dyn Scheme>, points: &[Vec<f64>]) -> Option<Blame> {
        let combination = self.combinations().ok()?.into_iter().nth(system.equations.case)?;
        model::blame(&self.instance(combination).ok()?, system, scheme, points)
    }

    /// The place to blame for a VI that cannot be set up.
    pub fn place_of_vi(&self) -> Option<String> {
        let tables = &self.file.tables;
        let constraint = tables.constraints.first().map(|first| &first.place);
        let component = tables.components.first().map(|first| &first.variable.name.place);
        constraint.or(component).map(|place| self.file.source.show(place))
    }

    /// The place of the exact solution of the state or member with this name, or else of a state that has none.
    pub fn place_of_exact(&self, name: Option<&str>) -> Option<String> {
        let states = &self.file.tables.states;
        let named = |name: &str| states.iter().find(|state| state.variable.name.text == name);
        let state = match name {
            Some(name) => named(name).or_else(|| named(name.rsplit_once('_')?.0))?,
            None => states.iter().find(|state| state.exact.is_none())?,
        };
        let place = state.exact.as_ref().map_or(&state.variable.name.place, |exact| &exact.place);
        Some(self.file.source.show(place))
    }

    /// Everything but `[study]` as a study file, with overrides written in.
    pub fn to_toml(&self) -> String {
        write::toml(&self.file.tables)
    }

    /// The model as lines of plain text.
    pub fn equations(&self) -> Vec<String> {
        write::lines(&self.file.tables)
    }

    /// The model and the file's schemes as `<math>` elements.
    pub fn mathml(&self) -> Vec<String> {
        write::mathml(&self.file)
    }

    fn explain(&self, mistake: &Mistake) -> Error {
        self.file.source.explain(mistake)
    }

    fn instance(&self, swept: Vec<SweptValue>) -> Result<Instance> {
        model::with_sizes(Instance::without_sizes(&self.file, swept))
            .map_err(|mistake| self.explain(&mistake))
    }

    /// The index of a parameter that is one number.
    fn parameter(&self, name: &str) -> Result<usize> {
        let parameters = &self.file.tables.parameters;
        match self.file.names.own(&canonical(name)) {
            Some(meaning @ Meaning::Definition(index)) if index < parameters.len() => {
                if self.file.is_list(meaning) {
                    let remedy = "put a parameter into the list, as in `c = [1, \"a\"]`, and change that";
                    return Err(Error::input(format!("`{name}` is a list, so it cannot be set or swept"))
                        .remedy(remedy));
                }
                Ok(index)
            }
            _ => {
                let known = parameters.iter().map(|parameter| parameter.name.text.as_str());
                Err(Error::input(format!("unknown parameter `{name}`")).remedy(suggest(name, known)))
            }
        }
    }

    /// Every combination of the swept values, the last parameter changing fastest.
    fn combinations(&self) -> Result<Vec<Vec<SweptValue>>> {
        let unswept = Instance::without_sizes(&self.file, Vec::new());
        let mut evaluator = Evaluator::new(&unswept, Scene::unknown());
        let mut combinations = vec![Vec::new()];
        for Named { name, value: formulas } in &self.file.tables.sweep {
            let values = formulas.iter().map(|formula| evaluator.constant(&formula.tree, None));
            let values: Vec<f64> =
                values.collect::<Result<_, _>>().map_err(|mistake| self.explain(&mistake))?;
            let locate = |error: Error| error.at(self.file.source.show(&name.place));
            let definition = self.parameter(&name.text).map_err(locate)?;
            Cases::check_axis(&name.text, &values, combinations.len()).map_err(locate)?;

            let mut longer = Vec::new();
            for combination in &combinations {
                for &value in &values {
                    longer.push([&combination[..], &[SweptValue { definition, value }]].concat());
                }
            }
            combinations = longer;
        }
        Ok(combinations)
    }
}
