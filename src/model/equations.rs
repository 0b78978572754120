//! A model's functions, recorded once.

use super::{Model, Point, Signature};
use crate::compile::{Degree, Function, Real, SparseRow};
use crate::error::{Error, Result};
use crate::vi::Restriction;

/// The functions of a model. All but `initial` take t, W, the random names, x and u, in that order.
#[derive(Clone)]
pub struct Equations {
    /// The names and sizes, with all of K.
    pub signature: Signature,
    /// From the random names to x(0).
    pub initial: Function,
    /// f.
    pub drift: Function,
    /// The entries of g that are not always zero, row by row.
    pub diffusion: Function,
    /// The motions of those entries, for each state.
    pub pattern: Vec<Vec<usize>>,
    /// F.
    pub map: Function,
    /// The exact x, or no outputs.
    pub exact: Function,
    /// The observables.
    pub observe: Function,
}

impl Equations {
    /// Records `model`, and checks its sizes.
    pub fn of(model: &dyn Model) -> Result<Self> {
        let mut signature = model.signature();
        signature.check()?;
        let (states, components) = (signature.states.len(), signature.components.len());
        let restrictions = Restriction::read(components, |u| model.constraints(u));
        let numbered = |(index, read): (usize, Result<_>)| {
            read.map_err(|error| error.at(format!("constraint {}", index + 1)))
        };
        signature.set.restrictions =
            restrictions.into_iter().enumerate().map(numbered).collect::<Result<_>>()?;
        let set = &signature.set;
        let is_bounded = set.bounds.iter().any(|(lower, upper)| lower.is_finite() || upper.is_finite());
        if set.custom.is_some() && (is_bounded || !set.restrictions.is_empty()) {
            return Err(Error::input("a model with its own set cannot have bounds or constraints too")
                .remedy("make them part of the set's projection"));
        }

        let inputs = signature.context() + components;
        let record = |part: &mut dyn FnMut(&Point) -> Vec<Real>| {
            Function::record(inputs, |all| part(&point(&signature, all)))
        };
        let (mut pattern, mut widths) = (Vec::new(), Vec::new());
        let diffusion = record(&mut |at| {
            let rows = model.diffusion(at);
            widths = rows.iter().map(Vec::len).collect();
            pattern =
                rows.iter().map(|row| (0..row.len()).filter(|&j| !row[j].is_zero()).collect()).collect();
            rows.into_iter().flatten().filter(|entry| !entry.is_zero()).collect()
        });
        if !widths.is_empty()
            && (widths.len() != states || widths.iter().any(|&width| width != signature.motions))
        {
            return Err(Error::input(format!(
                "`diffusion` must give {states} rows of {} entries",
                signature.motions
            ))
            .remedy(
                "give a row for each state, and declare the number of columns with `Signature::motions`",
            ));
        }
        pattern.resize(states, Vec::new());
        let equations = Self {
            initial: Function::record(signature.random.len(), |random| model.initial(random)),
            drift: record(&mut |at| model.drift(at)),
            map: record(&mut |at| model.map(at)),
            exact: record(&mut |at| model.exact(at)),
            observe: record(&mut |at| model.observe(at)),
            diffusion,
            pattern,
            signature,
        };
        equations.check_sizes()?;
        Ok(equations)
    }

    fn check_sizes(&self) -> Result<()> {
        let Signature { states, components, observables, .. } = &self.signature;
        let parts = [
            ("initial", &self.initial, states.len()),
            ("drift", &self.drift, states.len()),
            ("map", &self.map, components.len()),
            ("exact", &self.exact, if self.exact.outputs().is_empty() { 0 } else { states.len() }),
            ("observe", &self.observe, observables.len()),
        ];
        for (name, function, declared) in parts {
            let given = function.outputs().len();
            if given != declared {
                return Err(Error::input(format!(
                    "`{name}` gives {given} values, but the signature declares {declared}"
                ))
                .remedy("make the two agree"));
            }
        }
        if self.exact.degree(self.x_inputs().start..usize::MAX) != Degree::Constant {
            return Err(Error::input("the exact solution depends on x or u")
                .remedy("write it in t, W and the random names"));
        }
        Ok(())
    }

    /// Where x is among the inputs.
    pub fn x_inputs(&self) -> std::ops::Range<usize> {
        self.signature.context() - self.signature.states.len()..self.signature.context()
    }

    /// The entries of g, as rows.
    pub fn rows(&self, entries: &[Real]) -> Vec<SparseRow> {
        let mut entries = entries.iter().copied();
        self.pattern.iter().map(|motions| motions.iter().copied().zip(&mut entries).collect()).collect()
    }

    /// The exact x, given t, W and the random names.
    pub fn exact_at(&self, t: Real, w: &[Real], random: &[Real]) -> Vec<Real> {
        self.exact.call(&[&[t], w, random].concat())
    }

    /// Every number and operation of the model, as text for a checksum.
    pub fn listing(&self) -> String {
        let Signature { horizon, calculus, random, guesses, set, .. } = &self.signature;
        let functions = [&self.initial, &self.drift, &self.diffusion, &self.map, &self.exact, &self.observe];
        format!(
            "{:?}",
            (horizon, calculus, random, guesses, &set.bounds, &set.restrictions, &self.pattern, functions)
        )
    }

    /// Whether all paths are the same.
    pub fn is_deterministic(&self) -> bool {
        let chance = 1..self.x_inputs().start;
        self.diffusion.outputs().is_empty()
            && self.initial.inputs().next().is_none()
            && [&self.drift, &self.map, &self.exact, &self.observe]
                .iter()
                .all(|f| f.inputs().all(|i| !chance.contains(&i)))
    }
}

fn point<'a>(signature: &Signature, inputs: &'a [Real]) -> Point<'a> {
    let (w, rest) = inputs[1..].split_at(signature.motions);
    let (random, rest) = rest.split_at(signature.random.len());
    let (x, u) = rest.split_at(signature.states.len());
    Point { t: inputs[0], w, random, x, u }
}
