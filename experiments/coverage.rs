//! How often the 95% intervals hold the truth, on geometric Brownian motion with light to heavy tails.

mod common {
    pub mod options;
}

use common::options;
use rayon::prelude::*;
use sdvi::{Cell, Figure, Norm, Panel, Result, Series, Study, Table, Variable};

const SEEDS: u64 = 1000;
const STEPS: [u64; 4] = [8, 16, 32, 64];
/// mu and sigma, from light tails to heavy ones.
const MODELS: [(f64, f64); 4] = [(0.5, 0.2), (0.5, 0.4), (0.5, 0.7), (2.0, 1.0)];
const COLUMNS: [&str; 8] =
    ["case", "mu", "sigma", "paths", "seeds", "mse_coverage", "order_coverage", "tail_warnings"];

/// The closed form of Euler's final mse.
fn true_mse(mu: f64, sigma: f64, steps: u64) -> f64 {
    let (h, n, variance) = (1.0 / steps as f64, steps as i32, sigma * sigma);
    let squares = (2.0 * mu + variance).exp() + ((1.0 + mu * h).powi(2) + variance * h).powi(n);
    squares - 2.0 * mu.exp() * (1.0 + (mu + variance) * h).powi(n)
}

/// For one run: the share of levels whose interval covers, whether the order's does, and whether it warns.
fn trial(study: Study, truth: [f64; 4]) -> Result<[f64; 3]> {
    let covers = |lower: Option<f64>, upper: Option<f64>, value: f64| {
        f64::from(lower <= Some(value) && Some(value) <= upper)
    };
    // The least-squares slope over four steps that halve.
    let slope = (3.0 * (truth[0] / truth[3]).log2() + (truth[1] / truth[2]).log2()) / 10.0;
    let results = study.run()?;
    let order = results.order(Variable::X, Norm::Final).expect("a study with a state has this order");
    Ok([
        results
            .levels(order)
            .zip(truth)
            .map(|(level, mse)| covers(level.mse_lower, level.mse_upper, mse) / 4.0)
            .sum(),
        covers(order.mse_order_lower, order.mse_order_upper, slope),
        order.warnings.iter().any(|warning| warning.starts_with("heavy tails")).into(),
    ])
}

fn main() -> std::process::ExitCode {
    options::run("The coverage of the intervals, over 1000 seeds from --seed on", |options| {
        let counts = options.paths.map_or(vec![100, 500, 3000, 20_000], |paths| vec![paths]);
        let base = options.study(include_str!("gbm.toml"), 1)?.steps(STEPS).reference_steps(128).threads(1);
        let mut panels = ["mse is covered", "mse_order is covered", "the tail warning fires"]
            .map(|title| Panel::new(title, "paths", "% of seeds").log(true, false));
        let (mut rows, mut findings) =
            (Vec::new(), String::from("  mu  sigma  paths    mse  order  warned\n"));
        for (case, (mu, sigma)) in MODELS.into_iter().enumerate() {
            let (model, truth) = (
                base.clone().set("mu", mu)?.set("sigma", sigma)?,
                STEPS.map(|steps| true_mse(mu, sigma, steps)),
            );
            let mut points = Vec::new();
            for &paths in &counts {
                let seeded = |index: u64| model.clone().paths(paths).seed(options.seed.wrapping_add(index));
                let trials: Vec<[f64; 3]> = (0..SEEDS)
                    .into_par_iter()
                    .map(|index| trial(seeded(index), truth))
                    .collect::<Result<_>>()?;
                let shares =
                    [0, 1, 2].map(|i| trials.iter().map(|trial| trial[i]).sum::<f64>() / SEEDS as f64);
                let [mse, order, warned] = shares.map(|share| 100.0 * share);
                findings += &format!("{mu:4} {sigma:6} {paths:6} {mse:5.1}% {order:5.1}% {warned:6.1}%\n");
                let keys = [(case as u64).into(), mu.into(), sigma.into(), paths.into(), SEEDS.into()];
                rows.push(keys.into_iter().chain(shares.map(Cell::from)).collect());
                points.push([mse, order, warned].map(|percent| [paths as f64, percent]));
            }
            for (i, panel) in panels.iter_mut().enumerate() {
                let own = || points.iter().map(|point| point[i]);
                *panel = panel.clone().with([Series::new(format!("mu = {mu}, sigma = {sigma}"), case)
                    .line(own())
                    .markers(own())]);
            }
        }
        Table::new(&COLUMNS, rows).study(base.run()?.study()).save(options.out.join("coverage.parquet"))?;
        Figure::new("Coverage of the 95% intervals", 3, panels).save(options.out.join("coverage.png"))?;
        Ok(findings)
    })
}
