//! A study file with a number for each parameter, which makes it a model.

use super::document::Document;
use super::formula::{Code, evaluate};
use super::names::Meaning;
use super::value::Formula;
use crate::compile::Real;
use crate::error::Result;
use crate::model::{Equations, Model, Point, Signature};
use crate::noise::Distribution;
use crate::vi::{Constraint, Restriction};

/// One case of a file.
pub struct Instance<'a> {
    /// The file.
    pub document: &'a Document,
    /// The swept parameters, by their indices, with their values.
    swept: Vec<(usize, f64)>,
    /// The value of each definition that is constant.
    constants: Vec<Real>,
}

/// The point at which only constants are known. What must not be used there reads as NaN.
const NOWHERE: Point<'static> = Point::NOWHERE;

impl<'a> Instance<'a> {
    /// The case in which the `swept` parameters have these values.
    pub fn new(document: &'a Document, swept: Vec<(usize, f64)>) -> Self {
        let mut instance = Self { document, swept, constants: Vec::new() };
        instance.constants = instance.definitions(&NOWHERE);
        instance
    }

    fn definitions(&self, at: &Point) -> Vec<Real> {
        let formulas: Vec<&Formula> = self.document.definitions().map(|(_, formula)| formula).collect();
        let mut values = vec![Real::ZERO; formulas.len()];
        for &index in &self.document.names.order {
            values[index] = match self.swept.iter().find(|&&(swept, _)| swept == index) {
                Some(&(_, value)) => value.into(),
                None => self.run(formulas[index], at, &values)[0],
            };
        }
        values
    }

    fn run(&self, formula: &Formula, at: &Point, definitions: &[Real]) -> Vec<Real> {
        let value = |name: &str| match self.document.names.meaning(name)? {
            Meaning::Number(number) => Some(number.into()),
            Meaning::Time => Some(at.t),
            Meaning::Motion(index) => at.w.get(index).copied(),
            Meaning::Random(index) => at.random.get(index).copied(),
            Meaning::State(index) => at.x.get(index).copied(),
            Meaning::Component(index) => at.u.get(index).copied(),
            Meaning::Definition(index) => Some(definitions[index]),
        };
        evaluate(&formula.code, |span| value(&formula.text[span.clone()]).unwrap_or(f64::NAN.into()))
    }

    /// The values of `formulas` at a point. A missing one is zero.
    fn values(&self, at: &Point, formulas: impl Iterator<Item = Option<&'a Formula>>) -> Vec<Real> {
        let definitions = self.definitions(at);
        formulas
            .map(|formula| formula.map_or(Real::ZERO, |formula| self.run(formula, at, &definitions)[0]))
            .collect()
    }

    fn numbers(&self, formula: &Formula) -> Vec<f64> {
        self.run(formula, &NOWHERE, &self.constants)
            .into_iter()
            .map(|real| real.value().unwrap_or(f64::NAN))
            .collect()
    }

    /// The value of a constant formula.
    pub fn number(&self, formula: &Formula) -> f64 {
        self.numbers(formula)[0]
    }

    fn law(&self, formula: &Formula) -> Distribution {
        let arguments = self.numbers(formula);
        let law = match formula.code.last() {
            Some(Code::Form(0, _)) => Distribution::Normal,
            Some(Code::Form(1, _)) => Distribution::Uniform,
            _ => Distribution::LogNormal,
        };
        law(arguments[0], arguments[1])
    }

    fn bounds(&self, bounds: &[Formula]) -> (f64, f64) {
        if let [lower, upper] = bounds {
            (self.number(lower), self.number(upper))
        } else {
            (f64::NEG_INFINITY, f64::INFINITY)
        }
    }

    /// The recorded model. Whatever is wrong with its numbers is reported at its line.
    pub fn equations(&self) -> Result<Equations> {
        let Document { source, horizon, parameters, random, states, components, constraints, .. } =
            self.document;
        let not_finite = |formula: &Formula, what: String| {
            Err(source.error(
                &formula.span,
                format!("{what} is not a finite number"),
                "look for a division by zero, or a root of a negative number",
            ))
        };
        if let Some(((key, formula), _)) =
            parameters.iter().zip(&self.constants).find(|(_, real)| real.value().is_some_and(f64::is_nan))
        {
            return not_finite(formula, format!("the parameter `{}`", key.text));
        }
        Signature::check_horizon(self.number(horizon))
            .map_err(|error| error.at(source.place(&horizon.span)))?;
        for (key, formula) in random {
            if let Some(flaw) = self.law(formula).flaw() {
                return Err(source.error(
                    &formula.span,
                    format!("the law of `{}` is wrong: {flaw}", key.text),
                    "correct its arguments",
                ));
            }
        }
        for component in components {
            let checked = Signature::check_bounds(&component.name.text, self.bounds(&component.bounds));
            checked.map_err(|error| error.at(source.place(&component.bounds[0].span)))?;
            if let Some(guess) = component.guess.as_ref().filter(|guess| !self.number(guess).is_finite()) {
                return not_finite(guess, "the guess".into());
            }
        }
        for (read, formula) in
            Restriction::read(components.len(), |u| self.constraints(u)).into_iter().zip(constraints)
        {
            read.map_err(|error| error.at(source.place(&formula.span)))?;
        }
        let equations = Equations::of(self).map_err(|error| error.at(source.name()))?;
        match (0..states.len()).find(|&i| equations.initial.constant(i).is_some_and(|x| !x.is_finite())) {
            Some(i) => {
                not_finite(&states[i].initial, format!("the initial value of `{}`", states[i].name.text))
            }
            None => Ok(equations),
        }
    }
}

impl Model for Instance<'_> {
    fn signature(&self) -> Signature {
        let document = self.document;
        let mut signature = Signature::new(
            self.number(&document.horizon),
            document.states.iter().map(|state| &state.name.text),
        )
        .title(&document.title)
        .calculus(document.calculus)
        .motions(document.names.motions);
        for (key, formula) in &document.random {
            signature = signature.random(&key.text, self.law(formula));
        }
        for component in &document.components {
            let ((lower, upper), name) = (self.bounds(&component.bounds), &component.name.text);
            signature = signature
                .component(name, lower, upper)
                .guess(name, component.guess.as_ref().map_or(0.0, |guess| self.number(guess)));
        }
        let labels = document
            .states
            .iter()
            .map(|s| (&s.name, &s.label))
            .chain(document.components.iter().map(|c| (&c.name, &c.label)));
        signature = labels.fold(signature, |signature, (name, label)| {
            signature.label(&name.text, label.clone().unwrap_or_default())
        });
        document.observables.iter().fold(signature, |signature, (key, _)| signature.observable(&key.text))
    }

    fn initial(&self, random: &[Real]) -> Vec<Real> {
        self.values(
            &Point { random, ..NOWHERE },
            self.document.states.iter().map(|state| Some(&state.initial)),
        )
    }

    fn drift(&self, at: &Point) -> Vec<Real> {
        self.values(at, self.document.states.iter().map(|state| state.drift.as_ref()))
    }

    fn diffusion(&self, at: &Point) -> Vec<Vec<Real>> {
        let entries =
            self.document.states.iter().flat_map(|state| (0..at.w.len()).map(|j| state.diffusion.get(j)));
        self.values(at, entries).chunks(at.w.len().max(1)).map(Vec::from).collect()
    }

    fn map(&self, at: &Point) -> Vec<Real> {
        self.values(at, self.document.components.iter().map(|component| Some(&component.map)))
    }

    fn constraints(&self, u: &[Real]) -> Vec<Constraint> {
        let at = Point { u, ..NOWHERE };
        let definitions = self.definitions(&at);
        let read = |formula: &Formula| {
            let mut sides = self.run(formula, &at, &definitions);
            if let Some(Code::Relation('>')) = formula.code.last() {
                sides.rotate_left(1);
            }
            let (smaller, larger) = (&sides[..sides.len() - 1], sides[sides.len() - 1]);
            match formula.code.last() {
                _ if formula.code.iter().any(|code| matches!(code, Code::Form(..))) => {
                    Constraint::norm_at_most(smaller, larger)
                }
                Some(Code::Relation('=')) => Constraint::equal(smaller[0], larger),
                _ => Constraint::at_most(smaller[0], larger),
            }
        };
        self.document.constraints.iter().map(read).collect()
    }

    fn exact(&self, at: &Point) -> Vec<Real> {
        let exact = || self.document.states.iter().map(|state| state.exact.as_ref());
        if exact().all(|formula| formula.is_some()) { self.values(at, exact()) } else { Vec::new() }
    }

    fn observe(&self, at: &Point) -> Vec<Real> {
        self.values(at, self.document.observables.iter().map(|(_, formula)| Some(formula)))
    }
}
