//! One lane's problem, in plain numbers.

use crate::compile::{Real, values};
use crate::vi::problem::{Evaluated, LOOSE, Misfit, Problem};

/// The value of a constant. Arithmetic on constants is done at once, so the lanes' formulas serve here too.
pub fn number(real: Real) -> f64 {
    real.value().unwrap_or(f64::NAN)
}

/// The term strength·(z - centre) that is added to each row. It makes a monotone map strongly monotone.
pub struct Pull {
    /// The strength in each row.
    pub strengths: Vec<f64>,
    /// The point that it pulls to.
    pub centre: Vec<f64>,
}

/// A problem with its parameters given.
#[derive(Clone, Copy)]
pub struct Instance<'a> {
    /// The problem.
    pub problem: &'a Problem,
    /// Its parameters.
    pub parameters: &'a [f64],
    pull: Option<&'a Pull>,
}

impl<'a> Instance<'a> {
    /// The problem as it is.
    pub fn new(problem: &'a Problem, parameters: &'a [f64]) -> Self {
        Self { problem, parameters, pull: None }
    }

    /// The problem with a `pull` added.
    pub fn pulled(self, pull: &'a Pull) -> Self {
        Self { pull: Some(pull), ..self }
    }

    /// What the pull adds to a row, where its unknown has this `value`.
    pub fn pull_on(&self, index: usize, value: f64) -> f64 {
        self.pull.map_or(0.0, |pull| pull.strengths[index] * (value - pull.centre[index]))
    }

    /// G at `z`.
    pub fn evaluate(&self, z: &[f64]) -> Evaluated {
        let size = self.problem.size();
        let mut of_map = self.problem.map.evaluate_numbers(&z[..size], self.parameters);
        let Some(Pull { strengths, centre }) = self.pull else {
            return self.problem.assemble(&values(z), of_map);
        };
        let size_of_pull = |index: usize| strengths[index] * (z[index].abs() + centre[index].abs());
        (0..size).for_each(|index| of_map.sizes[index] += size_of_pull(index));
        let mut evaluated = self.problem.assemble(&values(z), of_map);
        (size..z.len()).for_each(|index| evaluated.sizes[index] += size_of_pull(index));
        for (index, &strength) in strengths.iter().enumerate() {
            evaluated.at.g[index] += self.pull_on(index, z[index]);
            evaluated.at.set_slope(index, evaluated.at.slope(index) + strength);
        }
        evaluated
    }

    /// Each row's residual as a share of its size. It is infinite where G is not finite.
    pub fn errors(&self, evaluated: &Evaluated) -> Vec<f64> {
        let share = |Misfit { residual, size }: Misfit| {
            let share = (number(residual) - f64::MIN_POSITIVE) / number(size);
            if share.is_nan() { f64::INFINITY } else { share.max(0.0) }
        };
        self.problem.misfits(evaluated).into_iter().map(share).collect()
    }

    /// The largest of those.
    pub fn error(&self, evaluated: &Evaluated) -> f64 {
        self.errors(evaluated).into_iter().fold(0.0, f64::max)
    }

    /// Whether `z` is accepted as a solution.
    pub fn accepts(&self, z: &[f64]) -> bool {
        self.error(&self.evaluate(z)) <= LOOSE
    }

    /// The largest residual at `z`, in the model's own units, for a message.
    pub fn residual(&self, z: &[f64]) -> f64 {
        let misfits = self.problem.misfits(&self.evaluate(z));
        misfits.into_iter().map(|misfit| number(misfit.residual)).fold(0.0, f64::max)
    }
}
