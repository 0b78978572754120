//! The convex set at whose boundary the state is reflected, and the check that it starts inside.

use rand::SeedableRng;
use rand_pcg::Pcg64;

use super::equations::Equations;
use crate::compile::{Function, Real};
use crate::error::{Error, Result};
use crate::vi::{Set, Vi};

/// The random starts that are examined, beside those at the ends of each law.
const DRAWS: u64 = 256;

/// The bounds and conditions on x.
pub struct Domain {
    /// The set.
    pub set: Set,
    projection: Function,
}

impl Domain {
    /// The model's domain, if it has one. It is refused if it is empty, or if x may start outside.
    pub fn of(equations: &Equations) -> Result<Option<Self>> {
        let Some(set) = equations.domain.clone() else { return Ok(None) };
        let projection = Vi::projection(&set).map_err(|_| {
            Error::input("the domain is empty: no state meets the bounds and all conditions")
                .remedy("loosen or remove one of them; balls and cones that only touch also count as empty")
        })?;
        for random in examined_draws(equations) {
            let start = equations.initial.evaluate(&random);
            if start.iter().all(|x| x.is_finite()) && !set.contains(&start) {
                return Err(outside(equations, &set, &random, &start));
            }
        }
        Ok(Some(Self { set, projection }))
    }

    /// The nearest point of the domain.
    pub fn project(&self, x: &[Real]) -> Vec<Real> {
        self.projection.call(x)
    }
}

/// A fixed sample of the random names. One draw serves if x(0) reads none.
pub(super) fn sampled_draws(equations: &Equations) -> Vec<Vec<f64>> {
    let laws = &equations.noise.random;
    let count = if equations.initial.inputs().next().is_none() { 1 } else { DRAWS };
    let mut generator = Pcg64::seed_from_u64(0);
    let draw = |_| laws.iter().map(|law| law.sample(&mut generator)).collect();
    (0..count).map(draw).collect()
}

/// That sample, and each name that x(0) reads at both ends of its law.
fn examined_draws(equations: &Equations) -> Vec<Vec<f64>> {
    let laws = &equations.noise.random;
    let mut draws = sampled_draws(equations);
    for name in equations.initial.inputs() {
        for end in laws[name].ends() {
            let mut random = draws[0].clone();
            random[name] = end;
            draws.push(random);
        }
    }
    draws
}

fn outside(equations: &Equations, set: &Set, random: &[f64], start: &[f64]) -> Error {
    let signature = &equations.signature;
    let is_outside = |&state: &usize| {
        let (lower, upper) = set.bounds[state];
        !(lower..=upper).contains(&start[state])
    };
    let mut cause = match (0..start.len()).find(is_outside) {
        Some(state) => {
            let (lower, upper) = set.bounds[state];
            let name = &signature.states[state];
            format!("`{name}` starts at {:?}, outside its bounds [{lower:?}, {upper:?}]", start[state])
        }
        None => {
            let values = signature.states.iter().zip(start).map(|(name, x)| format!("{name} = {x:?}"));
            format!("the initial state lies outside the domain: {}", listed(values))
        }
    };
    if equations.initial.inputs().next().is_none() {
        return Error::input(cause).remedy("start inside, or widen the domain");
    }
    let draws = equations
        .initial
        .inputs()
        .map(|name| format!("{} = {:?}", signature.random[name].name, random[name]));
    cause += &format!(", for the possible draw {}", listed(draws));
    Error::input(cause).remedy("give it a law that stays inside, or keep it there with `min`, `max` or `abs`")
}

/// The first few items, with commas.
fn listed(mut items: impl Iterator<Item = String>) -> String {
    let first: Vec<String> = items.by_ref().take(6).collect();
    first.join(", ") + if items.next().is_some() { ", …" } else { "" }
}
