//! Sample paths, streamed in order and in bounded memory.

use std::ops::ControlFlow;
use std::sync::atomic::AtomicBool;

use super::Plan;
use super::quantiles::Quantiles;
use crate::compile::LANES;
use crate::engine::{Block, Failure, PathSimulator, Workers, Workspace, stopped};
use crate::error::Result;
use crate::model::Parts;
use crate::output::results::Bands;

/// The values that one pass may hold. Longer paths are walked fewer at a time.
const BUFFERED_VALUES: u64 = 1 << 17;

/// One path at one node. From the step at which a path fails, its x and u are NaN.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Sample<'a> {
    /// The case of the sweep, from 0.
    pub case: u64,
    /// The path, from 0.
    pub path: u64,
    /// The node, from 0 to the number of steps.
    pub step: u64,
    /// The time.
    pub t: f64,
    /// The Brownian motions.
    pub w: &'a [f64],
    /// The path's random numbers.
    pub random: &'a [f64],
    /// The state.
    pub x: &'a [f64],
    /// The solution of the VI.
    pub u: &'a [f64],
    /// The number of jumps of each process so far.
    pub jumps: &'a [f64],
}

/// Shows `visit` every node of every path, with the first scheme.
pub fn simulate(
    plan: &Plan,
    workers: &Workers,
    steps: u64,
    visit: &mut dyn FnMut(&Sample) -> Result<()>,
) -> Result<Bands> {
    let (settings, noise_steps) = (&plan.settings, plan.noise_steps(steps)?);
    let mut bands = Bands {
        rows: Vec::new(),
        warnings: Vec::new(),
        metadata: plan.metadata.clone(),
        is_total_failure: true,
    };
    for (case, system) in plan.cases.iter().enumerate() {
        let signature = &system.equations.signature;
        let walker = PathSimulator::new(system, Some(&*settings.schemes[0]), steps, noise_steps, plan.isa)?;
        let (mut quantiles, mut failed, mut first_failed, mut last_failed) =
            (Quantiles::new(signature, steps), 0, None, None);
        stream(plan, workers, &walker, &mut |path, step, values| {
            let layout = signature.layout();
            let solution = &mut values[layout.solution()];
            if last_failed != Some(path) && solution.iter().any(|value| !value.is_finite()) {
                (failed, first_failed, last_failed) = (failed + 1, first_failed.or(Some(path)), Some(path));
            }
            if last_failed == Some(path) {
                solution.fill(f64::NAN);
            }
            let Parts { t, w, random, x, u } = layout.split(values);
            let jumps = &values[layout.point_size()..];
            let sample = Sample { case: case as u64, path, step, t, w, random, x, u, jumps };
            quantiles.push(&sample);
            visit(&sample)
        })?;
        let failure =
            first_failed.and_then(|path| Some((path, Failure::trace(system, &walker, settings.seed, path)?)));
        let failure = failure.map(|(path, failure)| {
                let (paths, remedy) = (settings.paths, failure.remedy());
                format!("failed paths: {failed} of {paths} paths failed. The first is path {path}, on the level of {steps} steps {failure}. {remedy}")
            });
        bands
            .warnings
            .extend(failure.into_iter().chain(system.warnings()).map(|warning| plan.in_case(case, warning)));
        bands.rows.extend(quantiles.rows(case as u64));
        bands.is_total_failure &= failed == settings.paths;
    }
    Ok(bands)
}

/// Shows `visit` the path, step and values of each node, in order.
fn stream(
    plan: &Plan,
    workers: &Workers,
    walker: &PathSimulator,
    visit: &mut impl FnMut(u64, u64, &mut [f64]) -> Result<()>,
) -> Result<()> {
    let (seed, paths, width) = (plan.settings.seed, plan.settings.paths, walker.shown.len());
    let per_path = (walker.steps + 1) * width as u64;
    let lanes = (BUFFERED_VALUES / per_path).min(LANES as u64);
    if lanes == 0 {
        let (mut machine, mut values, mut outcome) = (walker.workspace(), vec![0.0; width], Ok(()));
        for path in 0..paths {
            walker
                .run(&mut machine, Block::single(seed, path), workers.interrupt(), |step, machine| {
                    walker.read(machine, 0, &mut values);
                    outcome = visit(path, step, &mut values);
                    if outcome.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
                })
                .ok_or_else(stopped)?;
            outcome.clone()?;
        }
        return Ok(());
    }
    let pass = |workspace: &mut Workspace, index: u64, stop: &AtomicBool| {
        let (first, live) = (index * lanes, lanes.min(paths - index * lanes) as usize);
        let mut buffer = vec![0.0; live * per_path as usize];
        walker.run(workspace, Block { seed, first_path: first, live }, stop, |step, machine| {
            for (lane, path) in buffer.chunks_mut(per_path as usize).enumerate() {
                walker.read(machine, lane, &mut path[step as usize * width..]);
            }
            ControlFlow::Continue(())
        })?;
        Some((first, buffer))
    };
    workers.in_order(
        paths.div_ceil(lanes),
        || walker.workspace(),
        pass,
        |(first, mut buffer)| {
            for (path, nodes) in (first..).zip(buffer.chunks_mut(per_path as usize)) {
                (0..)
                    .zip(nodes.chunks_mut(width))
                    .try_for_each(|(step, values)| visit(path, step, values))?;
            }
            Ok(())
        },
    )
}
