//! The cases of a sweep.

use crate::error::{Error, Result};
use crate::model::{Equations, reserved_as};
use crate::study::settings::MAX_CASES;

/// One combination of the swept values.
#[derive(Clone)]
pub struct Case {
    /// The value of each swept parameter.
    pub values: Vec<f64>,
    /// The model with those values.
    pub equations: Equations,
}

/// The models of a study, and the values that tell them apart.
#[derive(Clone, Default)]
pub struct Cases {
    /// The swept parameters.
    pub swept: Vec<String>,
    /// The cases.
    pub models: Vec<Case>,
}

impl Cases {
    /// Checks the values of one swept parameter, given how many cases the others make.
    pub fn check_axis(name: &str, values: &[f64], others: usize) -> Result<()> {
        if let Some(role) = reserved_as(name, true) {
            let cause = format!("the swept parameter `{name}` clashes with {role}");
            return Err(Error::input(cause).remedy("rename the parameter"));
        }
        if values.is_empty() || values.len().saturating_mul(others) > MAX_CASES {
            let cause = format!("a sweep takes from 1 to the limit of {MAX_CASES} cases");
            return Err(Error::input(cause).remedy("change the number of values"));
        }
        for (index, value) in values.iter().enumerate() {
            if value.is_nan() || values[..index].contains(value) {
                let cause = format!("the value {value} of `{name}` is NaN or repeated");
                return Err(Error::input(cause).remedy("list each once, with decimal points"));
            }
        }
        Ok(())
    }

    /// Says in which case an error arose, if there are several.
    pub fn blame(&self, values: &[f64], error: Error) -> Error {
        let settings: Vec<String> = self
            .swept
            .iter()
            .zip(values)
            .map(|(name, value)| format!("{name} = {}", format!("{value:?}").trim_end_matches(".0")))
            .collect();
        if settings.is_empty() { error } else { error.context(format!("with {}", settings.join(", "))) }
    }
}
