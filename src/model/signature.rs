//! The names and sizes of a model.

use std::ops::Range;
use std::sync::Arc;

use super::layout::Layout;
use crate::error::{Error, Result};
use crate::noise::{Distribution, JumpLaw};
use crate::vi::{ConvexSet, Set};

/// The meaning of the stochastic integral.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Calculus {
    /// The integrand is taken at the start of each step.
    #[default]
    Ito,
    /// The integrand is taken in the middle of each step.
    Stratonovich,
}

/// Something that was declared under, or for, a name.
#[derive(Clone, Debug, PartialEq)]
pub struct Named<T> {
    /// The name.
    pub name: String,
    /// What was declared.
    pub value: T,
}

/// States, or components of u, that were declared together. Member i is named `name_i`.
#[derive(Clone, Debug, PartialEq)]
pub struct Family {
    /// The family's name.
    pub name: String,
    /// Its places among the states, or among the components.
    pub members: Range<usize>,
}

/// The ends between which a state is reflected.
#[derive(Clone, Copy, Debug)]
pub(super) struct Walls {
    pub lower: f64,
    pub upper: f64,
}

/// Declares a model's variables, in the order in which its functions see them.
#[derive(Clone)]
pub struct Signature {
    pub(crate) horizon: f64,
    pub(crate) title: String,
    pub(crate) calculus: Calculus,
    /// The motions of the diffusion, without those of `diagonal`.
    pub(crate) shared_motions: usize,
    /// All motions. It is filled in when the model is recorded.
    pub(crate) motions: usize,
    pub(crate) random: Vec<Named<Distribution>>,
    pub(crate) jumps: Vec<Named<JumpLaw>>,
    pub(crate) states: Vec<String>,
    pub(crate) state_families: Vec<Family>,
    pub(crate) components: Vec<String>,
    pub(crate) component_families: Vec<Family>,
    pub(crate) observables: Vec<String>,
    pub(crate) measures: Vec<String>,
    pub(crate) set: Set,
    pub(super) correlation: Option<Vec<Vec<f64>>>,
    pub(super) diagonal: Vec<String>,
    pub(super) walls: Vec<Named<Walls>>,
    pub(super) guesses: Vec<Named<f64>>,
    pub(super) labels: Vec<Named<String>>,
}

/// A family is cut off here, which is above every limit, so that an absurd size is refused in little memory.
const LARGEST_FAMILY: usize = 1 << 14;

impl Signature {
    /// An Itô model on `0 ≤ t ≤ horizon`, with these states and one Brownian motion.
    pub fn new(horizon: f64, states: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self {
            horizon,
            title: String::new(),
            calculus: Calculus::Ito,
            shared_motions: 1,
            motions: 1,
            random: Vec::new(),
            jumps: Vec::new(),
            states: states.into_iter().map(Into::into).collect(),
            state_families: Vec::new(),
            components: Vec::new(),
            component_families: Vec::new(),
            observables: Vec::new(),
            measures: Vec::new(),
            set: Set::default(),
            correlation: None,
            diagonal: Vec::new(),
            walls: Vec::new(),
            guesses: Vec::new(),
            labels: Vec::new(),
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

    /// Sets the number of Brownian motions of the diffusion.
    pub fn motions(self, motions: usize) -> Self {
        Self { shared_motions: motions, motions, ..self }
    }

    /// Sets the correlation matrix of those motions, by its rows. It may be singular.
    pub fn correlation(self, rows: impl IntoIterator<Item = impl Into<Vec<f64>>>) -> Self {
        Self { correlation: Some(rows.into_iter().map(Into::into).collect()), ..self }
    }

    /// Gives a state, or each member of a family, a Brownian motion of its own.
    ///
    /// Such motions are numbered after those of the diffusion, in the states' order.
    /// [`Model::diagonal`](crate::Model::diagonal) gives their factors.
    pub fn diagonal(mut self, state: impl Into<String>) -> Self {
        self.diagonal.push(state.into());
        self
    }

    /// Adds a compound Poisson process with so many jumps in a unit of time. Without a law, each has size 1.
    pub fn jump(mut self, name: impl Into<String>, rate: f64, size: Option<Distribution>) -> Self {
        self.jumps.push(Named { name: name.into(), value: JumpLaw { rate, size } });
        self
    }

    /// Adds a number that is drawn once for each path.
    pub fn random(mut self, name: impl Into<String>, law: Distribution) -> Self {
        self.random.push(Named { name: name.into(), value: law });
        self
    }

    /// Adds a state.
    pub fn state(mut self, name: impl Into<String>) -> Self {
        self.states.push(name.into());
        self
    }

    /// Adds the states `name_1` to `name_size`, which messages and plots call `name`.
    pub fn family(mut self, name: impl Into<String>, size: usize) -> Self {
        let family = add_members(&mut self.states, name.into(), size);
        self.state_families.push(family);
        self
    }

    /// Reflects a state, or each member of a family, at these bounds, which may be infinite.
    pub fn bounds(mut self, state: impl Into<String>, lower: f64, upper: f64) -> Self {
        self.walls.push(Named { name: state.into(), value: Walls { lower, upper } });
        self
    }

    /// Adds a component of u between these bounds, which may be infinite.
    pub fn component(mut self, name: impl Into<String>, lower: f64, upper: f64) -> Self {
        self.components.push(name.into());
        self.set.bounds.push((lower, upper));
        self
    }

    /// Adds the components `name_1`, `name_2`, … of u, one for each `[lower, upper]` in `bounds`.
    pub fn component_family(
        mut self,
        name: impl Into<String>,
        bounds: impl IntoIterator<Item = [f64; 2]>,
    ) -> Self {
        for [lower, upper] in bounds.into_iter().take(LARGEST_FAMILY) {
            self.set.bounds.push((lower, upper));
        }
        let size = self.set.bounds.len() - self.components.len();
        let family = add_members(&mut self.components, name.into(), size);
        self.component_families.push(family);
        self
    }

    /// Gives a component of u, or a family of them, a starting point for nonlinear solvers, in place of zero.
    pub fn guess(mut self, component: impl Into<String>, value: f64) -> Self {
        self.guesses.push(Named { name: component.into(), value });
        self
    }

    /// Gives a state, a component of u or a family a label for plots.
    pub fn label(mut self, name: impl Into<String>, label: impl Into<String>) -> Self {
        self.labels.push(Named { name: name.into(), value: label.into() });
        self
    }

    /// Adds an observable.
    pub fn observable(mut self, name: impl Into<String>) -> Self {
        self.observables.push(name.into());
        self
    }

    /// Adds a measure: a variable beside x and u that gets its own errors and orders.
    pub fn measure(mut self, name: impl Into<String>) -> Self {
        self.measures.push(name.into());
        self
    }

    /// Makes K the user's own set. The components must then be unbounded, with no constraints.
    pub fn set(mut self, set: impl ConvexSet + 'static) -> Self {
        self.set.custom = Some(Arc::new(set));
        self
    }

    /// The sizes of the parts of a point.
    pub(crate) fn layout(&self) -> Layout {
        Layout {
            motions: self.motions,
            random: self.random.len(),
            states: self.states.len(),
            components: self.components.len(),
        }
    }

    /// The states and then the components of u.
    pub(crate) fn variables(&self) -> impl Iterator<Item = &String> {
        self.states.iter().chain(&self.components)
    }

    /// The columns of a path: the Brownian motions, the random names, x, u and the counts of jumps.
    pub(crate) fn columns(&self) -> Vec<String> {
        let mut columns: Vec<String> = (1..=self.motions).map(|motion| format!("W{motion}")).collect();
        columns.extend(self.random.iter().map(|random| random.name.clone()));
        columns.extend(self.variables().cloned());
        columns.extend(self.jumps.iter().map(|jump| jump.name.clone()));
        columns
    }

    /// The label of a variable or a family, or an empty text.
    pub(crate) fn label_of(&self, name: &str) -> &str {
        self.labels.iter().rfind(|label| label.name == name).map_or("", |label| &label.value)
    }

    /// Where the solvers start, for each component of u.
    pub(crate) fn guess_vector(&self) -> Vec<f64> {
        let mut guesses = vec![0.0; self.components.len()];
        for guess in &self.guesses {
            guesses[self.components_named(&guess.name).unwrap_or_default()].fill(guess.value);
        }
        guesses
    }

    /// The places of the state or family with this name.
    pub(super) fn states_named(&self, name: &str) -> Option<Range<usize>> {
        places_of(name, &self.states, &self.state_families)
    }

    /// The places of the component or family with this name.
    pub(super) fn components_named(&self, name: &str) -> Option<Range<usize>> {
        places_of(name, &self.components, &self.component_families)
    }

    /// Refuses a finest grid of so many `steps` if one of them would hold too many jumps.
    pub(crate) fn check_jumps_per_step(&self, steps: u64) -> Result<()> {
        let h = self.horizon / steps as f64;
        self.jumps.iter().try_for_each(|jump| jump.value.check_step(&jump.name, h))
    }

    /// Refuses an empty interval of the variable `name`.
    pub(crate) fn check_bounds(name: &str, (lower, upper): (f64, f64)) -> Result<()> {
        if lower <= upper && lower < f64::INFINITY && upper > f64::NEG_INFINITY {
            return Ok(());
        }
        Err(Error::input(format!("the bounds [{lower}, {upper}] of `{name}` are empty"))
            .remedy("give the lower bound first; `-inf` and `inf` leave a side open"))
    }

    /// Refuses a horizon that is not a usable time.
    pub(crate) fn check_horizon(horizon: f64) -> Result<()> {
        if (1e-100..=1e100).contains(&horizon) {
            return Ok(());
        }
        Err(Error::input(format!("the horizon must be a positive, finite time, not {horizon:?}"))
            .remedy("give the final time T, between 1e-100 and 1e100"))
    }
}

fn add_members(names: &mut Vec<String>, name: String, size: usize) -> Family {
    let first = names.len();
    for member in 1..=size.min(LARGEST_FAMILY) {
        names.push(format!("{name}_{member}"));
    }
    Family { name, members: first..names.len() }
}

fn places_of(name: &str, names: &[String], families: &[Family]) -> Option<Range<usize>> {
    if let Some(family) = families.iter().find(|family| family.name == name) {
        return Some(family.members.clone());
    }
    let place = names.iter().position(|other| other == name)?;
    Some(place..place + 1)
}
