//! Where a study comes from: its model, and the settings that were changed afterwards.

use std::sync::Arc;

use super::file::{Case, Cases, Document};
use super::settings::Request;
use super::wording::groups;
use crate::error::{Error, Result};
use crate::model::{Equations, Model, Signature};

/// Where the model is written.
#[derive(Clone)]
pub enum Origin {
    /// In a study file, which has settings too.
    File(Box<Document>),
    /// In Rust. An error in recording it waits until the study is run.
    Rust(Result<Cases>),
}

/// A setting that takes the place of a default, or of what a file says.
#[derive(Clone)]
pub struct Override {
    /// Its key in a file.
    pub key: &'static str,
    /// Makes the change.
    pub apply: Arc<dyn Fn(&mut Request) + Send + Sync>,
}

impl Origin {
    /// Records a model.
    pub fn of_model(model: &impl Model) -> Self {
        let as_only_case =
            |equations| Cases { swept: Vec::new(), models: vec![Case { values: Vec::new(), equations }] };
        Self::Rust(Equations::of(model).map(as_only_case))
    }

    /// Records a model for each of the `values` of a parameter.
    pub fn of_sweep<M: Model>(parameter: &str, values: &[f64], model: impl Fn(f64) -> M) -> Self {
        Self::Rust(record_sweep(parameter, values, model))
    }

    /// The study file, if there is one.
    pub fn document(&self) -> Option<&Document> {
        if let Self::File(document) = self { Some(document) } else { None }
    }

    /// The models, and the settings that are asked for.
    pub fn read(&self, overrides: &[Override]) -> Result<(Cases, Request)> {
        let (cases, mut request) = match self {
            Self::File(document) => document.cases()?,
            Self::Rust(cases) => (cases.clone()?, Request::default()),
        };
        for change in overrides {
            (change.apply)(&mut request);
            request.places.remove(change.key);
        }
        Ok((cases, request))
    }
}

fn record_sweep<M: Model>(parameter: &str, values: &[f64], model: impl Fn(f64) -> M) -> Result<Cases> {
    Cases::check_axis(parameter, values, 1)?;
    let mut cases = Cases { swept: vec![parameter.into()], models: Vec::new() };
    for &value in values {
        let equations = Equations::of(&model(value)).map_err(|error| cases.blame(&[value], error))?;
        let signature = &equations.signature;
        let differs = |first: &Case| declared_names(&first.equations.signature) != declared_names(signature);
        if signature.columns().iter().any(|name| name == parameter)
            || cases.models.first().is_some_and(differs)
        {
            let cause =
                format!("the cases of the sweep differ in their variables, or one is named `{parameter}`");
            let remedy = "let only numbers and the sizes of families depend on the parameter, and give it a name of its own";
            return Err(Error::input(cause).remedy(remedy));
        }
        cases.models.push(Case { values: vec![value], equations });
    }
    Ok(cases)
}

/// The names of each kind, which all cases must share. A family stands once.
fn declared_names(signature: &Signature) -> [Vec<&String>; 6] {
    [
        groups(&signature.states, &signature.state_families).map(|group| group.name).collect(),
        groups(&signature.components, &signature.component_families).map(|group| group.name).collect(),
        signature.random.iter().map(|random| &random.name).collect(),
        signature.jumps.iter().map(|jump| &jump.name).collect(),
        signature.observables.iter().collect(),
        signature.measures.iter().collect(),
    ]
}
