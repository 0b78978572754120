//! The split of a VI into independent blocks, and the choice of a solver for each.

use std::sync::Arc;

use nalgebra::DMatrix;

use super::constants::{Constants, Monotonicity};
use super::problem::Problem;
use super::set::{self, Kind, Set, custom};
use super::solver::fallback::general;
use super::solver::newton::Newton;
use super::solver::pivoting::Tableau;
use super::solver::projection::Projection;
use super::solver::{closed_form, least_norm};
use crate::compile::{Degree, Function, Real, SharedRoutine, linear};
use crate::error::{Error, Result};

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
}

/// A VI with its solvers chosen.
#[derive(Clone, Debug, Default)]
pub struct Vi {
    /// The independent blocks.
    pub blocks: Vec<Block>,
    /// From the context to u.
    pub solution: Function,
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
        let (mut blocks, mut solutions) = (Vec::new(), Vec::new());
        for components in independent_blocks(map, context, set) {
            let part = Part::new(map, context, set, guess, components)?;
            let constants = part.constants(samples)?;
            let (solution, solver) = match solver {
                Solver::Auto => part.automatic(constants),
                Solver::Projection => part.by_projection(constants)?,
            };
            let map = match &part.matrix {
                Some(_) => "affine map",
                None if part.map.degree(0..part.guess.len()) == Degree::Nonlinear => "nonlinear map",
                None => "affine map with a varying matrix",
            };
            let (kind, is_exact) = (format!("{map} on {}", part.set.name()), part.matrix.is_some());
            solutions.push((part.parameters, solution));
            blocks.push(Block { components: part.components, kind, solver, constants, is_exact });
        }
        let solution = Function::record(context, |inputs| {
            let mut u = vec![Real::ZERO; guess.len()];
            for (block, (parameters, solution)) in blocks.iter().zip(&solutions) {
                let solved = solution.call(&parameters.call(inputs));
                block.components.iter().zip(solved).for_each(|(&component, value)| u[component] = value);
            }
            u
        });
        Ok(Self { blocks, solution })
    }

    /// The projection on a set, as a function.
    pub fn projection(set: &Set) -> Result<Function> {
        let size = set.bounds.len();
        if let Some(own) = &set.custom {
            return Ok(Function::record(size, |point| custom::project(own, point, false).0));
        }
        let map =
            Function::record(2 * size, |inputs| (0..size).map(|i| inputs[size + i] - inputs[i]).collect());
        Ok(Self::plan(&map, size, set, &vec![0.0; size], Solver::Auto, &[])?.solution)
    }
}

fn independent_blocks(map: &Function, context: usize, set: &Set) -> Vec<Vec<usize>> {
    let size = set.bounds.len();
    let by_map = (0..size)
        .map(|i| map.select([i]).inputs().filter_map(|k| k.checked_sub(context)).chain([i]).collect());
    let by_set = set.restrictions.iter().map(|restriction| restriction.components().collect());
    let mut label: Vec<usize> = (0..size).collect();
    for linked in by_map.chain(by_set).chain(set.custom.iter().map(|_| (0..size).collect::<Vec<_>>())) {
        let mut is_merged = vec![false; size];
        linked.iter().for_each(|&component| is_merged[label[component]] = true);
        let first = is_merged.iter().position(|&merged| merged).unwrap_or(0);
        label.iter_mut().filter(|label| is_merged[**label]).for_each(|label| *label = first);
    }
    let members = |first: usize| (0..size).filter(|&component| label[component] == first).collect();
    (0..size).filter(|&component| label[component] == component).map(members).collect()
}

/// One block, with whatever does not depend on u computed beforehand as parameters.
struct Part {
    components: Vec<usize>,
    context: usize,
    set: Set,
    guess: Vec<f64>,
    /// From the context to the parameters.
    parameters: Function,
    /// From u and the parameters to F.
    map: Function,
    /// M, if F = M u + q with constant M. The parameters are then q.
    matrix: Option<DMatrix<f64>>,
}

impl Part {
    fn new(
        whole: &Function,
        context: usize,
        set: &Set,
        guess: &[f64],
        components: Vec<usize>,
    ) -> Result<Self> {
        let (size, unknown) = (components.len(), context..context + components.len());
        let own = Function::record(unknown.end, |inputs| {
            let mut all = [&inputs[..context], &vec![Real::ZERO; guess.len()]].concat();
            components
                .iter()
                .zip(&inputs[context..])
                .for_each(|(&component, &u)| all[context + component] = u);
            whole.select(components.iter().copied()).call(&all)
        });
        let mut matrix =
            (own.degree(unknown.clone()) != Degree::Nonlinear).then(|| DMatrix::zeros(size, size));
        if matrix.is_some() {
            Function::record(unknown.end, |inputs| {
                for (i, row) in own.jacobian(inputs, unknown.clone()).into_iter().enumerate() {
                    for (j, entry) in row {
                        match (&mut matrix, entry.value()) {
                            (Some(matrix), Some(entry)) => matrix[(i, j)] = entry,
                            _ => matrix = None,
                        }
                    }
                }
                Vec::new()
            });
        }
        let (parameters, map) = match &matrix {
            Some(m) => (
                Function::record(context, |inputs| own.call(&[inputs, &vec![Real::ZERO; size]].concat())),
                Function::record(2 * size, |inputs| {
                    (0..size)
                        .map(|i| (0..size).fold(inputs[size + i], |f, j| f + m[(i, j)] * inputs[j]))
                        .collect()
                }),
            ),
            None => own.split(unknown),
        };
        let (set, guess): (Set, Vec<f64>) =
            (set.factor(&components), components.iter().map(|&c| guess[c]).collect());
        if !set.restrictions.is_empty() {
            let nearest_to_zero =
                Problem::new(&Function::record(size, <[Real]>::to_vec), 0, &set, &guess, true);
            general::solve(&nearest_to_zero, &[], &nearest_to_zero.start).map_err(|_| set::empty())?;
        }
        Ok(Self { components, context, set, guess, parameters, map, matrix })
    }

    fn parameter_count(&self) -> usize {
        self.parameters.outputs().len()
    }

    fn constants(&self, samples: &[Vec<f64>]) -> Result<Option<Constants>> {
        let size = self.guess.len();
        if let Some(matrix) = &self.matrix {
            let error = || {
                Error::input("the VI's map has a coefficient that is infinite or NaN")
                    .remedy("check its parameters for a division by zero")
            };
            return self.constants_within_set(matrix).map(Some).ok_or_else(error);
        }
        let affordable = (200_000_000 / size.pow(3)).clamp(4, 1000);
        let mut places = Vec::new();
        let entries = Function::record(size + self.parameter_count(), |inputs| {
            let (pattern, entries) = linear::flattened(&self.map.jacobian(inputs, 0..size));
            places = pattern;
            entries
        });
        let at_sample = |sample: &Vec<f64>| {
            let u = self.components.iter().map(|component| sample[self.context + component]);
            let inputs: Vec<f64> = u.chain(self.parameters.evaluate(sample)).collect();
            let mut jacobian = DMatrix::zeros(size, size);
            places.iter().zip(entries.evaluate(&inputs)).for_each(|(&place, entry)| jacobian[place] = entry);
            self.constants_within_set(&jacobian)
        };
        let chosen = samples.iter().step_by(samples.len().div_ceil(affordable).max(1));
        Ok(chosen.filter_map(at_sample).reduce(Constants::worst))
    }

    /// Monotonicity matters only along the directions that K's equations leave open.
    fn constants_within_set(&self, jacobian: &DMatrix<f64>) -> Option<Constants> {
        let (whole, size) = (Constants::of(jacobian)?, self.guess.len());
        let mut normals = DMatrix::<f64>::zeros(size, size);
        for row in self.set.restrictions.iter().filter(|r| r.kind == Kind::Zero).flat_map(|r| &r.rows) {
            row.terms
                .iter()
                .for_each(|&(i, a)| row.terms.iter().for_each(|&(j, b)| normals[(i, j)] += a * b));
        }
        if whole.class == Monotonicity::Strong || normals.amax() == 0.0 {
            return Some(whole);
        }
        let across = normals.clone().pseudo_inverse(1e-10).ok()? * normals;
        let along = DMatrix::identity(size, size) - &across;
        let within = Constants::of(&(&along * jacobian * &along + across * whole.lipschitz.max(1.0)))?;
        let is_flat = within.class == Monotonicity::Strong && within.monotonicity < 1e-10 * within.lipschitz;
        Some(if is_flat {
            Constants { monotonicity: 0.0, class: Monotonicity::Weak, ..whole }
        } else {
            Constants { lipschitz: whole.lipschitz, ..within }
        })
    }

    /// The function from the parameters to u, and the solver's name.
    fn automatic(&self, constants: Option<Constants>) -> (Function, String) {
        let (size, class) = (self.guess.len(), constants.map(|constants| constants.class));
        let is_strong = class == Some(Monotonicity::Strong);
        let problem =
            || Arc::new(Problem::new(&self.map, self.parameter_count(), &self.set, &self.guess, is_strong));
        let is_weak = class == Some(Monotonicity::Weak);
        let (routine, name) = match self.matrix.as_ref().filter(|_| self.set.is_box()) {
            Some(m) if size <= 2 && is_strong => {
                return (
                    Function::record(size, |q| closed_form::solve(m, q, &self.set.bounds)),
                    "closed form".into(),
                );
            }
            Some(m) if size <= 2 && is_weak => {
                let problem = problem();
                return (
                    Function::record(size, |q| least_norm::by_extrapolation(m, q, &problem)),
                    "closed form, least norm".into(),
                );
            }
            matrix => {
                let problem = problem();
                if let Some(m) = self.matrix.as_ref().filter(|_| is_weak && self.set.custom.is_none())
                    && let Some(shifted) = Some(self.shifted()).filter(Newton::runs_on_lanes)
                {
                    let name = if problem.curved.is_empty() { "active sets" } else { "semismooth Newton" };
                    let solve = |q: &[Real]| least_norm::by_refinement(m, q, &problem, shifted);
                    return (Function::record(size, solve), format!("{name}, least norm"));
                }
                // A tableau works on one lane at a time, so it wins only against a long elimination.
                let is_dense = problem.elimination_cost().is_none_or(|cost| cost > 250.max(size * size));
                let name = match (Newton::runs_on_lanes(&problem), problem.is_affine) {
                    (true, true) => "active sets",
                    (true, false) => "semismooth Newton",
                    (false, _) => "semismooth Newton, a path at a time",
                };
                match matrix {
                    Some(m) if is_strong && is_dense => {
                        (SharedRoutine::new(Tableau::new(problem, m)), "principal pivoting")
                    }
                    _ => (SharedRoutine::new(Newton::new(problem)), name),
                }
            }
        };
        (self.calling(&routine), format!("{name}{}", if is_strong { "" } else { ", least norm" }))
    }

    /// The strongly monotone problem for F + εu, with ε as its last parameter.
    fn shifted(&self) -> Problem {
        let (size, count) = (self.guess.len(), self.parameter_count() + 1);
        let map = Function::record(size + count, |inputs| {
            self.map
                .call(inputs)
                .into_iter()
                .zip(inputs)
                .map(|(f, &u)| f + inputs[size + count - 1] * u)
                .collect()
        });
        Problem::new(&map, count, &self.set, &self.guess, true)
    }

    fn by_projection(&self, constants: Option<Constants>) -> Result<(Function, String)> {
        let constants = constants.ok_or_else(|| {
            Error::input(
                "the projection iteration needs C and L, but the map is not finite where they were sampled",
            )
            .remedy("set `solver = \"auto\"`")
        })?;
        let start: Vec<f64> =
            self.guess.iter().zip(&self.set.bounds).map(|(u, &(lo, hi))| u.clamp(lo, hi)).collect();
        let routine = Projection::new(
            &self.map,
            self.parameter_count(),
            &Vi::projection(&self.set)?,
            &start,
            constants,
        )?;
        let name = format!("projection iteration, up to {} iterations for twelve digits", routine.iterations);
        Ok((self.calling(&SharedRoutine::new(routine)), name))
    }

    fn calling(&self, routine: &SharedRoutine) -> Function {
        Function::record(self.parameter_count(), |parameters| {
            Real::call(routine, parameters)[..self.guess.len()].to_vec()
        })
    }
}
