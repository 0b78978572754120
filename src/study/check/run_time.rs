//! How long a run will take: its planning, compilation and paths are timed, and the rest is allowed for.

use std::time::{Duration, Instant};

use crate::engine::{PathSimulator, Simulator, Workers};
use crate::error::Result;
use crate::study::plan::Plan;
use crate::study::shard::BLOCK;

/// The seconds for which blocks are timed, unless one takes longer.
const TIMED: f64 = 0.03;
/// The longest block that is run whole, in seconds.
const LONGEST_BLOCK: f64 = 0.5;
/// The reference steps times states up to which a block is taken to be short, without a trial.
const SHORT_BLOCK: u64 = 100_000;
/// What a study's sums add to the time of its bare steps.
const SUMS_FACTOR: f64 = 1.4;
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

/// Times the first case, and of a sweep also the middle and the last.
pub fn forecast(plan: &Plan, workers: &Workers) -> Result<Forecast> {
    let blocks = plan.settings.paths.div_ceil(BLOCK);
    let threads = (workers.pool.current_num_threads() as u64).min(blocks);
    let mut timed = vec![0, plan.cases.len() / 2, plan.cases.len() - 1];
    timed.dedup();
    let mut seconds = 0.0;
    for &case in &timed {
        let started = Instant::now();
        let simulator = plan.simulator(case)?;
        seconds += started.elapsed().as_secs_f64();
        seconds +=
            seconds_per_round(plan, case, &simulator, workers, threads)? * blocks.div_ceil(threads) as f64;
    }
    seconds *= plan.cases.len() as f64 / timed.len() as f64;
    seconds += plan.planning_time.as_secs_f64() + WRITING;
    let instructions = plan.isa.in_effect().name();
    Ok(Forecast { seconds, threads, instructions })
}

/// The time in which each thread finishes a block. If that would be long, it is pieced together from steps.
fn seconds_per_round(
    plan: &Plan,
    case: usize,
    simulator: &Simulator,
    workers: &Workers,
    threads: u64,
) -> Result<f64> {
    let system = &plan.cases[case];
    let layout = system.equations.layout();
    let is_short =
        layout.components == 0 && plan.settings.grid.reference * layout.point_size() as u64 <= SHORT_BLOCK;
    if !is_short {
        let pieced = SUMS_FACTOR * seconds_of_steps(plan, case)?;
        if pieced > LONGEST_BLOCK {
            return Ok(pieced);
        }
    }
    // Few rounds may not reach every thread, so their number grows until they take a while.
    let mut rounds = 1;
    loop {
        let blocks = rounds * threads;
        let started = Instant::now();
        simulator.run(workers, 0..blocks, blocks * BLOCK, false, |_| Ok(()))?;
        let seconds = started.elapsed().as_secs_f64();
        if seconds > TIMED {
            return Ok(seconds / rounds as f64);
        }
        rounds *= 4;
    }
}

/// The time of the bare steps of one block, in the reference and on the levels.
fn seconds_of_steps(plan: &Plan, case: usize) -> Result<f64> {
    let settings = &plan.settings;
    let reference = settings.grid.reference;
    let on_reference_grid = |scheme| -> Result<f64> {
        let simulator = PathSimulator::new(&plan.cases[case], scheme, reference, reference, plan.isa)?;
        Ok(simulator.seconds_per_path(settings.seed, Duration::from_millis(5)) * BLOCK as f64)
    };
    let share_of_levels = settings.grid.steps.iter().sum::<u64>() as f64 / reference as f64;
    let has_shared_reference = settings.grid.is_exact || settings.reference.scheme().is_some();
    let mut seconds = 0.0;
    if has_shared_reference {
        seconds += on_reference_grid(settings.reference.scheme().map(|scheme| &**scheme))?;
    }
    for scheme in &settings.schemes {
        let share = if has_shared_reference { share_of_levels } else { 1.0 + share_of_levels };
        seconds += share * on_reference_grid(Some(&**scheme))?;
    }
    Ok(seconds)
}
