//! The `[study]` table: what was asked for, its defaults and its limits.

use std::collections::HashMap;
use std::sync::Arc;

use crate::engine::Grid;
use crate::error::{Error, Result};
use crate::noise::NOISE_VERSION;
use crate::scheme::{Euler, Scheme};
use crate::vi::Solver;

/// The most steps of any grid.
pub const MAX_STEPS: u64 = 1_000_000_000;
/// The most cases of a sweep.
pub const MAX_CASES: usize = 1000;
const MAX_LEVELS: usize = 64;
const MAX_PATHS: u64 = 1_000_000_000_000;
const DEFAULT_STEPS: [u64; 5] = [16, 32, 64, 128, 256];
/// How many times finer than the finest level the reference is by default.
const DEFAULT_RATIO: u64 = 16;

/// What was asked for.
#[derive(Clone, Default)]
pub struct Request {
    pub steps: Option<Vec<u64>>,
    pub reference_steps: Option<u64>,
    pub is_exact: bool,
    pub paths: Option<u64>,
    pub seed: Option<u64>,
    pub schemes: Option<Vec<Arc<dyn Scheme>>>,
    pub solver: Solver,
    pub precision: Option<f64>,
    pub max_paths: Option<u64>,
    /// Where in a file each key stands, unless it has been overridden.
    pub places: HashMap<&'static str, String>,
}

/// A request with its defaults filled in, and checked.
#[derive(Clone)]
pub struct Settings {
    pub grid: Grid,
    pub paths: u64,
    pub seed: u64,
    pub schemes: Vec<Arc<dyn Scheme>>,
    pub solver: Solver,
    /// The half-width to reach, and the most paths to spend on it.
    pub precision: Option<(f64, u64)>,
}

impl Request {
    /// Adds the place of `key` to an error, if that is known.
    pub fn blame(&self, key: &str, error: Error) -> Error {
        self.places.get(key).into_iter().fold(error, Error::at)
    }

    fn require(
        &self,
        holds: bool,
        key: &str,
        cause: impl Into<String>,
        remedy: impl Into<String>,
    ) -> Result<()> {
        if holds { Ok(()) } else { Err(self.blame(key, Error::input(cause).remedy(remedy))) }
    }

    /// The settings.
    pub fn resolve(&self) -> Result<Settings> {
        let paths = self.paths.unwrap_or(10_000);
        let range = format!("the number of paths must be from 1 to the limit of {MAX_PATHS}, not {paths}");
        self.require((1..=MAX_PATHS).contains(&paths), "paths", range, "a few thousand paths usually do")?;
        let cap = self.max_paths.unwrap_or((10 * paths).clamp(1_000_000, MAX_PATHS));
        let range =
            format!("max_paths must be from `paths` ({paths}) to the limit of {MAX_PATHS}, not {cap}");
        self.require(
            (paths..=MAX_PATHS).contains(&cap),
            "max_paths",
            range,
            "raise max_paths, or lower paths",
        )?;
        let is_used = self.max_paths.is_none() || self.precision.is_some();
        self.require(
            is_used,
            "max_paths",
            "max_paths has no effect without a precision",
            "give a precision too",
        )?;
        let is_positive = self.precision.is_none_or(|precision| precision > 0.0 && precision.is_finite());
        self.require(is_positive, "precision", "the precision must be a positive number", "try 0.01")?;

        let schemes = self.schemes.clone().unwrap_or_else(|| vec![Arc::new(Euler)]);
        self.require(
            !schemes.is_empty(),
            "schemes",
            "the list of schemes is empty",
            "name one, such as \"euler\"",
        )?;
        for (index, scheme) in schemes.iter().enumerate() {
            let is_new = schemes[..index].iter().all(|earlier| earlier.name() != scheme.name());
            self.require(
                is_new,
                "schemes",
                format!("the scheme `{}` is listed twice", scheme.name()),
                "list it once",
            )?;
        }
        let precision = self.precision.map(|precision| (precision, cap));
        Ok(Settings {
            grid: self.grid()?,
            paths,
            seed: self.seed.unwrap_or(1),
            schemes,
            solver: self.solver,
            precision,
        })
    }

    fn grid(&self) -> Result<Grid> {
        let in_range = |key: &str, steps: u64| {
            let cause = format!("`{key}` must be from 1 to the limit of {MAX_STEPS}, not {steps}");
            self.require((1..=MAX_STEPS).contains(&steps), key, cause, "give a number of steps in that range")
        };
        self.reference_steps.map_or(Ok(()), |reference| in_range("reference_steps", reference))?;
        let mut steps = match (&self.steps, self.reference_steps) {
            (Some(steps), _) => steps.clone(),
            (None, Some(reference)) => default_levels(reference),
            (None, None) => DEFAULT_STEPS.to_vec(),
        };
        let count = format!("a study takes from 1 to the limit of {MAX_LEVELS} levels, not {}", steps.len());
        self.require(
            (1..=MAX_LEVELS).contains(&steps.len()),
            "steps",
            count,
            "try `steps = [16, 32, 64, 128]`",
        )?;
        steps.sort_unstable();
        steps.iter().try_for_each(|&level| in_range("steps", level))?;
        for pair in steps.windows(2) {
            self.require(
                pair[0] < pair[1],
                "steps",
                format!("the level {} is in `steps` twice", pair[0]),
                "list it once",
            )?;
        }

        let finest = steps[steps.len() - 1];
        let multiple = steps
            .iter()
            .fold(1, |multiple: u64, &n| (multiple / gcd(multiple, n)).saturating_mul(n).min(MAX_STEPS + 1));
        let default = multiple * (DEFAULT_RATIO * finest).div_ceil(multiple);
        let Some(reference) = self.reference_steps else {
            let cause = format!("a reference for these steps would be above the limit of {MAX_STEPS} steps");
            self.require(default <= MAX_STEPS, "steps", cause, "use fewer steps, with common factors")?;
            return Ok(Grid { steps, reference: default, is_exact: self.is_exact });
        };
        let remedy = match default <= MAX_STEPS {
            true => {
                format!("make it a common multiple above all levels, such as `reference_steps = {default}`")
            }
            false => "use fewer steps, with common factors".into(),
        };
        let key = if self.steps.is_some() { "steps" } else { "reference_steps" };
        for &level in &steps {
            let fault = if level == reference { "equals" } else { "does not divide" };
            let cause = format!("the level of {level} steps {fault} reference_steps = {reference}");
            self.require(level < reference && reference.is_multiple_of(level), key, cause, &remedy)?;
        }
        Ok(Grid { steps, reference, is_exact: self.is_exact })
    }
}

/// Up to five divisors of the reference, each at most half the last, from a sixteenth of it down.
fn default_levels(reference: u64) -> Vec<u64> {
    let divisor_up_to =
        |limit: u64| (1..=limit.min(4096)).rev().find(|&level| reference.is_multiple_of(level));
    let finest = divisor_up_to((reference / DEFAULT_RATIO).max(1));
    std::iter::successors(finest, |&level| divisor_up_to(level / 2)).take(DEFAULT_STEPS.len()).collect()
}

fn gcd(a: u64, b: u64) -> u64 {
    if b == 0 { a } else { gcd(b, a % b) }
}

impl Settings {
    /// The `[study]` table that gives these settings.
    pub fn to_toml(&self) -> String {
        let Grid { steps, reference, is_exact } = &self.grid;
        let schemes = toml::Value::from(self.schemes.iter().map(|scheme| scheme.name()).collect::<Vec<_>>());
        // TOML's integers end at 2^63.
        let seed = if i64::try_from(self.seed).is_ok() {
            self.seed.to_string()
        } else {
            format!("\"{}\"", self.seed)
        };
        let precision =
            self.precision.map(|(precision, cap)| format!("precision = {precision:?}\nmax_paths = {cap}\n"));
        format!(
            "[study]\nsteps = {steps:?}\nreference = \"{}\"\nreference_steps = {reference}\npaths = {}\nseed = {seed}\n\
             schemes = {schemes}\nsolver = \"{}\"\nnoise_version = {NOISE_VERSION}\n{}",
            if *is_exact { "exact" } else { "fine" },
            self.paths,
            if self.solver == Solver::Auto { "auto" } else { "projection" },
            precision.unwrap_or_default(),
        )
    }
}
