//! A VI as independent blocks, each with its solver.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::choice::{Choice, Method};
use super::constants::Constants;
use super::determinacy::{self, IllDetermined};
use super::part::Parts;
use super::problem::Character;
use super::set::Set;
use crate::compile::{Function, Real};
use crate::error::Result;

/// How the VI is solved.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Solver {
    /// By a closed form, pivoting or Newton's method, as the structure of each block allows.
    #[default]
    Auto,
    /// By the paper's projection iteration.
    Projection,
}

/// Components of u that neither F nor K links to the others.
#[derive(Clone, Debug)]
pub struct Block {
    /// Their indices, rising.
    pub components: Vec<usize>,
    /// The kind of map and set, in words.
    pub kind: String,
    /// The solver, in words.
    pub solver: String,
    /// C and L, unless they need samples and there were none.
    pub constants: Option<Constants>,
    /// Whether the Jacobian is constant, so that C and L are exact.
    pub is_exact: bool,
    /// Its component that round-off moves most, if that is notable.
    pub ill_determined: Option<IllDetermined>,
    pub(super) has_own_set: bool,
    fallbacks: Arc<AtomicU64>,
    /// The number of blocks that share that count.
    twins: usize,
}

impl Block {
    /// How often so far the lanes have left one path's VI to the slow, general solver.
    pub(super) fn fallbacks(&self) -> u64 {
        self.fallbacks.load(Ordering::Relaxed) / self.twins as u64
    }
}

/// The solver that a part got, and why.
#[derive(Clone)]
struct Chosen {
    solver: Solver,
    character: Character,
    method: Arc<Method>,
}

/// A VI with its solvers chosen.
#[derive(Clone, Default)]
pub struct Vi {
    /// The independent blocks.
    pub blocks: Vec<Block>,
    /// From the context to u.
    pub solution: Function,
    parts: Option<Arc<Parts>>,
    chosen: Vec<Chosen>,
}

impl Vi {
    /// Plans the VI for `map`, which takes `context` numbers and then u.
    /// Where its Jacobian varies, that is examined at the `samples`, which are inputs of the map.
    pub fn plan(
        map: &Function,
        context: usize,
        set: &Set,
        guess: &[f64],
        solver: Solver,
        samples: &[Vec<f64>],
    ) -> Result<Self> {
        let parts = Some(Arc::new(Parts::of(map, context, set, guess)?));
        Self { parts, ..Self::default() }.refined(solver, samples)
    }

    /// The plan for another `solver` or other `samples`. What they do not change is not compiled again.
    pub fn refined(&self, solver: Solver, samples: &[Vec<f64>]) -> Result<Self> {
        let Some(parts) = &self.parts else { return Ok(Self::default()) };
        let samples = parts.samples(samples);
        let mut vi = Self { parts: self.parts.clone(), ..Self::default() };
        for (number, part) in parts.parts.iter().enumerate() {
            let survey = part.survey(&samples, parts.parts.len());
            let character = Character::of(survey.as_ref(), part.map.size);
            let parameters = &parts.parameters.function;
            let choice = Choice { part, character: &character, survey: survey.as_ref(), parameters };
            let earlier =
                self.chosen.get(number).filter(|old| old.solver == solver && old.character == character);
            let method = match (solver, earlier) {
                (Solver::Auto, Some(earlier)) => earlier.method.clone(),
                (Solver::Auto, None) => Arc::new(choice.automatic()),
                (Solver::Projection, _) => Arc::new(choice.by_projection(&Self::projection(&part.set)?)?),
            };
            let ill_determined = determinacy::examine(part, &character, &samples, parts.parts.len());
            vi.blocks.extend(part.members.iter().map(|member| Block {
                components: member.components.clone(),
                kind: part.kind(),
                solver: method.name.clone(),
                constants: survey.as_ref().map(|survey| survey.constants),
                is_exact: part.exact.is_some(),
                has_own_set: part.set.custom.is_some(),
                ill_determined: ill_determined.filter(|ill| member.components.contains(&ill.component)),
                fallbacks: part.map.fallbacks.clone(),
                twins: part.members.len(),
            }));
            vi.chosen.push(Chosen { solver, character, method });
        }
        vi.blocks.sort_by_key(|block| block.components[0]);
        vi.solution = Function::record(parts.context, |context| vi.solve(parts, context));
        Ok(vi)
    }

    fn solve(&self, parts: &Parts, context: &[Real]) -> Vec<Real> {
        let mut u = vec![Real::ZERO; self.blocks.iter().map(|block| block.components.len()).sum()];
        let parameters = parts.parameters.function.call(context);
        for (part, chosen) in parts.parts.iter().zip(&self.chosen) {
            let drivers = chosen.method.drivers.call(context);
            for member in &part.members {
                let inputs = [&parameters[member.parameters.clone()], &drivers].concat();
                let solved = chosen.method.solution.call(&inputs);
                member.components.iter().zip(solved).for_each(|(&component, value)| u[component] = value);
            }
        }
        u
    }

    /// The projection on a set, as a function.
    pub fn projection(set: &Set) -> Result<Function> {
        let size = set.bounds.len();
        let map = Function::record(2 * size, |inputs| {
            let (point, u) = inputs.split_at(size);
            u.iter().zip(point).map(|(&u, &point)| u - point).collect()
        });
        Ok(Self::plan(&map, size, set, &vec![0.0; size], Solver::Auto, &[])?.solution)
    }
}
