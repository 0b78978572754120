//! A study that has been validated, with its solvers chosen.

use std::time::{Duration, Instant};

use super::builder::Study;
use super::description::describe;
use super::exact_start;
use super::file::{Case, Document};
use super::levels::MAX_STEPS;
use super::settings::{Request, Settings};
use crate::compile::Isa;
use crate::engine::{Comparison, Norm, Shape, Simulator, Variable, pilot};
use crate::error::{Error, Result};
use crate::model::{Equations, System};
use crate::output::results::{Metadata, MomentOrderRow, MomentRow, Row};
use crate::scheme::{Assessment, Scheme, Stepper, check_coverage};
use crate::stats::Warning;
use crate::vi::Solver;

/// Everything that a run needs.
pub struct Plan {
    /// The description for the results.
    pub metadata: Metadata,
    /// The settings.
    pub settings: Settings,
    /// The model of each case.
    pub cases: Vec<System>,
    /// The study file, unless the model is written in Rust.
    pub(super) document: Option<Document>,
    /// The instructions to compile for.
    pub(super) isa: Isa,
    /// What is known of each case and scheme before the run.
    pub(super) prospects: Vec<Vec<Prospect>>,
    /// How long it took to make this plan.
    pub(super) planning_time: Duration,
}

/// What is known of a scheme on a model before the run.
pub struct Prospect {
    /// What the scheme has to say about the model.
    pub caveats: Vec<Warning>,
    /// Whether it finds u together with the next state.
    pub takes_hard_constraints: bool,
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

impl Series {
    /// The series of x or of u.
    pub fn of(variable: Variable, norm: Norm) -> Self {
        Self { name: variable.name().into(), variable, place: variable as usize, norm }
    }
}

impl Plan {
    /// Validates a study.
    pub fn new(study: &Study) -> Result<Self> {
        let started = Instant::now();
        let document = study.origin.document();
        let (mut cases, request) = study.origin.read(&study.overrides)?;
        let settings = request.resolve()?;
        check_isa(study.isa)?;
        check_moment_columns(&settings, &cases.swept).map_err(|error| request.blame("moments", error))?;

        let mut systems = Vec::new();
        let mut prospects = Vec::new();
        let mut values = Vec::new();
        for Case { values: own_values, equations } in std::mem::take(&mut cases.models) {
            let in_case = |error| cases.blame(&own_values, error);
            let system = system_of(equations, &settings, &request, document).map_err(in_case)?;
            prospects.push(prospects_of(&system, &settings, &request).map_err(in_case)?);
            systems.push(system);
            values.push(own_values);
        }
        Ok(Self {
            metadata: describe(document, &cases.swept, &values, &systems, &settings),
            settings,
            cases: systems,
            document: document.cloned(),
            isa: study.isa,
            prospects,
            planning_time: started.elapsed(),
        })
    }

    /// The compiled study of a case.
    pub(super) fn simulator(&self, case: usize) -> Result<Simulator<'_>> {
        let settings = &self.settings;
        let comparison = Comparison {
            schemes: settings.schemes.clone(),
            grid: settings.grid.clone(),
            reference: settings.reference.scheme().cloned(),
            powers: settings.moments.clone(),
            seed: settings.seed,
            isa: self.isa,
        };
        Simulator::new(&self.cases[case], comparison)
    }

    /// The shape of the statistics of so many paths.
    pub(super) fn shape(&self, paths: u64) -> Shape {
        Shape {
            paths,
            schemes: self.settings.schemes.len(),
            levels: self.settings.grid.steps.len(),
            measures: self.metadata.measures.len(),
            observables: self.cases[0].equations.signature.observables.len(),
            powers: self.settings.moments.len(),
        }
    }

    /// The variables and norms that get an order, as the tables list them.
    pub fn series(&self) -> Vec<Series> {
        let mut series = Vec::new();
        for (variable, names) in Variable::ALL.into_iter().zip(&self.metadata.variables) {
            if !names.is_empty() {
                series.extend(Norm::ALL.map(|norm| Series::of(variable, norm)));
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

    /// The warnings that concern this machine or the study's names. They are printed, but not stored.
    pub fn notices(&self) -> Vec<String> {
        let slow = self.isa.is_refused().then(|| Warning::NoMachineCode.to_string());
        slow.into_iter().chain(super::name_clashes::warning(&self.metadata, &self.cases)).collect()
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

fn check_isa(isa: Isa) -> Result<()> {
    if isa.is_available() {
        return Ok(());
    }
    let known: Vec<&str> = Isa::available().into_iter().map(Isa::name).collect();
    Err(Error::input(format!("this CPU cannot run {}", isa.name()))
        .remedy(format!("use one of: {}", known.join(", "))))
}

/// A swept parameter is a column of every table, so it must not be named like one of the moments'.
fn check_moment_columns(settings: &Settings, swept: &[String]) -> Result<()> {
    let mut columns = MomentRow::COLUMNS.iter().chain(MomentOrderRow::COLUMNS).map(|&(name, _)| name);
    match columns.find(|column| swept.iter().any(|name| name == column)) {
        Some(name) if !settings.moments.is_empty() => {
            let cause = format!("the swept parameter `{name}` clashes with a column of the moments' tables");
            Err(Error::input(cause).remedy("rename the parameter"))
        }
        _ => Ok(()),
    }
}

/// Checks a case's model, and chooses its solvers.
fn system_of(
    equations: Equations,
    settings: &Settings,
    request: &Request,
    document: Option<&Document>,
) -> Result<System> {
    let locate = |error: Error, place: fn(&Document) -> Option<String>| match document.and_then(place) {
        Some(place) => error.at(place),
        None => error,
    };
    if settings.grid.is_exact {
        exact_start::check(&equations, document).map_err(|error| request.blame("reference", error))?;
    }
    System::new(equations, settings.solver, pilot).map_err(|error| {
        let is_chosen = settings.solver == Solver::Projection;
        locate(if is_chosen { request.blame("solver", error) } else { error }, Document::place_of_vi)
    })
}

/// The prospect of each scheme on a case. A scheme that does not cover it is refused.
fn prospects_of(system: &System, settings: &Settings, request: &Request) -> Result<Vec<Prospect>> {
    if let Some(scheme) = settings.reference.scheme() {
        check_coverage(system, &**scheme).map_err(|error| request.blame("reference", error))?;
    }
    let prospect = |scheme: &dyn Scheme| {
        let assessment = Assessment::of(system, scheme).map_err(|error| request.blame("schemes", error))?;
        let has_vi = !system.vi.blocks.is_empty();
        Ok(Prospect {
            caveats: assessment.caveats.into_iter().map(Warning::Caveat).collect(),
            takes_hard_constraints: has_vi && Stepper::takes_hard_constraints(system, scheme),
        })
    };
    settings.schemes.iter().map(|scheme| prospect(&**scheme)).collect()
}
