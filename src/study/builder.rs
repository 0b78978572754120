//! The description of a study.

use std::path::Path;
use std::sync::Arc;

use super::check::describe;
use super::estimate::{Estimator, Ladders, Tolerance};
use super::origin::{Origin, Override};
use super::picard::{PicardRow, picard};
use super::plan::Plan;
use super::progress::{Progress, assess};
use super::sample::Sample;
use super::shard::Shard;
use super::simulate::simulate;
use super::warnings::model_warnings;
use crate::compile::Isa;
use crate::engine::{Norm, Workers};
use crate::error::{Error, Result};
use crate::model::Model;
use crate::output::results::{Bands, Estimates, Results};
use crate::scheme::Scheme;
use crate::study::file::{Document, Source};
use crate::study::settings::{Reference, Request};
use crate::vi::Solver;

/// A model, and how to study it. Every setting has the default that it has in a study file.
///
/// Wrong settings are reported when the study is run.
#[derive(Clone)]
pub struct Study {
    pub(super) origin: Origin,
    pub(super) overrides: Vec<Override>,
    schemes: Vec<Arc<dyn Scheme>>,
    pub(crate) threads: Option<usize>,
    pub(super) isa: Isa,
}

impl Study {
    fn of(origin: Origin) -> Self {
        Self { origin, overrides: Vec::new(), schemes: Vec::new(), threads: None, isa: Isa::best() }
    }

    /// A study of a model written in Rust.
    pub fn new(model: &impl Model) -> Self {
        Self::of(Origin::of_model(model))
    }

    /// A study with a case for each of the `values` of a parameter. All cases share their Brownian paths.
    pub fn sweep<M: Model>(parameter: &str, values: &[f64], model: impl Fn(f64) -> M) -> Self {
        Self::of(Origin::of_sweep(parameter, values, model))
    }

    /// The study in a study file.
    pub fn from_file(path: impl AsRef<Path>) -> Result<Self> {
        Ok(Self::of(Origin::File(Document::read(Source::open(path.as_ref())?)?.into())))
    }

    /// The study in the text of a study file.
    pub fn from_toml(text: &str) -> Result<Self> {
        Ok(Self::of(Origin::File(Document::read(Source::new("study", text)?)?.into())))
    }

    /// Whether its file is not Unicode, and so was read as Windows-1252.
    #[cfg(feature = "cli")]
    pub(crate) fn has_guessed_encoding(&self) -> bool {
        matches!(&self.origin, Origin::File(document) if document.has_guessed_encoding())
    }

    /// Whether its model is written in Rust.
    pub(super) fn is_rust_model(&self) -> bool {
        matches!(self.origin, Origin::Rust(_))
    }

    /// Whether the setting with this key was given from Rust.
    pub(super) fn has_overridden(&self, key: &str) -> bool {
        self.overrides.iter().any(|change| change.key == key)
    }

    fn edit(mut self, change: impl FnOnce(&mut Document) -> Result<()>) -> Result<Self> {
        match &mut self.origin {
            Origin::File(document) => change(document).map(|()| self),
            Origin::Rust(_) => Err(Error::input("a Rust model has no named parameters")
                .remedy("change the model itself, or use `Study::sweep`")),
        }
    }

    /// Gives a parameter of a study file another value. If it was swept, it no longer is.
    pub fn set(self, parameter: &str, value: f64) -> Result<Self> {
        self.edit(|document| document.set(parameter, value))
    }

    /// Sweeps a parameter of a study file over these values.
    pub fn vary(self, parameter: &str, values: &[f64]) -> Result<Self> {
        self.edit(|document| document.vary(parameter, values))
    }

    fn with(mut self, key: &'static str, change: impl Fn(&mut Request) + Send + Sync + 'static) -> Self {
        self.overrides.push(Override { key, apply: Arc::new(change) });
        self
    }

    /// Sets the levels' numbers of steps, in any order.
    pub fn steps(self, steps: impl IntoIterator<Item = u64>) -> Self {
        let steps: Vec<u64> = steps.into_iter().collect();
        self.with("steps", move |request| request.steps = Some(steps.clone()))
    }

    /// Sets the reference's number of steps: a common multiple above those of all levels.
    pub fn reference_steps(self, steps: u64) -> Self {
        self.with("reference_steps", move |request| request.reference_steps = Some(steps))
    }

    /// Compares with the model's exact solution on the reference grid.
    pub fn exact_reference(self) -> Self {
        self.with("reference", |request| request.reference = Reference::Exact)
    }

    /// Makes this scheme, on the reference grid, the reference of all.
    pub fn reference_scheme(self, scheme: impl Scheme + 'static) -> Self {
        let reference = Reference::Scheme(Arc::new(scheme));
        self.with("reference", move |request| request.reference = reference.clone())
    }

    /// Sets the norm that is printed and plotted, and that a precision refers to.
    pub fn norm(self, norm: Norm) -> Self {
        self.with("norm", move |request| request.norm = Some(norm))
    }

    /// Sets the strong order that verdicts refer to, in place of 1/2. A scheme's own takes precedence.
    pub fn expected_strong_order(self, order: f64) -> Self {
        self.with("expected_strong_order", move |request| request.expected_strong_order = Some(order))
    }

    /// Measures the error (E‖e‖^p)^(1/p) and its order, for each of these p ≥ 1.
    pub fn moments(self, powers: impl IntoIterator<Item = f64>) -> Self {
        let powers: Vec<f64> = powers.into_iter().collect();
        self.with("moments", move |request| request.moments = powers.clone())
    }

    /// Sets the number of paths.
    pub fn paths(self, paths: u64) -> Self {
        self.with("paths", move |request| request.paths = Some(paths))
    }

    /// Sets the seed.
    pub fn seed(self, seed: u64) -> Self {
        self.with("seed", move |request| request.seed = Some(seed))
    }

    /// Adds a scheme. The schemes added take the place of the default, and of those in a file.
    pub fn scheme(mut self, scheme: impl Scheme + 'static) -> Self {
        self.schemes.push(Arc::new(scheme));
        let schemes = self.schemes.clone();
        self.with("schemes", move |request| request.schemes = Some(schemes.clone()))
    }

    /// Chooses how the VI is solved.
    pub fn solver(self, solver: Solver) -> Self {
        self.with("solver", move |request| request.solver = solver)
    }

    /// Adds paths until the interval of every `mse_order` in the headline norm has at most this half-width.
    pub fn precision(self, half_width: f64) -> Self {
        self.with("precision", move |request| request.precision = Some(half_width))
    }

    /// Caps the paths that a precision may take. The default is a million, or ten times `paths` if that is more.
    pub fn max_paths(self, paths: u64) -> Self {
        self.with("max_paths", move |request| request.max_paths = Some(paths))
    }

    /// Sets the number of threads, which does not change the results. The default is one for each core.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: Some(threads), ..self }
    }

    /// Sets the instruction set, which does not change the results. The default is the CPU's fastest.
    pub fn isa(self, isa: Isa) -> Self {
        Self { isa, ..self }
    }

    fn workers(&self) -> Result<Workers> {
        Workers::new(self.threads, Arc::default())
    }

    /// Runs the convergence study in memory. A [`Job`](crate::Job) runs it into a folder, with checkpoints.
    pub fn run(&self) -> Result<Results> {
        let plan = Plan::new(self)?;
        let mut progress = Progress::new(&plan);
        progress.complete(&plan, &self.workers()?, Shard::WHOLE, false, |_, _, _| Ok(()))?;
        assess(&plan, &progress)
    }

    /// Estimates the mean of each observable to a root-mean-square error, by multilevel Monte Carlo.
    /// The levels start at the least of the steps, and double.
    pub fn estimate(&self, tolerance: impl Into<Tolerance>) -> Result<Estimates> {
        let plan = Plan::new(self)?;
        let estimator = Estimator::new(&plan, tolerance.into())?;
        let mut ladders = Ladders::default();
        estimator.complete(&mut ladders, &self.workers()?, |_| Ok(()))?;
        estimator.results(&ladders)
    }

    /// Simulates the paths with so many `steps` of the first scheme, and shows `visit` every node, by case,
    /// path and step. If `steps` divides `reference_steps`, the paths are those that [`run`](Self::run) sees.
    pub fn simulate(&self, steps: u64, mut visit: impl FnMut(&Sample)) -> Result<Bands> {
        simulate(&Plan::new(self)?, &self.workers()?, steps, &mut |sample| {
            visit(sample);
            Ok(())
        })
    }

    /// Carries out the Picard iteration of Theorem 3.1 on a grid of so many `steps`, from x⁽¹⁾ = x(0).
    pub fn picard(&self, steps: u64, iterations: u64) -> Result<Vec<PicardRow>> {
        picard(&Plan::new(self)?, &self.workers()?, steps, iterations)
    }

    /// Validates the study without running it, and describes it as `sdvi check` does.
    pub fn check(&self) -> Result<String> {
        let plan = Plan::new(self)?;
        let warnings: String =
            model_warnings(&plan).iter().map(|warning| format!("\nwarning: {warning}")).collect();
        Ok(describe(&plan, &self.workers()?)? + &warnings)
    }
}
