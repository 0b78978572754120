//! Compiled code against scalar evaluation.

use std::f64::consts::FRAC_PI_2;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::*;
use crate::compile::backend::{Isa, Lanes};
use crate::compile::expr::Real;

const SPECIAL: [f64; 16] = [
    0.0,
    -0.0,
    1.0,
    -1.0,
    f64::INFINITY,
    f64::NEG_INFINITY,
    f64::NAN,
    f64::MAX,
    f64::MIN_POSITIVE,
    5e-324,
    1e-310,
    709.78,
    709.79,
    -745.1,
    -745.2,
    1e22,
];

fn assert_within_ulps(got: f64, want: f64, ulps: u64, what: &str) {
    let close = if want.is_nan() { got.is_nan() } else { got.to_bits().abs_diff(want.to_bits()) <= ulps };
    assert!(close && got.is_finite() == want.is_finite(), "{what}: {got:e} is not {want:e}");
}

#[test]
fn elementary_functions_stay_within_a_few_ulp() {
    let mut rng = Pcg64::seed_from_u64(2);
    let mut points = SPECIAL.to_vec();
    for _ in 0..20_000 {
        points.extend([
            rng.random_range(-4.0..4.0),
            rng.random_range(-750.0..750.0),
            f64::from_bits(rng.random()),
        ]);
        points.extend([
            f64::from(rng.random_range(0..600_000_000)) * FRAC_PI_2,
            1.0 + rng.random_range(-1e-6..1e-6),
        ]);
    }
    let points: Vec<Vec<f64>> = points.into_iter().map(|x| vec![x]).collect();
    type Case = (&'static str, fn(Real) -> Real, fn(f64) -> f64, u64);
    let cases: [Case; 8] = [
        ("exp", Real::exp, f64::exp, 2),
        ("log", Real::ln, f64::ln, 2),
        ("sin", Real::sin, f64::sin, 3),
        ("cos", Real::cos, f64::cos, 3),
        ("tan", Real::tan, f64::tan, 4),
        ("tanh", Real::tanh, f64::tanh, 4),
        ("atan", Real::atan, f64::atan, 1),
        ("abs", Real::abs, f64::abs, 0),
    ];
    for (name, vector, scalar, ulps) in cases {
        let results = Evaluator::new(Isa::best(), 1, |x| vec![vector(x[0])]).evaluate(&points);
        for (x, y) in points.iter().zip(results) {
            assert_within_ulps(y[0], scalar(x[0]), ulps, &format!("{name}({:e})", x[0]));
        }
    }
}

#[test]
fn powers_stay_within_a_few_ulp() {
    let mut rng = Pcg64::seed_from_u64(3);
    let numbers = SPECIAL.into_iter().filter(|x| !x.is_nan());
    let mut points: Vec<Vec<f64>> =
        numbers.clone().flat_map(|x| numbers.clone().map(move |y| vec![x, y])).collect();
    for _ in 0..30_000 {
        points.push(vec![rng.random_range(-0.5..10.0), rng.random_range(-80.0..80.0)]);
        points.push(vec![f64::from_bits(rng.random()).abs(), rng.random_range(-1.2..1.2)]);
    }
    for (p, y) in
        points.iter().zip(Evaluator::new(Isa::best(), 2, |v| vec![v[0].powf(v[1])]).evaluate(&points))
    {
        assert_within_ulps(y[0], p[0].powf(p[1]), 3, &format!("{:e}^{:e}", p[0], p[1]));
    }
}

#[test]
fn fusing_keeps_exact_cancellations() {
    let mut batch = Evaluator::new(Isa::best(), 2, |v| {
        let product = v[0] * v[1];
        let same = [
            product,
            product.abs(),
            product.max(-v[0]),
            product.clamp(-v[0], 9.0 * v[0]),
            (product * product).sqrt(),
        ];
        same.into_iter().flat_map(|same| [same - product, product - same]).collect()
    });
    let points: Vec<Vec<f64>> = (1..100).map(|k| vec![0.1 * f64::from(k), 0.7]).collect();
    assert!(batch.evaluate(&points).concat().iter().all(|&difference| difference == 0.0));
}

#[test]
fn a_nan_is_never_swallowed() {
    let mut batch = Evaluator::new(Isa::best(), 2, |v| {
        let (nan, y) = (v[0], v[1]);
        vec![nan.min(y), y.min(nan), nan.max(y), y.max(nan), nan.clamp(0.0, 1.0), nan.sign(), y.powf(nan)]
    });
    assert!(batch.evaluate(&[vec![f64::NAN, 1.0]])[0].iter().all(|value| value.is_nan()));
}

#[test]
fn loads_see_the_frame_before_any_store_and_the_clock_follows_the_step() {
    for isa in Isa::available() {
        let mut builder = Builder::new(isa);
        let [a, b, c] = [builder.slot(), builder.slot(), builder.slot()];
        let entry = builder.entry(0, |io| {
            let old = io.load_all(&[a, b]);
            io.store_all(&[a, b, c], &[old[1], old[0], old[0].atan().cos() + old[1] * io.step().sin()]);
        });
        let mut machine = Machine::new(&builder.finish());
        for step in [0, 5, 31, 32, 1000, 7] {
            (machine[a], machine[b]) = (Lanes::splat(1.0), Lanes::splat(2.0));
            machine.run_at(entry, step, 0);
            assert_eq!((machine[a][9], machine[b][9]), (2.0, 1.0));
            assert!((machine[c][9] - (0.5f64.sqrt() + 2.0 * (step as f64).sin())).abs() < 1e-15);
        }
    }
}
