//! A short, coarse run that finds the points at which a model is examined.

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64;

use super::Equations;
use crate::compile::linear::product;
use crate::compile::{Evaluator, Isa, Real, dot};
use crate::vi::Vi;

const PATHS: usize = 16;
const STEPS: usize = 48;

/// Inputs of the model's functions along tamed Euler paths, or at their starts if there is no `vi` yet.
/// Besides the solution u, they hold the guess and points of K around both.
pub fn samples(equations: &Equations, vi: Option<&Vi>) -> Vec<Vec<f64>> {
    let signature = &equations.signature;
    let mut generator = Pcg64::seed_from_u64(0);
    let guess = signature.guess_vector();
    let start = |_| {
        let random: Vec<f64> = signature.random.iter().map(|(_, law)| law.sample(&mut generator)).collect();
        [vec![0.0; 1 + signature.motions], random.clone(), equations.initial.evaluate(&random)].concat()
    };
    let starts: Vec<Vec<f64>> = (0..PATHS).map(start).collect();
    let mut points: Vec<Vec<f64>> = starts.iter().map(|context| [&context[..], &guess].concat()).collect();
    if let Some(vi) = vi {
        let paths = if equations.is_deterministic() { 1 } else { PATHS };
        points.extend(walk(equations, vi, starts[..paths].to_vec(), &mut generator));
    }

    let context = signature.context();
    let mut shaken: Vec<Vec<f64>> = points.iter().map(|point| point[context..].to_vec()).collect();
    // Every third point is moved, so that a sparser selection of them still has both kinds.
    for u in shaken.iter_mut().skip(1).step_by(3).flatten() {
        *u += 0.5 * (1.0 + u.abs()) * generator.sample::<f64, _>(StandardNormal);
    }
    if let Ok(projection) = Vi::projection(&signature.set) {
        let projected = Evaluator::new(Isa::best(), guess.len(), |u| projection.call(u)).evaluate(&shaken);
        points.iter_mut().zip(projected).for_each(|(point, u)| point[context..].copy_from_slice(&u));
    }
    points.retain(|point| point.iter().all(|value| value.is_finite()));
    points
}

fn walk(equations: &Equations, vi: &Vi, mut contexts: Vec<Vec<f64>>, generator: &mut Pcg64) -> Vec<Vec<f64>> {
    let (signature, x) = (&equations.signature, equations.x_inputs());
    let h = signature.horizon / STEPS as f64;
    let mut step = Evaluator::new(Isa::best(), x.end + signature.motions, |inputs| {
        let (context, dw) = inputs.split_at(x.end);
        let u = vi.solution.call(context);
        let point = [context, &u].concat();
        let (f, g) = (equations.drift.call(&point), equations.rows(&equations.diffusion.call(&point)));
        let size = 1.0 + dot(&context[x.clone()], &context[x.clone()]).sqrt();
        let tamed = h / (1.0 + h * dot(&f, &f).sqrt() / size);
        let mut next: Vec<Real> = context.to_vec();
        next[0] += h;
        next[1..].iter_mut().zip(dw).for_each(|(w, &dw)| *w += dw);
        next[x.clone()].iter_mut().zip(f).zip(&g).for_each(|((x, f), g)| *x += tamed * f + product(g, dw));
        [next, u].concat()
    });
    let mut points = Vec::new();
    for _ in 0..=STEPS {
        for context in &mut contexts {
            context.extend(
                (0..signature.motions).map(|_| h.sqrt() * generator.sample::<f64, _>(StandardNormal)),
            );
        }
        let mut results = step.evaluate(&contexts);
        points
            .extend(contexts.iter().zip(&results).map(|(old, new)| [&old[..x.end], &new[x.end..]].concat()));
        results.retain(|result| result.iter().all(|value| value.is_finite()));
        results.iter_mut().for_each(|result| result.truncate(x.end));
        contexts = results;
    }
    points
}
