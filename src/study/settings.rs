//! The `[study]` table: what was asked for, its defaults and its limits.

use std::collections::HashMap;
use std::sync::Arc;

use super::levels;
pub use super::levels::MAX_STEPS;
use crate::engine::{Grid, Norm};
use crate::error::{Error, Result};
use crate::noise::NOISE_VERSION;
use crate::scheme::{Euler, Scheme};
use crate::vi::Solver;

/// The most cases of a sweep.
pub const MAX_CASES: usize = 1000;
const MAX_PATHS: u64 = 1_000_000_000_000;
const MAX_MOMENTS: usize = 32;
const DEFAULT_PATHS: u64 = 10_000;

/// What the levels are compared with, on the reference grid.
#[derive(Clone, Default)]
pub enum Reference {
    /// Each scheme's own result.
    #[default]
    Fine,
    /// The model's exact solution.
    Exact,
    /// One scheme's result, for all of them.
    Scheme(Arc<dyn Scheme>),
}

impl Reference {
    /// The scheme that is the reference of all, if there is one.
    pub fn scheme(&self) -> Option<&Arc<dyn Scheme>> {
        if let Self::Scheme(scheme) = self { Some(scheme) } else { None }
    }

    /// The scheme that computes the reference of the scheme `own`. None means the exact solution.
    pub fn scheme_for<'a>(&'a self, own: &'a dyn Scheme) -> Option<&'a dyn Scheme> {
        match self {
            Self::Fine => Some(own),
            Self::Exact => None,
            Self::Scheme(scheme) => Some(&**scheme),
        }
    }

    /// Its name in a study file.
    pub fn name(&self) -> &str {
        match self {
            Self::Fine => "fine",
            Self::Exact => "exact",
            Self::Scheme(scheme) => scheme.name(),
        }
    }
}

/// What was asked for.
#[derive(Clone, Default)]
pub struct Request {
    pub steps: Option<Vec<u64>>,
    pub reference_steps: Option<u64>,
    pub reference: Reference,
    pub paths: Option<u64>,
    pub seed: Option<u64>,
    pub schemes: Option<Vec<Arc<dyn Scheme>>>,
    pub solver: Solver,
    pub precision: Option<f64>,
    pub max_paths: Option<u64>,
    pub norm: Option<Norm>,
    pub expected_strong_order: Option<f64>,
    pub moments: Vec<f64>,
    /// Where in a file each key stands, unless it has been overridden.
    pub places: HashMap<&'static str, String>,
}

/// When a run that adds paths as it goes may stop.
#[derive(Clone, Copy)]
pub struct Precision {
    /// The half-width that the intervals of the orders should reach.
    pub half_width: f64,
    /// The most paths to spend on it.
    pub max_paths: u64,
}

/// A request with its defaults filled in, and checked.
#[derive(Clone)]
pub struct Settings {
    pub grid: Grid,
    pub reference: Reference,
    pub paths: u64,
    pub seed: u64,
    pub schemes: Vec<Arc<dyn Scheme>>,
    pub solver: Solver,
    pub precision: Option<Precision>,
    /// The headline norm.
    pub norm: Norm,
    pub expected_strong_order: Option<f64>,
    /// The powers p whose errors are measured.
    pub moments: Vec<f64>,
}

impl Request {
    /// Adds the place of `key` to an error, if that is known.
    pub fn blame(&self, key: &str, error: Error) -> Error {
        match self.places.get(key) {
            Some(place) => error.at(place),
            None => error,
        }
    }

    fn refuse<T>(&self, key: &str, cause: impl Into<String>, remedy: &str) -> Result<T> {
        Err(self.blame(key, Error::input(cause).remedy(remedy)))
    }

    /// The settings.
    pub fn resolve(&self) -> Result<Settings> {
        let paths = self.checked_paths()?;
        Ok(Settings {
            paths,
            precision: self.checked_precision(paths)?,
            schemes: self.checked_schemes()?,
            grid: self.checked_grid()?,
            expected_strong_order: self.checked_order()?,
            moments: self.checked_moments()?,
            reference: self.reference.clone(),
            seed: self.seed.unwrap_or(1),
            solver: self.solver,
            norm: self.norm.unwrap_or(Norm::Integrated),
        })
    }

    fn checked_paths(&self) -> Result<u64> {
        let paths = self.paths.unwrap_or(DEFAULT_PATHS);
        if !(1..=MAX_PATHS).contains(&paths) {
            let cause =
                format!("the number of paths must be from 1 to the limit of {MAX_PATHS}, not {paths}");
            return self.refuse("paths", cause, "a few thousand paths usually do");
        }
        Ok(paths)
    }

    fn checked_precision(&self, paths: u64) -> Result<Option<Precision>> {
        let max_paths = self.max_paths.unwrap_or((10 * paths).clamp(1_000_000, MAX_PATHS));
        if !(paths..=MAX_PATHS).contains(&max_paths) {
            let cause = format!(
                "max_paths must be from `paths` ({paths}) to the limit of {MAX_PATHS}, not {max_paths}"
            );
            return self.refuse("max_paths", cause, "raise max_paths, or lower paths");
        }
        match self.precision {
            Some(half_width) if is_positive(half_width) => Ok(Some(Precision { half_width, max_paths })),
            Some(_) => self.refuse("precision", "the precision must be a positive number", "try 0.01"),
            None if self.max_paths.is_some() => self.refuse(
                "max_paths",
                "max_paths has no effect without a precision",
                "give a precision too",
            ),
            None => Ok(None),
        }
    }

    fn checked_schemes(&self) -> Result<Vec<Arc<dyn Scheme>>> {
        let schemes = self.schemes.clone().unwrap_or_else(|| vec![Arc::new(Euler)]);
        if schemes.is_empty() {
            return self.refuse("schemes", "the list of schemes is empty", "name one, such as \"euler\"");
        }
        for (index, scheme) in schemes.iter().enumerate() {
            if schemes[..index].iter().any(|earlier| earlier.name() == scheme.name()) {
                let cause = format!("the scheme `{}` is listed twice", scheme.name());
                return self.refuse("schemes", cause, "list it once");
            }
        }
        Ok(schemes)
    }

    fn checked_grid(&self) -> Result<Grid> {
        if let Some(steps) = self.reference_steps {
            levels::check_range("reference_steps", steps)
                .map_err(|error| self.blame("reference_steps", error))?;
        }
        let steps = levels::sorted(self.steps.as_deref(), self.reference_steps);
        let steps = steps.map_err(|error| self.blame("steps", error))?;
        let is_exact = matches!(self.reference, Reference::Exact);
        let key = if self.steps.is_some() { "steps" } else { "reference_steps" };
        let reference = levels::reference(&steps, self.reference_steps, is_exact);
        Ok(Grid { reference: reference.map_err(|error| self.blame(key, error))?, steps, is_exact })
    }

    fn checked_order(&self) -> Result<Option<f64>> {
        match self.expected_strong_order {
            Some(order) if !is_positive(order) || order > 100.0 => {
                let cause = format!("the expected strong order must be above 0 and at most 100, not {order}");
                self.refuse("expected_strong_order", cause, "give half of the mse order, such as 0.5 or 1")
            }
            order => Ok(order),
        }
    }

    fn checked_moments(&self) -> Result<Vec<f64>> {
        if self.moments.len() > MAX_MOMENTS {
            let cause =
                format!("a study takes up to the limit of {MAX_MOMENTS} moments, not {}", self.moments.len());
            return self.refuse("moments", cause, "list fewer");
        }
        for (index, p) in self.moments.iter().enumerate() {
            if !(1.0..f64::INFINITY).contains(p) {
                let cause = format!("a moment must be a finite number of at least 1, not {p}");
                return self.refuse(
                    "moments",
                    cause,
                    "try `moments = [1, 4]`; 1 gives the mean absolute error",
                );
            }
            if self.moments[..index].contains(p) {
                return self.refuse("moments", format!("the moment {p} is listed twice"), "list it once");
            }
        }
        Ok(self.moments.clone())
    }
}

fn is_positive(number: f64) -> bool {
    number > 0.0 && number.is_finite()
}

impl Settings {
    /// The schemes that are studied, and then that of the reference.
    pub fn all_schemes(&self) -> impl Iterator<Item = &Arc<dyn Scheme>> {
        self.schemes.iter().chain(self.reference.scheme())
    }

    /// The `[study]` table that gives these settings.
    ///
    /// Checkpoints are matched by this text, so a key that version 1 lacked stands only where it is used.
    pub fn to_toml(&self) -> String {
        let schemes: Vec<&str> = self.schemes.iter().map(|scheme| scheme.name()).collect();
        // TOML's integers end at 2^63.
        let seed =
            i64::try_from(self.seed).map_or(toml::Value::from(self.seed.to_string()), toml::Value::from);
        let solver = if self.solver == Solver::Auto { "auto" } else { "projection" };
        let mut lines = vec![
            "[study]".to_string(),
            format!("steps = {:?}", self.grid.steps),
            format!("reference = {}", toml::Value::from(self.reference.name())),
            format!("reference_steps = {}", self.grid.reference),
            format!("paths = {}", self.paths),
            format!("seed = {seed}"),
            format!("schemes = {}", toml::Value::from(schemes)),
            format!("solver = \"{solver}\""),
            format!("noise_version = {NOISE_VERSION}"),
        ];
        if let Some(Precision { half_width, max_paths }) = self.precision {
            lines.push(format!("precision = {half_width:?}"));
            lines.push(format!("max_paths = {max_paths}"));
        }
        if self.norm != Norm::Integrated {
            lines.push(format!("norm = \"{}\"", self.norm));
        }
        if let Some(order) = self.expected_strong_order {
            lines.push(format!("expected_strong_order = {order:?}"));
        }
        if !self.moments.is_empty() {
            lines.push(format!("moments = {:?}", self.moments));
        }
        lines.join("\n") + "\n"
    }
}
