//! A study that has been validated, with its solvers chosen.

use super::builder::{Origin, Study};
use crate::compile::{Isa, values};
use crate::engine::{Comparison, Norm, Simulator, Variable};
use crate::error::{Error, Result};
use crate::model::{Calculus, Equations, System};
use crate::output::results::Metadata;
use crate::scheme::Stepper;
use crate::study::file::{Case, Cases, Document};
use crate::study::settings::{MAX_STEPS, Request, Settings};
use crate::vi::Solver;

/// Everything that a run needs.
pub struct Plan {
    /// The description for the results.
    pub metadata: Metadata,
    /// The settings.
    pub settings: Settings,
    /// The model of each case.
    pub cases: Vec<System>,
    pub(super) isa: Isa,
}

/// A variable in a norm: what an order is fitted for.
#[derive(Clone, Debug)]
pub struct Series {
    /// `x`, `u` or the measure's name.
    pub name: String,
    /// Which kind of variable that is.
    pub variable: Variable,
    /// Its place in the list of x, u and then the measures.
    pub place: usize,
    /// The norm.
    pub norm: Norm,
}

impl Plan {
    /// Validates a study.
    pub fn new(study: &Study) -> Result<Self> {
        let (document, (mut cases, mut request)) = match &study.origin {
            Origin::File(document) => (Some(&**document), document.cases()?),
            Origin::Rust(cases) => (None, (cases.clone()?, Request::default())),
        };
        for (key, change) in &study.overrides {
            change(&mut request);
            request.places.remove(key);
        }
        let settings = request.resolve()?;
        if !study.isa.is_available() {
            let known: Vec<&str> = Isa::available().into_iter().map(Isa::name).collect();
            return Err(Error::input(format!("this CPU cannot run {}", study.isa.name()))
                .remedy(format!("use one of: {}", known.join(", "))));
        }
        let metadata = describe(document, &cases, &settings);
        let mut systems = Vec::new();
        for Case { values, equations } in std::mem::take(&mut cases.models) {
            let checked = if settings.grid.is_exact { check_exact(&equations, document) } else { Ok(()) };
            let locate = |error: Error| {
                let error = if settings.solver == Solver::Projection {
                    request.blame("solver", error)
                } else {
                    error
                };
                document.and_then(Document::place_of_vi).into_iter().fold(error, Error::at)
            };
            let system = checked
                .and_then(|()| System::new(equations, settings.solver, crate::engine::pilot).map_err(locate));
            let system = system.map_err(|error| cases.blame(&values, error))?;
            for scheme in settings.all_schemes() {
                let covered = crate::scheme::check_coverage(&system, &**scheme);
                covered.map_err(|error| cases.blame(&values, request.blame("schemes", error)))?;
            }
            systems.push(system);
        }
        Ok(Self { metadata, settings, cases: systems, isa: study.isa })
    }

    /// The compiled study of a case.
    pub(super) fn simulator(&self, case: usize) -> Result<Simulator<'_>> {
        Simulator::new(&self.cases[case], self.comparison())
    }

    /// What the engine is to compare.
    pub(super) fn comparison(&self) -> Comparison {
        let settings = &self.settings;
        Comparison {
            schemes: settings.schemes.clone(),
            grid: settings.grid.clone(),
            reference: settings.reference.scheme().cloned(),
            powers: settings.moments.clone(),
            seed: settings.seed,
            isa: self.isa,
        }
    }

    /// A checksum of what the study's text does not show: the arithmetic of Rust models and schemes.
    pub fn fingerprint(&self) -> Result<u32> {
        let mut checksum = crc32fast::Hasher::new();
        let built_in = crate::scheme::built_in();
        for system in &self.cases {
            if self.metadata.equations.is_empty() {
                checksum.update(format!("{:?}", system.equations.functions()).as_bytes());
            }
            for scheme in self
                .settings
                .schemes
                .iter()
                .filter(|scheme| built_in.iter().all(|known| known.name() != scheme.name()))
            {
                checksum
                    .update(format!("{:?}", Stepper::new(system, Some(&**scheme), 3)?.function()).as_bytes());
            }
        }
        Ok(checksum.finalize())
    }

    /// The variables and norms that get an order, as the tables list them.
    pub fn series(&self) -> Vec<Series> {
        let mut series = Vec::new();
        for (place, variable) in Variable::ALL.into_iter().enumerate() {
            if !self.metadata.variables[place].is_empty() {
                series.extend(Norm::ALL.map(|norm| Series {
                    name: variable.name().into(),
                    variable,
                    place,
                    norm,
                }));
            }
        }
        for (measure, name) in self.metadata.measures.iter().enumerate() {
            let place = Variable::ALL.len() + measure;
            let in_norm = |norm| Series { name: name.clone(), variable: Variable::Measure, place, norm };
            series.extend([Norm::Final, Norm::Sup].map(in_norm));
        }
        series
    }

    /// The steps on which the noise of a simulation is drawn: the reference's, if they contain its own.
    pub fn noise_steps(&self, steps: u64) -> Result<u64> {
        if !(1..=MAX_STEPS).contains(&steps) {
            let cause =
                format!("the number of steps must be from 1 to the limit of {MAX_STEPS}, not {steps}");
            return Err(Error::input(cause).remedy("try 100"));
        }
        let reference = self.settings.grid.reference;
        Ok(if reference.is_multiple_of(steps) { reference } else { steps })
    }

    /// A message, with its case in front if there are several.
    pub(super) fn in_case(&self, case: usize, message: String) -> String {
        if self.metadata.swept.is_empty() {
            message
        } else {
            format!("[{}] {message}", self.metadata.case_name(case as u64))
        }
    }
}

/// The exact solution must exist, and start where the levels do.
fn check_exact(equations: &Equations, document: Option<&Document>) -> Result<()> {
    let signature = &equations.signature;
    let locate = |state, error| {
        document.and_then(|document| document.place_of_exact(state)).into_iter().fold(error, Error::at)
    };
    if equations.exact.outputs().len() != signature.states.len() {
        let error = Error::input("the reference is \"exact\", but a state has no `exact` formula");
        return Err(locate(None, error.remedy("give every state one, or use a fine reference")));
    }
    let random: Vec<f64> = signature.random.iter().map(|random| random.value.typical()).collect();
    let exact = equations.exact_at(0.0.into(), &values(&vec![0.0; signature.motions]), &values(&random));
    for (state, (exact, initial)) in exact.iter().zip(equations.initial.evaluate(&random)).enumerate() {
        let exact = exact.value().unwrap_or(f64::NAN);
        if initial.is_finite() && (exact.is_nan() || (exact - initial).abs() > 1e-6 * (1.0 + initial.abs())) {
            let cause = format!(
                "the exact solution of `{}` starts at {exact}, but its initial value is {initial}",
                signature.states[state]
            );
            return Err(locate(
                Some(signature.states[state].as_str()),
                Error::input(cause).remedy("make the two agree at t = 0"),
            ));
        }
    }
    Ok(())
}

fn describe(document: Option<&Document>, cases: &Cases, settings: &Settings) -> Metadata {
    let signature = &cases.models[0].equations.signature;
    let model = document.map_or(
        "# The model is written in Rust, and only its program can repeat the run.\n\n".into(),
        Document::to_toml,
    );
    let labelled = |names: &Vec<String>| {
        names.iter().map(|name| (name.clone(), signature.label_of(name).into())).collect()
    };
    let number = |value: &f64| format!("{value:?}").trim_end_matches(".0").to_string();
    Metadata {
        study: model + &settings.to_toml(),
        version: crate::VERSION.into(),
        title: signature.title.clone(),
        equations: document.map_or(Vec::new(), Document::equations),
        mathml: document.map_or(Vec::new(), Document::mathml),
        is_stratonovich: signature.calculus == Calculus::Stratonovich,
        variables: [&signature.states, &signature.components].map(labelled),
        swept: cases.swept.clone(),
        cases: cases.models.iter().map(|case| case.values.iter().map(number).collect()).collect(),
        schemes: settings.schemes.iter().map(|scheme| scheme.name().into()).collect(),
        has_observables: !signature.observables.is_empty(),
        reference_steps: settings.grid.reference,
        is_exact: settings.grid.is_exact,
        seed: settings.seed,
        reference_scheme: settings.reference.scheme().map(|scheme| scheme.name().into()),
        norm: (settings.norm != Norm::Integrated).then(|| settings.norm.name().into()),
        expected_strong_orders: match settings.expected_strong_order {
            None => Vec::new(),
            given => vec![vec![given; settings.schemes.len()]; cases.models.len()],
        },
        moments: settings.moments.clone(),
        ..Metadata::default()
    }
}
