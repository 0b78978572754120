//! A short, coarse run that finds the points at which a model is examined.
//!
//! It runs before the solvers and schemes are chosen, on noise of its own, so that the choice is the same
//! for every seed. It knows no length but those that it meets, so the choice is the same in any units.

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64;

use crate::compile::linear::product;
use crate::compile::{Evaluator, Isa, Real, values};
use crate::model::{Equations, Parts, System};
use crate::scheme::EndVi;
use crate::vi::{Block, Monotonicity, Vi};

/// How much of a model is sampled.
#[derive(Clone, Copy)]
struct Effort {
    paths: usize,
    steps: usize,
}

impl Effort {
    /// A solve of a large VI may cost the cube of its size, and only a few of its samples are examined anyway.
    fn for_model(system: &System) -> Self {
        let is_large = system.vi.blocks.iter().any(|block| block.components.len() > LARGE_BLOCK);
        if is_large { Self { paths: 8, steps: 12 } } else { Self { paths: 16, steps: 48 } }
    }
}

const LARGE_BLOCK: usize = 64;
/// Above this size, a step's VI that is not monotone takes the general solver too long.
const SMALL_BLOCK: usize = 8;

/// Points along rough paths, or only at their starts unless it `takes_steps`.
/// Besides the solution u, they hold the guess, and points of K around both.
pub fn samples(system: &System, takes_steps: bool) -> Vec<Vec<f64>> {
    let equations = &system.equations;
    let mut generator = Pcg64::seed_from_u64(0);
    let guess = equations.signature.guess_vector();
    let effort = Effort::for_model(system);
    let starts: Vec<Vec<f64>> = (0..effort.paths).map(|_| start(equations, &mut generator)).collect();
    let mut points: Vec<Vec<f64>> = starts.iter().map(|context| [&context[..], &guess].concat()).collect();
    if takes_steps {
        let paths = if equations.is_deterministic() { 1 } else { effort.paths };
        points.extend(follow(system, starts[..paths].to_vec(), effort.steps, &mut generator));
    }
    shake(equations, &mut points, &mut generator);
    points.retain(|point| is_finite(point));
    points
}

fn is_finite(values: &[f64]) -> bool {
    values.iter().all(|value| value.is_finite())
}

/// The context at which a path starts.
fn start(equations: &Equations, generator: &mut Pcg64) -> Vec<f64> {
    let random: Vec<f64> = equations.noise.random.iter().map(|law| law.sample(generator)).collect();
    let w = vec![0.0; equations.layout().motions];
    Parts::context(0.0, &w, &random, &equations.initial.evaluate(&random)).pack()
}

/// Moves u at every third point, so that a sparser selection still has both kinds. Then puts each u into K.
fn shake(equations: &Equations, points: &mut [Vec<f64>], generator: &mut Pcg64) {
    let layout = equations.layout();
    let mut shaken: Vec<Vec<f64>> = points.iter().map(|point| point[layout.u()].to_vec()).collect();
    for (index, (lower, upper)) in equations.signature.set.bounds.iter().enumerate() {
        let magnitudes: Vec<f64> = shaken.iter().map(|u| u[index].abs()).filter(|u| u.is_finite()).collect();
        let mean = magnitudes.iter().sum::<f64>() / magnitudes.len() as f64;
        let typical = [mean, upper - lower].into_iter().find(|length| length.is_normal()).unwrap_or(0.0);
        for u in shaken.iter_mut().skip(1).step_by(3) {
            u[index] += 0.5 * (typical + u[index].abs()) * generator.sample::<f64, _>(StandardNormal);
        }
    }
    let Ok(projection) = Vi::projection(&equations.signature.set) else { return };
    let mut project = Evaluator::new(Isa::best(), layout.components, |u| projection.call(u));
    for (point, u) in points.iter_mut().zip(project.evaluate(&shaken)) {
        point[layout.u()].copy_from_slice(&u);
    }
}

/// One rough path.
struct Path {
    context: Vec<f64>,
    /// The largest magnitude that each state has had.
    peaks: Vec<f64>,
}

/// The points on the paths from these `starts`. Those after a failure are not finite.
fn follow(system: &System, starts: Vec<Vec<f64>>, steps: usize, generator: &mut Pcg64) -> Vec<Vec<f64>> {
    let layout = system.equations.layout();
    let size = layout.context_size();
    let h = system.equations.signature.horizon / steps as f64;
    let end_vi = match system.hard_constraints() {
        [] => None,
        _ => {
            let at_start = samples(system, false);
            EndVi::plan(system, h, <[Real]>::to_vec, || &at_start).ok().filter(is_affordable)
        }
    };
    let mut step = Evaluator::new(Isa::best(), size + layout.states + layout.motions, |inputs| {
        let (context, rest) = inputs.split_at(size);
        let (peaks, dw) = rest.split_at(layout.states);
        match &end_vi {
            Some(end_vi) => constrained_step(system, end_vi, context, peaks, dw, h),
            None => cautious_step(system, context, peaks, dw, h),
        }
    });
    let mut paths: Vec<Path> =
        starts.into_iter().map(|context| Path { context, peaks: vec![0.0; layout.states] }).collect();
    let mut points = Vec::new();
    for number in 0..=steps {
        let mut inputs = Vec::new();
        for Path { context, peaks } in &mut paths {
            peaks.iter_mut().zip(&context[layout.x()]).for_each(|(peak, x)| *peak = x.abs().max(*peak));
            let dw = (0..layout.motions).map(|_| h.sqrt() * generator.sample::<f64, _>(StandardNormal));
            inputs.push(context.iter().chain(&*peaks).copied().chain(dw).collect());
        }
        let results = if number == 0 { step.evaluate(&inputs) } else { step.advance(&inputs) };
        for (path, mut next) in paths.iter_mut().zip(results) {
            let u = next.split_off(size);
            points.push([std::mem::replace(&mut path.context, next), u].concat());
        }
    }
    points
}

fn is_affordable(end_vi: &EndVi) -> bool {
    let is_monotone = |block: &Block| block.constants.is_none_or(|it| it.class != Monotonicity::None);
    end_vi.blocks().iter().all(|block| block.components.len() <= SMALL_BLOCK || is_monotone(block))
}

/// The next context and the present u, by an Euler step whose drift moves no state by more than its peak.
fn cautious_step(system: &System, context: &[Real], peaks: &[Real], dw: &[Real], h: f64) -> Vec<Real> {
    let equations = &system.equations;
    let now = equations.layout().split(context);
    let u = system.vi.solution.call(context);
    let point = [context, &u].concat();
    let drift = equations.drift.call(&point);
    let diffusion = equations.rows(&equations.diffusion.call(&point));

    let w: Vec<Real> = now.w.iter().zip(dw).map(|(&w, &dw)| w + dw).collect();
    let mut x = now.x.to_vec();
    for (((x, drift), row), &peak) in x.iter_mut().zip(drift).zip(&diffusion).zip(peaks) {
        *x += limited(h * drift, peak) + product(row, dw);
    }
    Parts { t: now.t + h, w: &w, random: now.random, x: &system.reflect(&x), u: &u }.pack()
}

/// The same by Moreau's step, since no u at the start of a step keeps a hard constraint.
/// Only the drift at the guess for u is limited, so that the constraint's push is whole.
fn constrained_step(
    system: &System,
    end_vi: &EndVi,
    context: &[Real],
    peaks: &[Real],
    dw: &[Real],
    h: f64,
) -> Vec<Real> {
    let equations = &system.equations;
    let now = equations.layout().split(context);
    let drift = equations.drift.call(&[context, &values(&equations.signature.guess_vector())].concat());
    let diffusion = equations.rows(&system.diffusion.call(context));

    let w: Vec<Real> = now.w.iter().zip(dw).map(|(&w, &dw)| w + dw).collect();
    let mut change = Vec::new();
    for ((drift, row), &peak) in drift.into_iter().zip(&diffusion).zip(peaks) {
        change.push(limited(h * drift, peak) - h * drift + product(row, dw));
    }
    let next = Parts::context(now.t + h, &w, now.random, &change);
    let end = end_vi.solve(now, next);
    Parts { x: &end.x, u: &end.u, ..next }.pack()
}

/// A `change` that is tamed to at most the state's `peak`, unless that is zero.
fn limited(change: Real, peak: Real) -> Real {
    change / (1.0 + peak.if_equal(0.0, 0.0, change.abs() / peak))
}
