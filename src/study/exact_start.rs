//! The check that an exact solution exists, and starts where the levels do.

use super::file::Document;
use super::wording::written_name;
use crate::error::{Error, Result};
use crate::model::{Equations, Parts};

/// The share of a state's size by which its two starts may differ.
const TOLERANCE: f64 = 1e-6;

/// Refuses an exact reference that the model cannot give.
pub fn check(equations: &Equations, document: Option<&Document>) -> Result<()> {
    let signature = &equations.signature;
    let locate = |state: Option<&str>, error: Error| match document
        .and_then(|document| document.place_of_exact(state))
    {
        Some(place) => error.at(place),
        None => error,
    };
    if let Some(jump) = signature.jumps.first() {
        let cause = format!("an exact solution in t and W cannot follow the jumps of `{}`", jump.name);
        return Err(Error::input(cause).remedy("use a fine reference in place of the exact one"));
    }
    if equations.exact.outputs().len() != signature.states.len() {
        let error = Error::input("the reference is \"exact\", but a state has no `exact` formula");
        return Err(locate(None, error.remedy("give every state one, or use a fine reference")));
    }
    let random: Vec<f64> = signature.random.iter().map(|random| random.value.typical()).collect();
    let exact_at = |t: f64| {
        let w = vec![t.sqrt(); signature.motions];
        equations.exact.evaluate(&Parts::context(t, &w, &random, &[]).pack())
    };
    let start = exact_at(0.0);
    // A state that starts at 0 has its size only a little later.
    let later = exact_at(signature.horizon / 16.0);
    for (state, initial) in equations.initial.evaluate(&random).into_iter().enumerate() {
        let size = initial.abs().max(later[state].abs());
        let differs = start[state].is_nan() || (start[state] - initial).abs() > TOLERANCE * size;
        if initial.is_finite() && differs {
            let name = written_name(&signature.states, &signature.state_families, state);
            let cause = format!(
                "the exact solution of `{name}` starts at {}, but its initial value is {initial}",
                start[state]
            );
            return Err(locate(
                Some(&signature.states[state]),
                Error::input(cause).remedy("make the two agree at t = 0"),
            ));
        }
    }
    Ok(())
}
