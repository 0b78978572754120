//! The engine against a plain scalar program that stores its paths.

use proptest::collection::vec;
use proptest::prelude::*;
use sdvi::{Cell, Isa, Job, Study};

use crate::common::{Desk, column, example, seeded, study};

type Vector = Vec<f64>;
type Function<T> = Box<dyn Fn(f64, &[f64], &[f64], &[f64]) -> T>;

/// A model as closures of t, W, x and u.
struct Plain {
    horizon: f64,
    initial: Vector,
    bounds: Vec<[f64; 2]>,
    drift: Function<Vector>,
    diffusion: Function<Vec<Vector>>,
    map: Function<Vector>,
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn squared_distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum()
}

impl Plain {
    /// A projection iteration, with a step that contracts for every model here.
    fn solve(&self, t: f64, w: &[f64], x: &[f64]) -> Vector {
        let mut u = vec![0.0; self.bounds.len()];
        for _ in 0..10_000 {
            let map = (self.map)(t, w, x, &u);
            let next: Vector = (0..u.len())
                .map(|i| (u[i] - 0.25 * map[i]).clamp(self.bounds[i][0], self.bounds[i][1]))
                .collect();
            if squared_distance(&next, &u) <= 1e-30 * (1.0 + dot(&u, &u)) {
                return next;
            }
            u = next;
        }
        panic!("the plain solver did not converge");
    }

    /// x and u of Euler's scheme at every time of the grid of `w`.
    fn euler(&self, w: &[Vector], steps: usize) -> [Vec<Vector>; 2] {
        let (span, d) = ((w.len() - 1) / steps, self.horizon / (w.len() - 1) as f64);
        let (mut xs, mut us) = (vec![self.initial.clone()], Vec::new());
        for node in (0..steps).map(|k| k * span) {
            let (t, x) = (node as f64 * d, xs[node].clone());
            let u = self.solve(t, &w[node], &x);
            let (f, g) = ((self.drift)(t, &w[node], &x, &u), (self.diffusion)(t, &w[node], &x, &u));
            for j in 1..=span {
                let moved: Vector = w[node + j].iter().zip(&w[node]).map(|(a, b)| a - b).collect();
                xs.push((0..x.len()).map(|i| x[i] + f[i] * j as f64 * d + dot(&g[i], &moved)).collect());
                us.push(u.clone());
            }
        }
        us.push(self.solve(self.horizon, w.last().unwrap(), xs.last().unwrap()));
        [xs, us]
    }

    /// Compares every row of the engine's `path_errors.parquet`.
    fn check(&self, study: Study, reference_steps: usize) {
        let study = study.reference_steps(reference_steps as u64).paths(11);
        let mut motions = vec![Vec::new(); 11];
        study.simulate(reference_steps as u64, |at| motions[at.path as usize].push(at.w.to_vec())).unwrap();
        let references: Vec<_> = motions.iter().map(|w| self.euler(w, reference_steps)).collect();

        let desk = Desk::new("");
        let results = Job::new(&study, desk.path("out")).path_errors(true).run().unwrap();
        let table = desk.table("out/path_errors.parquet");
        assert_eq!(table.rows().len(), 11 * results.errors.len());
        let [variables, norms, steps, paths, errors] =
            ["variable", "norm", "steps", "path", "squared_error"].map(|name| column(&table, name));
        for level in &results.errors {
            let (variable, norm) = (level.variable.to_string(), level.norm.to_string());
            let key = [Cell::from(variable.as_str()), Cell::from(norm.as_str()), Cell::from(level.steps)];
            let (mse, mut sum) = (level.mse.unwrap(), 0.0);
            for row in (0..errors.len()).filter(|&i| [&variables[i], &norms[i], &steps[i]] == key.each_ref())
            {
                let (path, which) = (paths[row].number().unwrap() as usize, usize::from(variable == "u"));
                let coarse = &self.euler(&motions[path], level.steps as usize)[which];
                let gaps: Vector = coarse
                    .iter()
                    .zip(&references[path][which])
                    .map(|(a, b)| squared_distance(a, b))
                    .collect();
                let expected = match norm.as_str() {
                    "integrated" => {
                        gaps[..reference_steps].iter().sum::<f64>() * self.horizon / reference_steps as f64
                    }
                    "final" => gaps[reference_steps],
                    _ => gaps.into_iter().step_by(reference_steps / level.steps as usize).fold(0.0, f64::max),
                };
                let found = errors[row].number().unwrap();
                assert!((found - expected).abs() <= 1e-8 * mse + 1e-22, "{found} != {expected} in {level:?}");
                sum += expected;
            }
            assert!((sum / 11.0 - mse).abs() <= 1e-8 * mse + 1e-22);
        }
    }
}

#[test]
fn the_circuit_agrees_path_by_path_on_every_instruction_set() {
    let plain = Plain {
        horizon: 1.5,
        initial: vec![-1.0, 0.0],
        bounds: vec![[-10.0, 10.0], [-10.0, 10.0], [0.0, 20.0], [0.0, 20.0]],
        drift: Box::new(|t, _, x, u| {
            let source = 2.0 * (3.0 * t - std::f64::consts::FRAC_PI_3).sin();
            vec![-2.0 / 3.0 * x[0] + (u[1] - u[2]) / 3.0 + source, -x[1] / 5.0 + u[0] + u[3]]
        }),
        diffusion: Box::new(|t, _, x, u| {
            let diodes: f64 = u.iter().sum();
            vec![vec![x[0] + diodes + t.sin()], vec![x[1] + diodes]]
        }),
        map: Box::new(|_, _, x, u| {
            vec![x[1] + u[0] - u[2], x[0] + u[1] + u[3], -x[0] + u[0] + u[2], x[1] - u[1] + u[3]]
        }),
    };
    for isa in Isa::available() {
        plain.check(example("circuit").steps([5, 12, 30]).isa(isa), 300);
    }
}

/// A random model with `n` states, `m` components and `l` motions, as a study file and as closures.
fn random_model(n: usize, m: usize, l: usize, is_nonlinear: bool, numbers: Vec<f64>) -> (String, Plain) {
    // A third of the coefficients are zero, so that the patterns of sparsity and the blocks of the VI vary.
    let mut numbers = numbers.into_iter().map(|number| if number.abs() < 0.33 { 0.0 } else { number });
    let mut draw = |rows: usize, scale: f64| -> Vec<Vector> {
        (0..rows).map(|_| numbers.by_ref().take(2 + n + m).map(|number| scale * number).collect()).collect()
    };
    let (f, g, map) = (draw(n, 1.0), draw(n * l, 0.4), draw(m, 0.3));
    let terms = |t: f64, w: &[f64], x: &[f64], u: &[f64]| [&[(2.0 * t).cos(), w[0].sin()], x, u].concat();
    let formula = |row: &Vector| {
        let names = (0..n).map(|i| format!("x{i}")).chain((0..m).map(|i| format!("u{i}")));
        let names = ["cos(2*t)".into(), "sin(W1)".into()].into_iter().chain(names);
        row.iter()
            .zip(names)
            .map(|(factor, name)| format!("{factor:?}*{name}"))
            .collect::<Vec<_>>()
            .join(" + ")
    };
    let kinds =
        [[0.0, f64::INFINITY], [-0.1, 0.05], [f64::NEG_INFINITY, 0.02], [f64::NEG_INFINITY, f64::INFINITY]];
    let bounds: Vec<[f64; 2]> = (0..m).map(|i| kinds[(i + n) % 4]).collect();
    let bend = f64::from(is_nonlinear);

    let mut text = String::from("horizon = 0.7\n");
    for i in 0..n {
        let row: Vec<String> = g[i * l..][..l].iter().map(formula).collect();
        text +=
            &format!("[state.x{i}]\ninitial = {i}.5\ndrift = '{}'\ndiffusion = {row:?}\n", formula(&f[i]));
    }
    for i in 0..m {
        let (row, bounds) = (formula(&map[i]), bounds[i]);
        text += &format!("[vi.u{i}]\nmap = '2.5*u{i} + {bend}*tanh(u{i}) + {row}'\nbounds = {bounds:?}\n");
    }
    let plain = Plain {
        horizon: 0.7,
        initial: (0..n).map(|i| i as f64 + 0.5).collect(),
        bounds,
        drift: Box::new(move |t, w, x, u| f.iter().map(|row| dot(row, &terms(t, w, x, u))).collect()),
        diffusion: Box::new(move |t, w, x, u| {
            g.chunks(l).map(|rows| rows.iter().map(|row| dot(row, &terms(t, w, x, u))).collect()).collect()
        }),
        map: Box::new(move |t, w, x, u| {
            (0..m).map(|i| 2.5 * u[i] + bend * u[i].tanh() + dot(&map[i], &terms(t, w, x, u))).collect()
        }),
    };
    (text, plain)
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn random_models_agree_path_by_path(
        (n, m, l) in (1..4usize, 0..7usize, 1..4usize),
        is_nonlinear in any::<bool>(),
        numbers in vec(-1.0..1.0, 200),
        steps in proptest::sample::subsequence(vec![1u64, 2, 3, 4, 5, 6, 10, 12, 15, 20, 30], 1..5),
    ) {
        let (text, plain) = random_model(n, m, l, is_nonlinear, numbers);
        plain.check(study(&text).steps(steps), 60);
    }
}
