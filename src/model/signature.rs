//! The names and sizes of a model.

use std::collections::HashSet;
use std::sync::Arc;

use crate::error::{Error, Result};
use crate::noise::Distribution;
use crate::vi::{ConvexSet, Set};

/// The most states, and the most Brownian motions, random names or observables.
pub const MAX_DIMENSION: usize = 2000;
/// The most components of u.
pub const MAX_COMPONENTS: usize = 500;

/// The meaning of the stochastic integral.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Calculus {
    /// The integrand is taken at the start of each step.
    #[default]
    Ito,
    /// The integrand is taken in the middle of each step.
    Stratonovich,
}

/// Declares a model's variables, in the order in which its functions see them.
#[derive(Clone)]
pub struct Signature {
    pub(crate) horizon: f64,
    pub(crate) title: String,
    pub(crate) calculus: Calculus,
    pub(crate) motions: usize,
    pub(crate) random: Vec<(String, Distribution)>,
    pub(crate) states: Vec<String>,
    pub(crate) components: Vec<String>,
    pub(crate) guesses: Vec<(String, f64)>,
    pub(crate) labels: Vec<(String, String)>,
    pub(crate) observables: Vec<String>,
    pub(crate) set: Set,
}

impl Signature {
    /// An Itô model on `0 ≤ t ≤ horizon`, with these states and one Brownian motion.
    pub fn new(horizon: f64, states: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self {
            horizon,
            title: String::new(),
            calculus: Calculus::Ito,
            motions: 1,
            random: Vec::new(),
            states: states.into_iter().map(Into::into).collect(),
            components: Vec::new(),
            guesses: Vec::new(),
            labels: Vec::new(),
            observables: Vec::new(),
            set: Set::default(),
        }
    }

    /// Sets the title of plots and reports.
    pub fn title(self, title: impl Into<String>) -> Self {
        Self { title: title.into(), ..self }
    }

    /// Sets the calculus in which the drift is written.
    pub fn calculus(self, calculus: Calculus) -> Self {
        Self { calculus, ..self }
    }

    /// Sets the number of Brownian motions.
    pub fn motions(self, motions: usize) -> Self {
        Self { motions, ..self }
    }

    /// Adds a number that is drawn once for each path.
    pub fn random(mut self, name: impl Into<String>, law: Distribution) -> Self {
        self.random.push((name.into(), law));
        self
    }

    /// Adds a component of u between these bounds, which may be infinite.
    pub fn component(mut self, name: impl Into<String>, lower: f64, upper: f64) -> Self {
        self.components.push(name.into());
        self.set.bounds.push((lower, upper));
        self
    }

    /// Gives a component of u a starting point for nonlinear solvers, in place of zero.
    pub fn guess(mut self, component: impl Into<String>, value: f64) -> Self {
        self.guesses.push((component.into(), value));
        self
    }

    /// Gives a state or a component of u a label for plots.
    pub fn label(mut self, name: impl Into<String>, label: impl Into<String>) -> Self {
        self.labels.push((name.into(), label.into()));
        self
    }

    /// Adds an observable.
    pub fn observable(mut self, name: impl Into<String>) -> Self {
        self.observables.push(name.into());
        self
    }

    /// Makes K the user's own set. The components must then be unbounded, with no constraints.
    pub fn set(mut self, set: impl ConvexSet + 'static) -> Self {
        self.set.custom = Some(Arc::new(set));
        self
    }

    /// The number of values that u depends on: t, W, the random names and x.
    pub(crate) fn context(&self) -> usize {
        1 + self.motions + self.random.len() + self.states.len()
    }

    /// The states and then the components of u.
    pub(crate) fn variables(&self) -> impl Iterator<Item = &String> {
        self.states.iter().chain(&self.components)
    }

    /// The columns of a path: the Brownian motions, the random names, the states and the components.
    pub(crate) fn columns(&self) -> Vec<String> {
        let names = self.random.iter().map(|(name, _)| name).chain(self.variables()).cloned();
        (1..=self.motions).map(|motion| format!("W{motion}")).chain(names).collect()
    }

    pub(crate) fn label_of(&self, name: &str) -> &str {
        self.labels.iter().rfind(|(of, _)| of == name).map_or("", |(_, label)| label)
    }

    pub(crate) fn guess_vector(&self) -> Vec<f64> {
        let guess = |name| self.guesses.iter().rfind(|(of, _)| of == name).map_or(0.0, |&(_, value)| value);
        self.components.iter().map(guess).collect()
    }

    /// What is wrong with an interval of a component, if anything.
    pub(crate) fn check_bounds(name: &str, (lower, upper): (f64, f64)) -> Result<()> {
        if lower <= upper && lower < f64::INFINITY && upper > f64::NEG_INFINITY {
            return Ok(());
        }
        Err(Error::input(format!("the bounds [{lower}, {upper}] of `{name}` are empty"))
            .remedy("give the lower bound first; `-inf` and `inf` leave a side open"))
    }

    pub(crate) fn check_horizon(horizon: f64) -> Result<()> {
        if (1e-100..=1e100).contains(&horizon) {
            return Ok(());
        }
        Err(Error::input(format!("the horizon must be a positive, finite time, not {horizon:?}"))
            .remedy("give the final time T, between 1e-100 and 1e100"))
    }

    pub(super) fn check(&self) -> Result<()> {
        let refuse = |cause: String, remedy: &str| Err(Error::input(cause).remedy(remedy));
        Self::check_horizon(self.horizon)?;
        let largest = self.states.len().max(self.motions).max(self.random.len()).max(self.observables.len());
        if largest > MAX_DIMENSION || self.components.len() > MAX_COMPONENTS {
            let limits = format!(
                "{MAX_DIMENSION} states, motions, random names or observables, or {MAX_COMPONENTS} components of u"
            );
            return refuse(format!("the model is above the limit of {limits}"), "use a smaller model");
        }
        if self.variables().next().is_none() {
            return refuse("the model has no state and no VI".into(), "declare at least one state");
        }
        let mut names = HashSet::new();
        for name in self.variables().chain(self.random.iter().map(|(name, _)| name)) {
            if let Some(role) =
                reserved_as(name, false).or((!names.insert(name)).then_some("another variable"))
            {
                return refuse(format!("the name `{name}` clashes with {role}"), "rename it");
            }
        }
        for (name, law) in &self.random {
            if let Some(flaw) = law.flaw() {
                return refuse(format!("the law of `{name}` is wrong: {flaw}"), "correct its parameters");
            }
        }
        self.components
            .iter()
            .zip(&self.set.bounds)
            .try_for_each(|(name, &bounds)| Self::check_bounds(name, bounds))?;
        if let Some((name, _)) =
            self.guesses.iter().find(|(name, u)| !self.components.contains(name) || !u.is_finite())
        {
            return refuse(
                format!("the guess for `{name}` is unusable"),
                "give a finite number for a component of u",
            );
        }
        if let Some((name, _)) = self.labels.iter().find(|(name, _)| !names.contains(name)) {
            return refuse(format!("`{name}` has a label, but is no variable"), "correct the name");
        }
        Ok(())
    }
}

/// What `name` already means in the results, where it would become a column.
/// A swept parameter becomes a column of every table, and a variable only of the paths.
pub fn reserved_as(name: &str, is_swept: bool) -> Option<&'static str> {
    const OF_PATHS: [&str; 4] = ["case", "path", "step", "t"];
    const OF_OTHERS: &str = "scheme variable norm steps h paths failed mse mse_stderr mse_lower mse_upper \
        local_order mse_order mse_order_lower mse_order_upper strong_order constant verdict warnings reason \
        observable bias bias_stderr weak_order weak_order_lower weak_order_upper squared_error \
        seconds_per_path path_mean path_lower path_upper path_0 path_1 path_2 path_3 path_4";
    if name.strip_prefix('W').is_some_and(|rest| rest.bytes().all(|byte| byte.is_ascii_digit())) {
        return Some("a Brownian motion");
    }
    let is_column = OF_PATHS.contains(&name) || is_swept && OF_OTHERS.split(' ').any(|column| column == name);
    is_column.then_some("a column of the results")
}
