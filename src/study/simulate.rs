//! Sample paths, streamed in order and in bounded memory.

use std::ops::ControlFlow;
use std::sync::atomic::AtomicBool;

use super::diagnosis;
use super::plan::Plan;
use super::quantiles::Quantiles;
use super::sample::Sample;
use super::warnings;
use crate::compile::LANES;
use crate::engine::{Block, Failure, PathSimulator, Workers, Workspace, stopped};
use crate::error::Result;
use crate::model::Parts;
use crate::output::results::Bands;
use crate::stats::Warning;

/// The values that one pass may hold. Longer paths are simulated fewer at a time.
const BUFFERED_VALUES: u64 = 1 << 17;

/// Sees the path, the step and the shown values of each node, in order.
type NodeVisitor<'a> = dyn FnMut(u64, u64, &mut [f64]) -> Result<()> + 'a;

/// The failed paths of one case.
#[derive(Default)]
struct FailedPaths {
    count: u64,
    first: Option<u64>,
    latest: Option<u64>,
}

impl FailedPaths {
    /// Notes a path whose x or u is not finite, and makes its `solution` NaN from then on.
    fn mark(&mut self, path: u64, solution: &mut [f64]) {
        if self.latest != Some(path) && solution.iter().any(|value| !value.is_finite()) {
            self.count += 1;
            self.first.get_or_insert(path);
            self.latest = Some(path);
        }
        if self.latest == Some(path) {
            solution.fill(f64::NAN);
        }
    }
}

/// Shows `visit` every node of every path, with the first scheme.
pub fn simulate(
    plan: &Plan,
    workers: &Workers,
    steps: u64,
    visit: &mut dyn FnMut(&Sample) -> Result<()>,
) -> Result<Bands> {
    let settings = &plan.settings;
    let scheme = &*settings.schemes[0];
    let noise_steps = plan.noise_steps(steps)?;
    let metadata = plan.metadata.clone();
    let mut bands = Bands { rows: Vec::new(), warnings: Vec::new(), metadata, is_total_failure: true };
    for (case, system) in plan.cases.iter().enumerate() {
        let layout = system.equations.layout();
        let simulator = PathSimulator::new(system, Some(scheme), steps, noise_steps, plan.isa)?;
        let mut quantiles = Quantiles::new(&system.equations.signature, steps);
        let mut failed = FailedPaths::default();
        stream(plan, workers, &simulator, &mut |path, step, values| {
            failed.mark(path, &mut values[layout.solution()]);
            let Parts { t, w, random, x, u } = layout.split(values);
            let jumps = &values[layout.point_size()..];
            let sample = Sample { case: case as u64, path, step, t, w, random, x, u, jumps };
            quantiles.push(&sample);
            visit(&sample)
        })?;
        let failure = failure_warning(plan, case, &simulator, &failed);
        for warning in failure.into_iter().chain(warnings::of_constraints(plan, case, 0)) {
            bands.warnings.push(plan.in_case(case, warning.to_string()));
        }
        bands.rows.extend(quantiles.rows(case as u64));
        bands.is_total_failure &= failed.count == settings.paths;
    }
    Ok(bands)
}

fn failure_warning(
    plan: &Plan,
    case: usize,
    simulator: &PathSimulator,
    failed: &FailedPaths,
) -> Option<Warning> {
    let path = failed.first?;
    let failure = Failure::trace(&plan.cases[case], simulator, plan.settings.seed, path)?;
    let explanation = diagnosis::explain(plan, case, Some(&*plan.settings.schemes[0]), &failure);
    Some(Warning::FailedPaths {
        count: format!("{} of {} paths failed", failed.count, plan.settings.paths),
        first: format!("path {path}, on the level of {} steps {explanation}", simulator.steps),
    })
}

fn stream(plan: &Plan, workers: &Workers, simulator: &PathSimulator, visit: &mut NodeVisitor) -> Result<()> {
    let values_per_path = (simulator.steps + 1) * simulator.shown.len() as u64;
    match (BUFFERED_VALUES / values_per_path).min(LANES as u64) {
        0 => stream_unbuffered(plan, workers, simulator, visit),
        lanes => stream_buffered(plan, workers, simulator, lanes, visit),
    }
}

/// Runs one path at a time, and shows each node as it comes.
fn stream_unbuffered(
    plan: &Plan,
    workers: &Workers,
    simulator: &PathSimulator,
    visit: &mut NodeVisitor,
) -> Result<()> {
    let mut workspace = simulator.workspace();
    let mut values = vec![0.0; simulator.shown.len()];
    for path in 0..plan.settings.paths {
        let mut outcome = Ok(());
        let block = Block::single(plan.settings.seed, path);
        let finished = simulator.run(&mut workspace, block, workers.interrupt(), |step, machine| {
            simulator.read(machine, 0, &mut values);
            outcome = visit(path, step, &mut values);
            if outcome.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        outcome?;
        finished.ok_or_else(stopped)?;
    }
    Ok(())
}

/// Runs so many `lanes` at a time on each thread, and shows the paths once they are whole.
fn stream_buffered(
    plan: &Plan,
    workers: &Workers,
    simulator: &PathSimulator,
    lanes: u64,
    visit: &mut NodeVisitor,
) -> Result<()> {
    let paths = plan.settings.paths;
    let width = simulator.shown.len();
    let values_per_path = (simulator.steps as usize + 1) * width;
    let record = |workspace: &mut Workspace, pass: u64, stop: &AtomicBool| {
        let first_path = pass * lanes;
        let block =
            Block { seed: plan.settings.seed, first_path, live: lanes.min(paths - first_path) as usize };
        let mut buffer = vec![0.0; block.live * values_per_path];
        simulator.run(workspace, block, stop, |step, machine| {
            for (lane, path) in buffer.chunks_mut(values_per_path).enumerate() {
                simulator.read(machine, lane, &mut path[step as usize * width..]);
            }
            ControlFlow::Continue(())
        })?;
        Some(buffer)
    };
    let mut path = 0;
    let show = |mut buffer: Vec<f64>| {
        for nodes in buffer.chunks_mut(values_per_path) {
            for (step, values) in (0..).zip(nodes.chunks_mut(width)) {
                visit(path, step, values)?;
            }
            path += 1;
        }
        Ok(())
    };
    workers.in_order(paths.div_ceil(lanes), || simulator.workspace(), record, show)
}
