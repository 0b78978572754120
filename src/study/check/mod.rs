//! What `sdvi check` says: sizes, solvers, Assumption 4.1 and the run time.

use std::fmt::Write;
use std::time::{Duration, Instant};

use nalgebra::DMatrix;

use super::Plan;
use crate::compile::{Degree, Function, LANES, Real, values};
use crate::engine::{Grid, PathSimulator, Simulator, Workers};
use crate::error::Result;
use crate::model::System;
use crate::scheme::Assessment;
use crate::vi::{Constants, Monotonicity, spectral_norm};

/// The L/C from which a study is likely to converge slowly.
const LARGE_RATIO: f64 = 100.0;
/// The cases and blocks that are described one by one.
const LISTED: usize = 12;

/// The warnings that need no run.
pub fn model_warnings(plan: &Plan) -> Vec<String> {
    let mut warnings = Vec::new();
    for (case, system) in plan.cases.iter().enumerate() {
        let strong = system
            .vi
            .blocks
            .iter()
            .filter_map(|block| block.constants)
            .filter(|c| c.class == Monotonicity::Strong);
        let ratio = strong.map(|c| c.lipschitz / c.monotonicity).fold(0.0, f64::max);
        let large = (ratio >= LARGE_RATIO).then(|| {
                format!(
                    "large L/C: at {}, u reacts steeply to x, so the constant of Theorem 4.1 is huge and the errors may \
                     fall slowly at any affordable step. Raise C, or keep u out of the diffusion.",
                    digits(ratio)
                )
            });
        let mut caveats = Vec::new();
        for scheme in &plan.settings.schemes {
            caveats.extend(Assessment::of(system, &**scheme).into_iter().flat_map(|found| found.caveats));
        }
        warnings.extend(
            system
                .warnings()
                .into_iter()
                .chain(large)
                .chain(caveats)
                .map(|warning| plan.in_case(case, warning)),
        );
    }
    warnings
}

/// The description.
pub fn describe(plan: &Plan, workers: &Workers) -> Result<String> {
    let (metadata, settings, signature) =
        (&plan.metadata, &plan.settings, &plan.cases[0].equations.signature);
    let mut text = if metadata.title.is_empty() { String::new() } else { format!("{}\n", metadata.title) };
    let mut line = |label: &str, content: String| writeln!(text, "{label:<15}{content}").unwrap_or_default();
    let sizes = [
        (signature.states.len(), "state"),
        (signature.components.len(), "VI component"),
        (signature.motions, "Brownian motion"),
        (signature.random.len(), "random name"),
    ];
    line("Sizes", sizes.map(|(count, what)| counted(count as u64, what)).join(", "));
    let reference = if settings.grid.is_exact { "exact" } else { "fine" };
    line(
        "Levels",
        format!(
            "{:?} steps, against the {reference} reference of {}",
            settings.grid.steps, settings.grid.reference
        ),
    );
    line(
        "Work",
        format!(
            "{}, {}, {}",
            counted(settings.paths, "path"),
            counted(plan.cases.len() as u64, "case"),
            metadata.schemes.join(", ")
        ),
    );
    for (case, system) in plan.cases.iter().enumerate().take(LISTED) {
        if !metadata.swept.is_empty() {
            line("Case", metadata.case_name(case as u64));
        }
        for block in system.vi.blocks.iter().take(LISTED) {
            line("VI", format!("({}): {}; solver: {}", system.names(block), block.kind, block.solver));
        }
        match system.vi.blocks.len() {
            0 => line("VI", "none: this is a plain SDE".into()),
            count if count > LISTED => line("VI", format!("and {} more blocks", count - LISTED)),
            _ => {}
        }
        assumption(system)
            .into_iter()
            .enumerate()
            .for_each(|(index, item)| line(if index == 0 { "Assumption 4.1" } else { "" }, item));
    }
    let threads = (workers.pool.current_num_threads() as u64).min(settings.paths.div_ceil(LANES as u64));
    let seconds = seconds_per_block(plan, workers)?
        * (settings.paths.div_ceil(LANES as u64 * threads) * plan.cases.len() as u64) as f64;
    line(
        "Run time",
        format!("about {} on {} with {}", duration(seconds), counted(threads, "thread"), plan.isa.name()),
    );
    Ok(text)
}

/// Times whole blocks of the first case. If one would take long, the time is pieced together from steps.
fn seconds_per_block(plan: &Plan, workers: &Workers) -> Result<f64> {
    let (settings, system) = (&plan.settings, &plan.cases[0]);
    let Grid { steps, reference, .. } = &settings.grid;
    let mut stepping = 0.0;
    for scheme in &settings.schemes {
        let walker = PathSimulator::new(system, Some(&**scheme), *reference, *reference, plan.isa)?;
        let all_steps = (reference + steps.iter().sum::<u64>()) as f64 / *reference as f64;
        stepping +=
            walker.seconds_per_path(settings.seed, Duration::from_millis(5)) * all_steps * LANES as f64;
    }
    if stepping > 0.2 {
        return Ok(stepping);
    }
    let simulator = Simulator::new(system, plan.comparison())?;
    let (rounds, started) = ((0.02 / stepping).clamp(1.0, 1000.0) as u64, Instant::now());
    let blocks = rounds * workers.pool.current_num_threads() as u64;
    simulator.run(workers, 0..blocks, blocks * LANES as u64, false, |_| Ok(()))?;
    Ok(started.elapsed().as_secs_f64() / rounds as f64)
}

/// The constants of Assumption 4.1, each with how it was found.
fn assumption(system: &System) -> Vec<String> {
    let (equations, blocks) = (&system.equations, &system.vi.blocks);
    let source = |is_exact| if is_exact { "exact" } else { "sampled" };
    let mut lines = Vec::new();
    if let Some(Constants { monotonicity: c, lipschitz: l, class }) =
        blocks.iter().filter_map(|block| block.constants).reduce(Constants::worst)
    {
        let verdict = match class {
            Monotonicity::Strong => format!("strongly monotone, L/C = {}", digits(l / c)),
            Monotonicity::Weak => "monotone, but not strongly".into(),
            Monotonicity::None => "not monotone".into(),
        };
        lines.push(format!(
            "F in u: C = {}, L = {} ({}); {verdict}",
            digits(c),
            digits(l),
            source(blocks.iter().all(|block| block.is_exact))
        ));
    }
    let (x, end) = (equations.layout().x(), equations.layout().point_size());
    let parts = [
        ("F in x", &equations.map, x.clone()),
        ("f in (x, u)", &equations.drift, x.start..end),
        ("g in (x, u)", &equations.diffusion, x.start..end),
    ];
    for (name, function, wrt) in
        parts.into_iter().filter(|(_, function, wrt)| !function.outputs().is_empty() && !wrt.is_empty())
    {
        let mut is_exact = function.degree(wrt.clone()) != Degree::Nonlinear;
        Function::record(end, |inputs| {
            is_exact = is_exact
                && function
                    .jacobian(inputs, wrt.clone())
                    .iter()
                    .flatten()
                    .all(|(_, entry)| entry.value().is_some());
            Vec::new()
        });
        let norm = |point: &Vec<f64>| {
            let number = |entry: Real| entry.value().unwrap_or(f64::NAN);
            // The Gram matrix stays small however many entries g has.
            let mut gram = DMatrix::<f64>::zeros(wrt.len(), wrt.len());
            for row in function.jacobian(&values(point), wrt.clone()) {
                row.iter()
                    .for_each(|&(i, a)| row.iter().for_each(|&(j, b)| gram[(i, j)] += number(a) * number(b)));
            }
            spectral_norm(&gram).map_or(f64::INFINITY, f64::sqrt)
        };
        let origin = [vec![0.0; end]];
        let points = if is_exact { &origin } else { system.samples() };
        let affordable = (50_000_000 / (wrt.len() * (wrt.len().pow(2) + 10 * function.nodes().len()))).max(2);
        let largest = points
            .iter()
            .step_by(points.len().div_ceil(affordable).max(1))
            .map(norm)
            .fold(f64::NAN, f64::max);
        lines.push(format!("{name}: Lipschitz constant {} ({})", digits(largest), source(is_exact)));
    }
    lines
}

fn digits(number: f64) -> String {
    format!("{:?}", format!("{number:.3e}").parse().unwrap_or(number)).trim_end_matches(".0").into()
}

fn counted(count: u64, what: &str) -> String {
    format!("{count} {what}{}", if count == 1 { "" } else { "s" })
}

fn duration(seconds: f64) -> String {
    match seconds {
        ..100.0 => format!("{:.1} seconds", seconds.max(0.1)),
        ..6000.0 => format!("{:.0} minutes", seconds / 60.0),
        ..200_000.0 => format!("{:.1} hours", seconds / 3600.0),
        _ => format!("{:.0} days", seconds / 86_400.0),
    }
}
