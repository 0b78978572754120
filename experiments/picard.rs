//! Theorem 3.1: the squared distance between Picard iterates, beside the proof's factorial rate.

mod common {
    pub mod options;
}

use common::options::{self, Options};
use sdvi::{Cell, Figure, Panel, PicardRow, Result, Series, Table};

const STEPS: u64 = 960;
const ITERATIONS: u64 = 30;
const PATHS: u64 = 10_000;
/// Below this, a squared distance of these models is round-off.
const ROUND_OFF: f64 = 1e-28;
/// The proof's rate leaves the plot here.
const TOP_OF_PLOT: f64 = 1e12;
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
    /// The squared norm of the Jacobian of f in (x, u).
    drift_constant: f64,
    /// That of g.
    diffusion_constant: f64,
    /// The bound M′ on |Δu|²/|Δx|².
    vi_constant: f64,
}

const PROBLEMS: [Problem; 2] = [
    // f's rows are (0, 1, 0) and (-0.4, -1, -0.1), g is constant, and u = max(0, -3·y1).
    Problem {
        name: "bridge",
        text: include_str!("bridge.toml"),
        horizon: 1.0,
        drift_constant: 2.089,
        diffusion_constant: 0.0,
        vi_constant: 9.0,
    },
    // At eps = 1. f's rows are orthogonal, with the longer (0, -0.2, 1, 0, 0, 1), and M′ = |∂F/∂x|²/C².
    Problem {
        name: "circuit",
        text: include_str!("circuit.toml"),
        horizon: 1.5,
        drift_constant: 2.04,
        diffusion_constant: 9.0,
        vi_constant: 2.0,
    },
];

/// The measured distances of a problem, and the bounds d₁·(βT)ⁿ⁻¹/n! on them.
struct Convergence<'a> {
    problem: &'a Problem,
    /// d₁, d₂, …, down to round-off.
    distances: Vec<f64>,
}

impl<'a> Convergence<'a> {
    fn new(problem: &'a Problem, iterates: &[PicardRow]) -> Self {
        let measured = |row: &PicardRow| row.distance.filter(|&distance| distance > ROUND_OFF);
        Self { problem, distances: iterates.iter().map_while(measured).collect() }
    }

    /// The bound on the n-th distance.
    fn bound(&self, beta_t: f64, n: u64) -> f64 {
        let first = self.distances.first().copied().unwrap_or(f64::NAN);
        (2..=n).fold(first, |bound, k| bound * beta_t / k as f64)
    }

    fn rate(&self, beta: f64, n: u64) -> f64 {
        self.bound(beta * self.problem.horizon, n)
    }

    fn proof_beta(&self) -> f64 {
        let Problem { horizon, drift_constant, diffusion_constant, vi_constant, .. } = self.problem;
        4.0 * (diffusion_constant + horizon * drift_constant) * (1.0 + vi_constant)
    }

    /// The least β whose rate bounds every measured distance.
    fn least_beta(&self) -> f64 {
        let needed = |(n, distance): (u64, &f64)| {
            (distance / self.bound(1.0, n)).powf(1.0 / (n - 1) as f64) / self.problem.horizon
        };
        (1..).zip(&self.distances).skip(1).map(needed).fold(0.0, f64::max)
    }

    fn cells(&self, case: u64, row: &PicardRow) -> Vec<Cell> {
        vec![
            case.into(),
            self.problem.name.into(),
            row.iteration.into(),
            row.distance.into(),
            row.distance_stderr.into(),
            row.distance_to_euler.into(),
            Some(self.rate(self.proof_beta(), row.iteration)).into(),
            Some(self.rate(self.least_beta(), row.iteration)).into(),
        ]
    }

    fn finding(&self) -> String {
        let name = self.problem.name;
        format!("The {name}: β = {:.0} in the proof, {:.2} is enough", self.proof_beta(), self.least_beta())
    }

    fn panel(&self) -> Panel {
        let curve = |beta: f64| {
            let points = (1..=self.distances.len() as u64).map(move |n| [n as f64, self.rate(beta, n)]);
            points.take_while(|&[_, rate]| rate < TOP_OF_PLOT)
        };
        let measured = (1..).zip(&self.distances).map(|(n, &distance)| [f64::from(n), distance]);
        Panel::new(self.finding(), "iteration n", "E ∫ |x⁽ⁿ⁺¹⁾ − x⁽ⁿ⁾|² dt").log(false, true).with([
            Series::new("measured", 0).markers(measured),
            Series::new("factorial rate, the proof's β", 1).line(curve(self.proof_beta())),
            Series::new("factorial rate, the least β", 2).line(curve(self.least_beta())),
        ])
    }
}

fn iterate(options: &Options) -> Result<String> {
    let paths = options.paths.unwrap_or(PATHS);
    let mut rows = Vec::new();
    let mut panels = Vec::new();
    let mut studies = String::new();
    let mut findings = String::new();
    for (case, problem) in (0..).zip(&PROBLEMS) {
        let iterates = options.study(problem.text, PATHS)?.picard(STEPS, ITERATIONS)?;
        let convergence = Convergence::new(problem, &iterates);
        rows.extend(iterates.iter().map(|row| convergence.cells(case, row)));
        panels.push(convergence.panel());
        findings += &format!("{}\n", convergence.finding());
        studies += &format!(
            "# {}, with --seed {} and --paths {paths}\n{}",
            problem.name, options.seed, problem.text
        );
    }
    Table::new(&COLUMNS, rows).study(studies).save(options.out.join("picard.parquet"))?;
    Figure::new("Picard iterates", 2, panels).save(options.out.join("picard.png"))?;
    Ok(findings)
}

fn main() -> std::process::ExitCode {
    options::run("The convergence of the Picard iteration", iterate)
}
