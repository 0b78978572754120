//! How long a run will take: its planning, compilation and paths are timed, and the rest is allowed for.

use std::time::{Duration, Instant};

use crate::engine::{PathSimulator, Workers};
use crate::error::Result;
use crate::scheme::{Origin, Scheme};
use crate::study::assess::is_screened;
use crate::study::plan::Plan;
use crate::study::settings::Reference;
use crate::study::shard::BLOCK;

/// The seconds for which blocks are timed, unless one takes longer.
const TIMED: f64 = 0.03;
/// The seconds for which that is repeated.
const REPEATED: f64 = 0.3;
/// The most seconds that are spent on compiling the real study and running one block of it.
const LONGEST_TRIAL: f64 = 0.7;
/// The reference steps times states up to which a block is taken to be short, without a trial.
const SHORT_BLOCK: u64 = 100_000;
/// What a study's sums add to the time of its bare steps.
const SUMS_FACTOR: f64 = 1.4;
/// What they add to the time that those take to compile.
const COMPILATION_FACTOR: f64 = 4.0;
/// The blocks of a study that take as long as the check of its reference.
const CHECK_BLOCKS: f64 = 10.0;
/// The share of a study's compilation that this check adds.
const CHECK_COMPILATION: f64 = 0.25;
/// The seconds that it takes to write the tables, plots and page.
const WRITING: f64 = 0.15;

/// What to expect of a run.
pub struct Forecast {
    /// Its time.
    pub seconds: f64,
    /// The threads that it can keep busy.
    pub threads: u64,
    /// What runs its kernels.
    pub instructions: &'static str,
}

/// The seconds of one case.
struct Timing {
    /// To compile it.
    compilation: f64,
    /// For each thread to finish a block.
    round: f64,
}

/// Times the first case, and of a sweep also the middle and the last.
pub fn forecast(plan: &Plan, workers: &Workers) -> Result<Forecast> {
    let blocks = plan.settings.paths.div_ceil(BLOCK);
    let threads = (workers.pool.current_num_threads() as u64).min(blocks);
    let mut timed = vec![0, plan.cases.len() / 2, plan.cases.len() - 1];
    timed.dedup();
    let mut seconds = 0.0;
    for &case in &timed {
        let timing = time_case(plan, case, workers, threads)?;
        seconds += timing.compilation + timing.round * blocks.div_ceil(threads) as f64;
        seconds += cost_of_checks(plan, case, &timing);
    }
    seconds *= plan.cases.len() as f64 / timed.len() as f64;
    seconds += plan.planning_time.as_secs_f64() + WRITING;
    let instructions = plan.isa.in_effect().name();
    Ok(Forecast { seconds, threads, instructions })
}

/// Times a case. Where the real thing would take long, its times are pieced together from single kernels.
fn time_case(plan: &Plan, case: usize, workers: &Workers, threads: u64) -> Result<Timing> {
    let layout = plan.cases[case].equations.layout();
    let is_short =
        layout.components == 0 && plan.settings.grid.reference * layout.point_size() as u64 <= SHORT_BLOCK;
    if !is_short {
        let pieced = piece_together(plan, case)?;
        if pieced.compilation + pieced.round > LONGEST_TRIAL {
            return Ok(pieced);
        }
    }
    let started = Instant::now();
    let simulator = plan.simulator(case)?;
    let compilation = started.elapsed().as_secs_f64();
    let seconds_for = |rounds: u64| -> Result<f64> {
        let blocks = rounds * threads;
        let started = Instant::now();
        simulator.run(workers, 0..blocks, blocks * BLOCK, false, |_| Ok(()))?;
        Ok(started.elapsed().as_secs_f64())
    };
    // Few rounds may not reach every thread, so their number grows until they take a while.
    let mut rounds = 1;
    let mut seconds = seconds_for(rounds)?;
    while seconds <= TIMED {
        rounds *= 4;
        seconds = seconds_for(rounds)?;
    }
    // The first rounds also pay for the tuning of the hot kernels, which a run does only once.
    for _ in 0..(REPEATED / seconds) as usize {
        seconds = seconds.min(seconds_for(rounds)?);
    }
    Ok(Timing { compilation, round: seconds / rounds as f64 })
}

/// Scales up the times of each scheme's bare steps on the reference grid.
fn piece_together(plan: &Plan, case: usize) -> Result<Timing> {
    let settings = &plan.settings;
    let grid = &settings.grid;
    let mut timing = Timing { compilation: 0.0, round: 0.0 };
    let mut add = |scheme: Option<&dyn Scheme>, grids: usize, steps: u64| -> Result<()> {
        let started = Instant::now();
        let simulator =
            PathSimulator::new(&plan.cases[case], scheme, grid.reference, grid.reference, plan.isa)?;
        timing.compilation += COMPILATION_FACTOR * grids as f64 * started.elapsed().as_secs_f64();
        let per_step =
            simulator.seconds_per_path(settings.seed, Duration::from_millis(5)) / grid.reference as f64;
        timing.round += SUMS_FACTOR * per_step * (steps * BLOCK) as f64;
        Ok(())
    };
    let steps_of_levels: u64 = grid.steps.iter().sum();
    if matches!(settings.reference, Reference::Fine) {
        for scheme in &settings.schemes {
            add(Some(&**scheme), grid.steps.len() + 1, steps_of_levels + grid.reference)?;
        }
    } else {
        add(settings.reference.scheme().map(|scheme| &**scheme), 1, grid.reference)?;
        for scheme in &settings.schemes {
            add(Some(&**scheme), grid.steps.len(), steps_of_levels)?;
        }
    }
    Ok(timing)
}

/// The time that it takes to check the references of a case, on one thread.
fn cost_of_checks(plan: &Plan, case: usize, timing: &Timing) -> f64 {
    let settings = &plan.settings;
    let grid = &settings.grid;
    let references = match &settings.reference {
        Reference::Fine => &settings.schemes[..],
        other => other.scheme().map_or(&[][..], std::slice::from_ref),
    };
    let checked = references.iter().filter(|scheme| scheme.origin() != Origin::BuiltIn).count();
    let is_screened = is_screened(plan, case, settings.paths);
    let share_of_grid =
        if is_screened { grid.steps[grid.steps.len() - 1] as f64 / grid.reference as f64 } else { 1.0 };
    let of_all_schemes = CHECK_COMPILATION * timing.compilation + CHECK_BLOCKS * share_of_grid * timing.round;
    of_all_schemes * checked as f64 / settings.schemes.len() as f64
}
