//! How often the 95% intervals hold the truth, on geometric Brownian motion with light to heavy tails.

mod common {
    pub mod options;
}

use common::options::{self, Options};
use rayon::prelude::*;
use sdvi::{Cell, Figure, Norm, Panel, Result, Series, Study, Table, Variable};

const SEEDS: u64 = 1000;
const STEPS: [u64; 4] = [8, 16, 32, 64];
const COLUMNS: [&str; 8] =
    ["case", "mu", "sigma", "paths", "seeds", "mse_coverage", "order_coverage", "tail_warnings"];

/// dx = mu·x dt + sigma·x dW.
#[derive(Clone, Copy)]
struct Gbm {
    mu: f64,
    sigma: f64,
}

/// From light tails to heavy ones.
const MODELS: [Gbm; 4] = [
    Gbm { mu: 0.5, sigma: 0.2 },
    Gbm { mu: 0.5, sigma: 0.4 },
    Gbm { mu: 0.5, sigma: 0.7 },
    Gbm { mu: 2.0, sigma: 1.0 },
];

/// Shares of the runs of one study.
#[derive(Clone, Copy)]
struct Shares {
    /// Of the levels, those whose interval holds the true mse.
    mse_covered: f64,
    order_covered: f64,
    warned: f64,
}

impl Gbm {
    /// The closed form of Euler's final mse.
    fn mse(self, steps: u64) -> f64 {
        let Self { mu, sigma } = self;
        let h = 1.0 / steps as f64;
        let variance = sigma * sigma;
        let exact_square = (2.0 * mu + variance).exp();
        let euler_square = ((1.0 + mu * h).powi(2) + variance * h).powi(steps as i32);
        let product = mu.exp() * (1.0 + (mu + variance) * h).powi(steps as i32);
        exact_square + euler_square - 2.0 * product
    }

    /// The least-squares slope of that mse over four steps that halve.
    fn mse_order(self) -> f64 {
        let mse = STEPS.map(|steps| self.mse(steps));
        (3.0 * (mse[0] / mse[3]).log2() + (mse[1] / mse[2]).log2()) / 10.0
    }

    fn one_run(self, study: &Study) -> Result<Shares> {
        let results = study.run()?;
        let order = results.order(Variable::X, Norm::Final).expect("a study with a state has this order");
        let covering = results
            .levels(order)
            .filter(|level| covers(level.mse_lower, level.mse_upper, self.mse(level.steps)));
        Ok(Shares {
            mse_covered: covering.count() as f64 / STEPS.len() as f64,
            order_covered: covers(order.mse_order_lower, order.mse_order_upper, self.mse_order()).into(),
            warned: order.warnings.iter().any(|warning| warning.starts_with("heavy tails")).into(),
        })
    }

    fn over_seeds(self, study: &Study, first_seed: u64) -> Result<Shares> {
        let study = study.clone().set("mu", self.mu)?.set("sigma", self.sigma)?;
        let run = |index: u64| self.one_run(&study.clone().seed(first_seed.wrapping_add(index)));
        let runs: Vec<Shares> = (0..SEEDS).into_par_iter().map(run).collect::<Result<_>>()?;
        let mean = |share: fn(&Shares) -> f64| runs.iter().map(share).sum::<f64>() / SEEDS as f64;
        Ok(Shares {
            mse_covered: mean(|run| run.mse_covered),
            order_covered: mean(|run| run.order_covered),
            warned: mean(|run| run.warned),
        })
    }
}

fn covers(lower: Option<f64>, upper: Option<f64>, truth: f64) -> bool {
    lower <= Some(truth) && Some(truth) <= upper
}

/// The outcome for one model and one number of paths.
struct Outcome {
    case: usize,
    paths: u64,
    shares: Shares,
}

impl Outcome {
    fn cells(&self) -> Vec<Cell> {
        let Gbm { mu, sigma } = MODELS[self.case];
        let Shares { mse_covered, order_covered, warned } = self.shares;
        let keys = [(self.case as u64).into(), mu.into(), sigma.into(), self.paths.into(), SEEDS.into()];
        keys.into_iter().chain([mse_covered, order_covered, warned].map(Cell::from)).collect()
    }

    fn line(&self) -> String {
        let Gbm { mu, sigma } = MODELS[self.case];
        let Shares { mse_covered, order_covered, warned } = self.shares;
        let [mse, order, warned] = [mse_covered, order_covered, warned].map(|share| 100.0 * share);
        format!("{mu:4} {sigma:6} {:6} {mse:5.1}% {order:5.1}% {warned:6.1}%\n", self.paths)
    }
}

fn panel(title: &str, outcomes: &[Outcome], share: fn(Shares) -> f64) -> Panel {
    let series = |(case, Gbm { mu, sigma }): (usize, Gbm)| {
        let own = outcomes.iter().filter(|outcome| outcome.case == case);
        let points = own.map(|outcome| [outcome.paths as f64, 100.0 * share(outcome.shares)]);
        Series::new(format!("mu = {mu}, sigma = {sigma}"), case).line(points.clone()).markers(points)
    };
    Panel::new(title, "paths", "% of seeds").log(true, false).with(MODELS.into_iter().enumerate().map(series))
}

fn measure_coverage(options: &Options) -> Result<String> {
    let counts = options.paths.map_or(vec![100, 500, 3000, 20_000], |paths| vec![paths]);
    let study = options.study(include_str!("gbm.toml"), 1)?.steps(STEPS).reference_steps(128).threads(1);
    let mut outcomes = Vec::new();
    for (case, model) in MODELS.into_iter().enumerate() {
        for &paths in &counts {
            let shares = model.over_seeds(&study.clone().paths(paths), options.seed)?;
            outcomes.push(Outcome { case, paths, shares });
        }
    }

    let table = Table::new(&COLUMNS, outcomes.iter().map(Outcome::cells).collect());
    table.study(study.run()?.study()).save(options.out.join("coverage.parquet"))?;
    let panels = [
        panel("mse is covered", &outcomes, |shares| shares.mse_covered),
        panel("mse_order is covered", &outcomes, |shares| shares.order_covered),
        panel("the tail warning fires", &outcomes, |shares| shares.warned),
    ];
    Figure::new("Coverage of the 95% intervals", 3, panels).save(options.out.join("coverage.png"))?;
    let lines: String = outcomes.iter().map(Outcome::line).collect();
    Ok(format!("  mu  sigma  paths    mse  order  warned\n{lines}"))
}

fn main() -> std::process::ExitCode {
    options::run("The coverage of the intervals, over 1000 seeds from --seed on", measure_coverage)
}
