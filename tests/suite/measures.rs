//! Measures, functionals, moments and jumps, against a plain scalar program that stores its paths.

use sdvi::{
    Cell, Distribution, Euler, Job, Milstein, Model, Norm, Point, Real, Scheme, Signature, Step, Study,
};
use sdvi::{Results, Variable};

use crate::common::{Desk, assert_near, column, levels, run, scalar};

const HORIZON: f64 = 0.75;
const REFERENCE: usize = 120;
const STEPS: [usize; 4] = [3, 8, 12, 20];
const PATHS: usize = 37;

/// A price with a levy u. The state `total` adds up the sizes of the jumps, so that the oracle can read them.
struct Priced {
    rate: f64,
    motions: usize,
}

fn loading(motion: usize) -> f64 {
    0.3 / (1 + motion) as f64
}

impl Model for Priced {
    fn signature(&self) -> Signature {
        let signature = Signature::new(HORIZON, ["price", "total"])
            .motions(self.motions)
            .component("levy", 0.0, f64::INFINITY)
            .observable("average")
            .measure("range")
            .measure("history");
        match self.rate > 0.0 {
            true => signature.jump("shock", self.rate, Some(Distribution::Normal(0.0, 0.2))),
            false => signature,
        }
    }

    fn initial(&self, _: &[Real]) -> Vec<Real> {
        vec![Real::ONE, Real::ZERO]
    }

    fn drift(&self, at: &Point) -> Vec<Real> {
        vec![0.5 * at.x[0] - at.u[0] + at.t, Real::ZERO]
    }

    fn diffusion(&self, at: &Point) -> Vec<Vec<Real>> {
        let price = (0..self.motions).map(|j| loading(j) * (at.x[0] + j as f64 * at.u[0]).cos()).collect();
        vec![price, vec![Real::ZERO; self.motions]]
    }

    fn effect(&self, _: usize, size: Real, at: &Point) -> Vec<Real> {
        vec![size * (at.x[0] - at.u[0]) + 0.02 * (at.t + at.w[0]), size]
    }

    fn map(&self, at: &Point) -> Vec<Real> {
        vec![2.0 * at.u[0] - at.x[0] + 1.0]
    }

    fn observe(&self, at: &Point) -> Vec<Real> {
        vec![at.integral(at.x[0]) / HORIZON + at.h()]
    }

    fn measure(&self, at: &Point) -> Vec<Vec<Real>> {
        let range = at.maximum(at.x[0]) - at.minimum(at.x[0]);
        vec![vec![range], vec![at.integral(at.u[0] * at.t), at.maximum(at.integral(range))]]
    }
}

/// The noise of one path at each node of the reference.
#[derive(Clone, Default)]
struct Noise {
    w: Vec<Vec<f64>>,
    counts: Vec<f64>,
    totals: Vec<f64>,
}

/// A level's x and u at each node of the reference, and its measures at its own nodes.
#[derive(Default)]
struct Path {
    x: Vec<Vec<f64>>,
    u: Vec<Vec<f64>>,
    range: Vec<Vec<f64>>,
    history: Vec<Vec<f64>>,
    average: f64,
}

fn euler(noise: &Noise, steps: usize) -> Path {
    let (ratio, h) = (REFERENCE / steps, HORIZON / steps as f64);
    let mut path = Path { x: vec![vec![1.0, 0.0]], ..Path::default() };
    let (mut high, mut low, mut levied, mut ranges, mut peak) = (1.0f64, 1.0f64, 0.0, 0.0, 0.0f64);
    for k in 0..=steps {
        let (node, t) = (k * ratio, k as f64 * h);
        let x = path.x[node][0];
        let u = ((x - 1.0) / 2.0).max(0.0);
        (high, low, peak) = (high.max(x), low.min(x), peak.max(ranges));
        path.range.push(vec![high - low]);
        path.history.push(vec![levied, peak]);
        path.u.push(vec![u]);
        if k == steps {
            break;
        }
        levied += h * u * t;
        ranges += h * (high - low);
        path.average += h * x / HORIZON;
        for later in node + 1..=node + ratio {
            let moved =
                |j: usize| loading(j) * (x + j as f64 * u).cos() * (noise.w[later][j] - noise.w[node][j]);
            let jumps = (noise.totals[later] - noise.totals[node]) * (x - u)
                + (noise.counts[later] - noise.counts[node]) * 0.02 * (t + noise.w[node][0]);
            let drifted = (0.5 * x - u + t) * (later - node) as f64 * HORIZON / REFERENCE as f64;
            let diffused: f64 = (0..noise.w[0].len()).map(moved).sum();
            path.x.push(vec![x + drifted + diffused + jumps, noise.totals[later]]);
        }
        path.u.extend(vec![vec![u]; ratio - 1]);
    }
    path.average += h;
    path
}

fn squared_error(level: &Path, reference: &Path, steps: usize, variable: &str, norm: &str) -> f64 {
    let ratio = REFERENCE / steps;
    let gap = |node: usize| {
        let (own, other) = match variable {
            "x" => (&level.x[node], &reference.x[node]),
            "u" => (&level.u[node], &reference.u[node]),
            "range" => (&level.range[node / ratio], &reference.range[node]),
            _ => (&level.history[node / ratio], &reference.history[node]),
        };
        own.iter().zip(other).map(|(a, b)| (a - b).powi(2)).sum::<f64>()
    };
    match norm {
        "integrated" => (0..REFERENCE).map(gap).sum::<f64>() * HORIZON / REFERENCE as f64,
        "final" => gap(REFERENCE),
        _ => (0..=REFERENCE).step_by(ratio).map(gap).fold(0.0, f64::max),
    }
}

fn check(model: Priced) {
    let study = Study::new(&model).steps(STEPS.map(|steps| steps as u64)).reference_steps(REFERENCE as u64);
    let study = study.paths(PATHS as u64).moments([1.0, 3.5]);
    let mut noises = vec![Noise::default(); PATHS];
    let record = |at: &sdvi::Sample| {
        let noise = &mut noises[at.path as usize];
        noise.w.push(at.w.to_vec());
        noise.counts.push(at.jumps.first().copied().unwrap_or(0.0));
        noise.totals.push(at.x[1]);
    };
    study.simulate(REFERENCE as u64, record).unwrap();
    let error = |path: usize, steps: u64, variable: &str, norm: &str| {
        let [level, reference] = [steps as usize, REFERENCE].map(|steps| euler(&noises[path], steps));
        squared_error(&level, &reference, steps as usize, variable, norm)
    };

    let desk = Desk::new("");
    let results = Job::new(&study, desk.path("out")).path_errors(true).run().unwrap();
    let table = desk.table("out/path_errors.parquet");
    assert_eq!(table.rows().len(), PATHS * STEPS.len() * (3 + 3 + 2 + 2));
    let [variables, norms, steps, paths, errors] =
        ["variable", "norm", "steps", "path", "squared_error"].map(|name| column(&table, name));
    for level in &results.errors {
        let norm = level.norm.to_string();
        let key = [Cell::from(level.name.as_str()), Cell::from(norm.as_str()), Cell::from(level.steps)];
        let rows = (0..errors.len()).filter(|&i| [&variables[i], &norms[i], &steps[i]] == key.each_ref());
        let mut sum = 0.0;
        for row in rows {
            let expected = error(paths[row].number().unwrap() as usize, level.steps, &level.name, &norm);
            assert_near(errors[row].number().unwrap(), expected, 1e-9 * level.mse.unwrap());
            sum += expected;
        }
        assert_near(level.mse.unwrap(), sum / PATHS as f64, 1e-9 * sum);
    }

    assert_eq!(results.moments.len(), 2 * results.errors.len());
    for row in &results.moments {
        let powers =
            (0..PATHS).map(|path| error(path, row.steps, &row.name, &row.norm.to_string()).powf(row.p / 2.0));
        let expected = (powers.sum::<f64>() / PATHS as f64).powf(1.0 / row.p);
        assert_near(row.error.unwrap(), expected, 1e-9 * expected);
    }
    let average =
        |steps: usize| noises.iter().map(|noise| euler(noise, steps).average).sum::<f64>() / PATHS as f64;
    assert_eq!(results.weak.len(), STEPS.len());
    for (row, steps) in results.weak.iter().zip(STEPS) {
        assert_near(row.mean.unwrap(), average(steps), 1e-12 * average(steps));
        assert_near(row.bias.unwrap(), average(steps) - average(REFERENCE), 1e-12 * average(steps));
    }
}

#[test]
fn measures_functionals_and_moments_agree_path_by_path() {
    check(Priced { rate: 0.0, motions: 2 });
}

#[test]
fn they_agree_with_rare_jumps_and_with_several_in_a_step() {
    check(Priced { rate: 1.0, motions: 1 });
    check(Priced { rate: 150.0, motions: 2 });
}

#[test]
fn they_agree_with_many_motions_in_a_row() {
    check(Priced { rate: 0.0, motions: 20 });
}

/// The implicit step of dx = -1e12·x dt, solved by hand.
struct Decay;

impl Scheme for Decay {
    fn name(&self) -> &str {
        "decay"
    }

    fn step(&self, step: &Step) -> Vec<Real> {
        vec![step.x[0] / (1.0 + 1e12 * step.h)]
    }
}

#[test]
fn the_integrated_error_keeps_its_digits_at_extreme_step_ratios() {
    let reference = 1u64 << 21;
    let study = scalar(1.0, "-1e12*x", "0", "").scheme(Decay).steps([1, 2, 4]).reference_steps(reference);
    for level in levels(&run(study.paths(1)), Variable::X, Norm::Integrated) {
        let (ratio, d) = (reference / level.steps, 1.0 / reference as f64);
        let end = 1.0 / (1.0 + 1e12 * level.h);
        let (mut fine, mut expected) = (1.0, 0.0);
        // After the level's first step both are below 1e-11, which adds nothing.
        for node in 0..ratio {
            expected += d * (1.0 + (end - 1.0) * node as f64 / ratio as f64 - fine).powi(2);
            fine /= 1.0 + 1e12 * d;
        }
        assert_near(level.mse.unwrap(), expected, 1e-9 * expected);
    }
}

#[test]
fn a_shared_reference_gives_each_scheme_the_errors_that_it_has_alone() {
    let study = || Study::new(&Priced { rate: 2.0, motions: 1 }).steps([4, 6]).reference_steps(48).paths(40);
    let of = |results: &Results, scheme: &str| -> Vec<_> {
        results.errors.iter().filter(|row| row.scheme == scheme).map(|row| row.mse).collect()
    };
    let both = run(study().scheme(Euler).scheme(Milstein).reference_scheme(Milstein));
    assert_eq!(of(&both, "milstein"), of(&run(study().scheme(Milstein)), "milstein"));
    assert_eq!(of(&both, "euler"), of(&run(study().reference_scheme(Milstein)), "euler"));
    assert_ne!(of(&both, "euler"), of(&run(study()), "euler"));
}
