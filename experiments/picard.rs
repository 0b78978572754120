//! Theorem 3.1: the squared distance between Picard iterates, beside the proof's factorial rate.

mod common {
    pub mod options;
}

use common::options;
use sdvi::{Cell, Figure, Panel, PicardRow, Series, Table};

const STEPS: u64 = 960;
const ITERATIONS: u64 = 30;
const COLUMNS: [&str; 8] = [
    "case",
    "model",
    "iteration",
    "distance",
    "distance_stderr",
    "distance_to_euler",
    "proof_rate",
    "tightest_rate",
];

/// A model, with the constants of the proof.
struct Problem {
    name: &'static str,
    text: &'static str,
    horizon: f64,
    /// The squared norms of the Jacobians of f and g in (x, u), and the bound M′ on |Δu|²/|Δx|².
    squared_constants: [f64; 3],
}

const PROBLEMS: [Problem; 2] = [
    // f's rows are (0, 1, 0) and (-0.4, -1, -0.1), g is constant, and u = max(0, -3·y1).
    Problem {
        name: "bridge",
        text: include_str!("bridge.toml"),
        horizon: 1.0,
        squared_constants: [2.089, 0.0, 9.0],
    },
    // At eps = 1. f's rows are orthogonal, with the longer (0, -0.2, 1, 0, 0, 1), and M′ = |∂F/∂x|²/C².
    Problem {
        name: "circuit",
        text: include_str!("circuit.toml"),
        horizon: 1.5,
        squared_constants: [2.04, 9.0, 2.0],
    },
];

/// d₁·(βT)ⁿ⁻¹/n!: the proof's bound on the n-th distance, started from the first.
fn rate(first: f64, beta_t: f64, n: u64) -> f64 {
    (2..=n).fold(first, |bound, k| bound * beta_t / k as f64)
}

fn main() -> std::process::ExitCode {
    options::run("The convergence of the Picard iteration", |options| {
        let (mut rows, mut panels, mut studies, mut findings) =
            (Vec::new(), Vec::new(), String::new(), String::new());
        for (case, Problem { name, text, horizon, squared_constants: [f, g, m] }) in (0..).zip(PROBLEMS) {
            let study = options.study(text, 10_000)?;
            let iterates = study.picard(STEPS, ITERATIONS)?;
            // Below this, a distance is round-off.
            let measured =
                |row: &PicardRow| Some((row.iteration, row.distance.filter(|&distance| distance > 1e-28)?));
            let distances: Vec<(u64, f64)> = iterates.iter().map_while(measured).collect();
            let first = distances.first().map_or(f64::NAN, |first| first.1);
            let least_beta = |&(n, distance): &(u64, f64)| {
                (distance / rate(first, 1.0, n)).powf(1.0 / (n - 1) as f64) / horizon
            };
            let betas = [
                4.0 * (g + horizon * f) * (1.0 + m),
                distances.iter().skip(1).map(least_beta).fold(0.0, f64::max),
            ];

            for row in &iterates {
                let keys: [Cell; 3] = [Cell::from(case as u64), name.into(), row.iteration.into()];
                let rates = betas.map(|beta| Some(rate(first, beta * horizon, row.iteration)));
                let numbers =
                    [row.distance, row.distance_stderr, row.distance_to_euler].into_iter().chain(rates);
                rows.push(keys.into_iter().chain(numbers.map(Cell::from)).collect());
            }
            let curve = |beta: f64| {
                let points = distances.iter().map(move |&(n, _)| [n as f64, rate(first, beta * horizon, n)]);
                points.take_while(|point| point[1] < 1e12)
            };
            let title = format!("The {name}: β = {:.0} in the proof, {:.2} is enough", betas[0], betas[1]);
            findings += &format!("{title}\n");
            panels.push(
                Panel::new(title, "iteration n", "E ∫ |x⁽ⁿ⁺¹⁾ − x⁽ⁿ⁾|² dt").log(false, true).with([
                    Series::new("measured", 0)
                        .markers(distances.iter().map(|&(n, distance)| [n as f64, distance])),
                    Series::new("factorial rate, the proof's β", 1).line(curve(betas[0])),
                    Series::new("factorial rate, the least β", 2).line(curve(betas[1])),
                ]),
            );
            studies += &format!(
                "# {name}, with --seed {} and --paths {}\n{text}",
                options.seed,
                options.paths.unwrap_or(10_000)
            );
        }
        Table::new(&COLUMNS, rows).study(studies).save(options.out.join("picard.parquet"))?;
        Figure::new("Picard iterates", 2, panels).save(options.out.join("picard.png"))?;
        Ok(findings)
    })
}
