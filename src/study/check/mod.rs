//! What `sdvi check` says: sizes, solvers, Assumption 4.1 and the run time.

mod lipschitz;
mod run_time;

use self::lipschitz::lipschitz_constant;
use super::plan::Plan;
use super::settings::Reference;
use super::wording::{counted, digits, duration, names_of};
use crate::engine::{PathSimulator, Workers};
use crate::error::Result;
use crate::model::{Family, System};
use crate::scheme::Stepper;
use crate::vi::{Block, Constants, Monotonicity};

/// The cases and blocks that are described one by one.
const LISTED: usize = 12;
/// The steps of the path on which a scheme for hard constraints is tried.
const TRIAL_STEPS: u64 = 64;
const FINEST_TRIAL_NOISE: u64 = 1 << 14;

/// Lines with a label in front.
#[derive(Default)]
struct Listing {
    text: String,
}

impl Listing {
    fn line(&mut self, label: &str, content: &str) {
        self.text += &format!("{label:<15}{content}\n");
    }
}

/// The description of a study.
pub fn describe(plan: &Plan, workers: &Workers) -> Result<String> {
    let metadata = &plan.metadata;
    let mut listing = Listing::default();
    if !metadata.title.is_empty() {
        listing.text = format!("{}\n", metadata.title);
    }
    listing.line("Sizes", &sizes(&plan.cases[0]));
    listing.line("Levels", &levels(plan));
    let paths = counted(plan.settings.paths, "path");
    let cases = counted(plan.cases.len() as u64, "case");
    listing.line("Work", &format!("{paths}, {cases}, {}", metadata.schemes.join(", ")));
    for (case, system) in plan.cases.iter().enumerate() {
        let is_listed = case < LISTED;
        let slow = slow_blocks(plan, case)?;
        if !is_listed && slow.is_empty() {
            continue;
        }
        if !metadata.swept.is_empty() {
            listing.line("Case", &metadata.case_name(case as u64));
        }
        if is_listed {
            list_blocks(&mut listing, system);
            list_blocks_within_steps(&mut listing, plan, case)?;
            for (index, item) in assumption(system).iter().enumerate() {
                listing.line(if index == 0 { "Assumption 4.1" } else { "" }, item);
            }
        }
        if !slow.is_empty() {
            listing.line("Slow blocks", &format!("({slow}): solved a path at a time"));
        }
    }
    let forecast = run_time::forecast(plan, workers)?;
    let bound = if plan.settings.precision.is_some() { "at least" } else { "about" };
    let threads = counted(forecast.threads, "thread");
    let time = duration(forecast.seconds);
    listing.line("Run time", &format!("{bound} {time} on {threads} with {}", forecast.instructions));
    Ok(listing.text)
}

fn sizes(system: &System) -> String {
    let signature = &system.equations.signature;
    let with_families = |count: usize, what: &str, families: &[Family]| {
        let written = |family: &Family| format!("{}[1..{}]", family.name, family.members.len());
        let families: Vec<String> = families.iter().map(written).collect();
        let count = counted(count as u64, what);
        if families.is_empty() { count } else { format!("{count} ({})", families.join(", ")) }
    };
    let mut parts = vec![
        with_families(signature.states.len(), "state", &signature.state_families),
        with_families(signature.components.len(), "VI component", &signature.component_families),
        counted(signature.motions as u64, "Brownian motion"),
        counted(signature.random.len() as u64, "random name"),
    ];
    if !signature.jumps.is_empty() {
        parts.push(format!("{} of jumps", counted(signature.jumps.len() as u64, "kind")));
    }
    parts.join(", ")
}

fn levels(plan: &Plan) -> String {
    let grid = &plan.settings.grid;
    let reference = match &plan.settings.reference {
        Reference::Scheme(scheme) => format!("a reference by {}", scheme.name()),
        other => format!("the {} reference", other.name()),
    };
    format!("{:?} steps, against {reference} of {}", grid.steps, grid.reference)
}

/// Lists some `blocks`. A run of like blocks within one family takes one line.
fn list_solvers(listing: &mut Listing, label: &str, system: &System, blocks: &[Block]) {
    let signature = &system.equations.signature;
    let family_of = |block: &Block| {
        signature.component_families.iter().position(|family| family.members.contains(&block.components[0]))
    };
    let are_alike = |a: &Block, b: &Block| {
        family_of(a).is_some() && family_of(a) == family_of(b) && a.kind == b.kind && a.solver == b.solver
    };
    let runs: Vec<&[Block]> = blocks.chunk_by(are_alike).collect();
    for run in runs.iter().take(LISTED) {
        let block = &run[0];
        let count = if run.len() > 1 { format!("{} blocks, each ", run.len()) } else { String::new() };
        let names = names_of(signature, *run);
        listing.line(label, &format!("({names}): {count}{}; solver: {}", block.kind, block.solver));
    }
    if runs.len() > LISTED {
        let rest: usize = runs[LISTED..].iter().map(|run| run.len()).sum();
        listing.line(label, &format!("and {rest} more blocks"));
    }
}

/// Lists the VI that each scheme solves together with its next state, on the reference grid.
fn list_blocks_within_steps(listing: &mut Listing, plan: &Plan, case: usize) -> Result<()> {
    let system = &plan.cases[case];
    for (scheme, prospect) in plan.settings.schemes.iter().zip(&plan.prospects[case]) {
        if prospect.takes_hard_constraints {
            let stepper = Stepper::new(system, Some(scheme.as_ref()), plan.settings.grid.reference)?;
            let label = format!("{} ", scheme.name());
            list_solvers(listing, &label, system, &stepper.blocks_within_step.unwrap_or_default());
        }
    }
    Ok(())
}

/// Lists the blocks of the VI, and the constraints on the state.
fn list_blocks(listing: &mut Listing, system: &System) {
    let signature = &system.equations.signature;
    list_solvers(listing, "VI", system, &system.vi.blocks);
    if system.vi.blocks.is_empty() {
        listing.line("VI", "none: this is a plain SDE");
    }
    let hard = system.hard_constraints().iter().map(|constraint| &system.vi.blocks[constraint.block]);
    let hard = names_of(signature, hard);
    if !hard.is_empty() {
        let note = "a hard constraint, for moreau or implicit-euler. Theorem 4.1 does not cover it";
        listing.line("Hard", &format!("({hard}): {note}"));
    }
    if system.equations.domain.is_some() {
        listing.line("Reflection", "x is projected onto its domain after each step");
    }
}

/// The names of the components that go a path at a time under any of the schemes.
fn slow_blocks(plan: &Plan, case: usize) -> Result<String> {
    let system = &plan.cases[case];
    let prospects = &plan.prospects[case];
    let mut slow = Vec::new();
    if prospects.iter().any(|prospect| !prospect.takes_hard_constraints) {
        slow = slow_at_nodes(system);
    }
    for (scheme, prospect) in plan.settings.schemes.iter().zip(prospects) {
        if prospect.takes_hard_constraints {
            // The noise is drawn finely enough for any rate of jumps that the study allows.
            let noise_steps =
                plan.settings.grid.reference.min(FINEST_TRIAL_NOISE).next_multiple_of(TRIAL_STEPS);
            let simulator =
                PathSimulator::new(system, Some(scheme.as_ref()), TRIAL_STEPS, noise_steps, plan.isa)?;
            slow.extend(simulator.slow_blocks(plan.settings.seed));
        }
    }
    slow.sort_by_key(|block| block.components[0]);
    slow.dedup_by_key(|block| block.components[0]);
    Ok(names_of(&system.equations.signature, &slow))
}

/// The blocks that go a path at a time where the state determines u, on the first of the pilot's paths.
fn slow_at_nodes(system: &System) -> Vec<Block> {
    let layout = system.equations.layout();
    let points = if system.vi.solution.has_calls() { system.samples() } else { &[] };
    let mut contexts: Vec<&[f64]> = points.iter().map(|point| &point[..layout.context_size()]).collect();
    contexts.dedup_by_key(|context| layout.split(context).t);
    system.vi.slow_blocks(&contexts)
}

/// The constants of Assumption 4.1, each with how it was found.
fn assumption(system: &System) -> Vec<String> {
    let equations = &system.equations;
    let layout = equations.layout();
    let mut lines: Vec<String> = monotonicity(&system.vi.blocks).into_iter().collect();
    if system.vi.blocks.iter().any(|block| block.constants.is_none()) {
        lines.push(
            "F in u: not judged on a block whose map or slope is not finite where it was sampled".into(),
        );
    }
    let parts = [
        ("F in x", &equations.map, layout.x()),
        ("f in (x, u)", &equations.drift, layout.solution()),
        ("g in (x, u)", &equations.diffusion, layout.solution()),
    ];
    for (name, function, arguments) in parts {
        if !function.outputs().is_empty() && !arguments.is_empty() {
            lines.push(format!(
                "{name}: Lipschitz constant {}",
                lipschitz_constant(system, function, arguments)
            ));
        }
    }
    lines
}

fn monotonicity(blocks: &[Block]) -> Option<String> {
    let constants = blocks.iter().filter_map(|block| block.constants).reduce(Constants::worst)?;
    let class = match constants.class {
        Monotonicity::Strong => {
            format!("strongly monotone, L/C = {}", digits(constants.lipschitz / constants.monotonicity))
        }
        Monotonicity::Weak => "monotone, but not strongly".into(),
        Monotonicity::None => "not monotone".into(),
    };
    let source = if blocks.iter().all(|block| block.is_exact) { "exact" } else { "sampled" };
    let c = digits(constants.monotonicity);
    let l = digits(constants.lipschitz);
    Some(format!("F in u: C = {c}, L = {l} ({source}); {class}"))
}
