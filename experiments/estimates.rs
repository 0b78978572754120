//! The true error of `sdvi estimate` over many seeds, as a share of its tolerance.

mod common {
    pub mod options;
}

use common::options::{self, Options};
use sdvi::{Cell, EstimateRow, Euler, Milstein, Result, Study, Table};

const SEEDS: u64 = 200;
const SEEDS_PER_THREAD: u64 = 20;
const OPTIONS: &str = include_str!("literature/options.toml");
const REFLECTED: &str = include_str!("literature/reflected.toml");
const HESTON: &str = include_str!("literature/heston.toml");
const COLUMNS: [&str; 9] =
    ["observable", "scheme", "tolerance", "seeds", "rmse", "claimed_rmse", "bias", "cost", "plain_cost"];

/// An observable whose mean is known.
struct Problem {
    study: Study,
    truth: f64,
    tolerance: f64,
}

/// The study of the options with only one of them, which then decides the levels and paths alone.
fn only(observable: &str, options: &Options) -> Result<Study> {
    let is_other_option = |line: &&str| line.contains("exp(-r)") && !line.starts_with(observable);
    let lines: Vec<&str> = OPTIONS.lines().filter(|line| !is_other_option(line)).collect();
    options.study(&lines.join("\n"), None)
}

fn problems(options: &Options) -> Result<Vec<Problem>> {
    let problem = |study: Study, truth: f64, tolerance: f64| Problem { study, truth, tolerance };
    let half_normal_mean = std::f64::consts::FRAC_2_PI.sqrt();
    Ok(vec![
        problem(only("european", options)?.scheme(Euler), 10.450_584, 0.02),
        problem(only("european", options)?.scheme(Milstein), 10.450_584, 0.02),
        problem(only("digital", options)?.scheme(Euler), 5.323_248, 0.03),
        problem(only("digital", options)?.scheme(Milstein), 5.323_248, 0.01),
        problem(options.study(REFLECTED, None)?, half_normal_mean, 0.005),
        problem(options.study(HESTON, None)?, 34.999_758, 0.5),
    ])
}

/// One small estimate cannot keep the cores busy, so several run at once.
fn over_seeds(study: &Study, tolerance: f64, first_seed: u64) -> Result<Vec<EstimateRow>> {
    let estimate = |index: u64| -> Result<EstimateRow> {
        let seeded = study.clone().seed(first_seed.wrapping_add(index)).threads(1);
        Ok(seeded.estimate(tolerance)?.estimates.swap_remove(0))
    };
    std::thread::scope(|scope| {
        let start = |first: u64| {
            scope.spawn(move || (first..first + SEEDS_PER_THREAD).map(estimate).collect::<Vec<_>>())
        };
        let threads: Vec<_> = (0..SEEDS).step_by(SEEDS_PER_THREAD as usize).map(start).collect();
        threads.into_iter().flat_map(|thread| thread.join().expect("an estimate does not panic")).collect()
    })
}

fn main() -> std::process::ExitCode {
    options::run("The error of multilevel estimates, over 200 seeds from --seed on", |options| {
        let mut rows = Vec::new();
        let mut findings =
            String::from("observable scheme   tolerance  rmse claimed  bias    cost   plain\n");
        for Problem { study, truth, tolerance } in problems(options)? {
            let found = over_seeds(&study, tolerance, options.seed)?;
            let mean = |value: &dyn Fn(&EstimateRow) -> Option<f64>| {
                found.iter().map(|row| value(row).unwrap_or(f64::NAN)).sum::<f64>() / SEEDS as f64
            };
            let rmse = mean(&|row| Some((row.estimate? - truth).powi(2))).sqrt();
            let claimed = mean(&|row| Some(row.rmse?.powi(2))).sqrt();
            let bias = mean(&|row| Some(row.estimate? - truth));
            let cost = mean(&|row| Some(row.cost as f64));
            let plain_cost = mean(&|row| row.plain_cost);

            let EstimateRow { observable, scheme, .. } = &found[0];
            let shares = [rmse, claimed, bias].map(|error| format!("{:6.2}", error / tolerance)).concat();
            findings +=
                &format!("{observable:10} {scheme:8} {tolerance:9}{shares} {cost:9.1e} {plain_cost:7.1e}\n");
            let mut row =
                vec![observable.as_str().into(), scheme.as_str().into(), tolerance.into(), SEEDS.into()];
            row.extend([rmse, claimed, bias, cost, plain_cost].map(Cell::from));
            rows.push(row);
        }
        Table::new(&COLUMNS, rows).save(options.out.join("errors_over_seeds.parquet"))?;
        Ok(findings + "The errors are shares of the tolerance, and the costs are steps.\n")
    })
}
