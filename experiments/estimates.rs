//! The true error of `sdvi estimate` over many seeds, as a share of its tolerance.

mod common {
    pub mod options;
}

use common::options;
use rayon::prelude::*;
use sdvi::{Cell, EstimateRow, Euler, Milstein, Result, Study, Table};

const SEEDS: u64 = 200;
const OPTIONS: &str = include_str!("literature/options.toml");
const REFLECTED: &str = include_str!("literature/reflected.toml");
const HESTON: &str = include_str!("literature/heston.toml");
const COLUMNS: [&str; 9] =
    ["observable", "scheme", "tolerance", "seeds", "rmse", "claimed_rmse", "bias", "cost", "plain_cost"];

/// An observable whose mean is known.
struct Problem {
    study: Study,
    truth: f64,
    tolerances: [f64; 2],
}

/// The study of the options with only one of them, which then decides the levels and paths alone.
fn only(observable: &str) -> Result<Study> {
    let is_other_option = |line: &&str| line.contains("exp(-r)") && !line.starts_with(observable);
    let lines: Vec<&str> = OPTIONS.lines().filter(|line| !is_other_option(line)).collect();
    Study::from_toml(&lines.join("\n"))
}

fn problems() -> Result<Vec<Problem>> {
    let option = |study: Study, truth: f64| Problem { study, truth, tolerances: [0.1, 0.01] };
    let half_normal_mean = std::f64::consts::FRAC_2_PI.sqrt();
    Ok(vec![
        option(only("european")?.scheme(Euler), 10.450_584),
        option(only("european")?.scheme(Milstein), 10.450_584),
        option(only("digital")?.scheme(Euler), 5.323_248),
        option(only("digital")?.scheme(Milstein), 5.323_248),
        Problem { study: Study::from_toml(REFLECTED)?, truth: half_normal_mean, tolerances: [0.03, 0.003] },
        Problem { study: Study::from_toml(HESTON)?, truth: 34.999_758, tolerances: [1.0, 0.2] },
    ])
}

fn over_seeds(study: &Study, tolerance: f64, first_seed: u64) -> Result<Vec<EstimateRow>> {
    let estimate = |index: u64| {
        let seeded = study.clone().seed(first_seed.wrapping_add(index)).threads(1);
        Ok(seeded.estimate(tolerance)?.estimates.swap_remove(0))
    };
    (0..SEEDS).into_par_iter().map(estimate).collect()
}

fn main() -> std::process::ExitCode {
    options::run("The error of multilevel estimates, over 200 seeds from --seed on", |options| {
        let mut rows = Vec::new();
        let mut findings = String::from("observable scheme   tolerance  rmse claimed  bias    cost   plain\n");
        for Problem { study, truth, tolerances } in problems()? {
            for tolerance in tolerances {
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
                findings += &format!("{observable:10} {scheme:8} {tolerance:9}{shares} {cost:9.1e} {plain_cost:7.1e}\n");
                let mut row = vec![observable.as_str().into(), scheme.as_str().into(), tolerance.into(), SEEDS.into()];
                row.extend([rmse, claimed, bias, cost, plain_cost].map(Cell::from));
                rows.push(row);
            }
        }
        Table::new(&COLUMNS, rows).save(options.out.join("errors_over_seeds.parquet"))?;
        Ok(findings + "The errors are shares of the tolerance, and the costs are steps.\n")
    })
}
