//! The functions on the lanes against the system's library, and on every instruction set.

use std::f64::consts::FRAC_PI_2;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use crate::compile::{Evaluator, Isa, Real};

const SPECIAL: [f64; 21] = [
    0.0,
    -0.0,
    1.0,
    -1.0,
    0.5,
    f64::INFINITY,
    f64::NEG_INFINITY,
    f64::NAN,
    f64::MAX,
    f64::MIN_POSITIVE,
    5e-324,
    1e-310,
    709.78,
    709.79,
    710.4,
    716.0,
    717.0,
    -745.1,
    -745.2,
    1e22,
    4_503_599_627_370_495.5,
];

/// Checks `vector` against `scalar` at the `points`. At the first of them, all instruction sets must agree.
fn check(
    name: &str,
    points: &[Vec<f64>],
    vector: impl Fn(&[Real]) -> Real,
    scalar: impl Fn(&[f64]) -> f64,
    ulps: u64,
) {
    let on = |isa, points| Evaluator::new(isa, 2, |v| vec![vector(v)]).evaluate(points).concat();
    let results = on(Isa::best(), points);
    for (point, &got) in points.iter().zip(&results) {
        let want = scalar(point);
        let is_close =
            if want.is_nan() { got.is_nan() } else { got.to_bits().abs_diff(want.to_bits()) <= ulps };
        assert!(is_close && got.is_finite() == want.is_finite(), "{name}{point:?}: {got:e} is not {want:e}");
    }
    for isa in Isa::available() {
        for (got, want) in on(isa, &points[..640]).into_iter().zip(&results) {
            assert!(got.to_bits() == want.to_bits() || got.is_nan() && want.is_nan(), "{name} on {isa:?}");
        }
    }
}

fn points_on_the_line() -> Vec<Vec<f64>> {
    let mut rng = Pcg64::seed_from_u64(2);
    let mut points = SPECIAL.to_vec();
    for _ in 0..4_000 {
        points.push(rng.random_range(-1.0..1.0));
        points.push(rng.random_range(-7.0..7.0));
        points.push(rng.random_range(-750.0..750.0));
        points.push(f64::from_bits(rng.random()));
        points.push(f64::from(rng.random_range(0..600_000_000)) * FRAC_PI_2);
        points.push(1.0 + rng.random_range(-1e-6..1e-6));
    }
    points.into_iter().map(|x| vec![x]).collect()
}

fn special_pairs() -> Vec<Vec<f64>> {
    SPECIAL.iter().flat_map(|&x| SPECIAL.map(|y| vec![x, y])).collect()
}

#[test]
fn elementary_functions_stay_within_a_few_ulp() {
    let points = points_on_the_line();
    let within = |ulps, name, vector: fn(Real) -> Real, scalar: fn(f64) -> f64| {
        check(name, &points, |v| vector(v[0]), |x| scalar(x[0]), ulps);
    };
    within(2, "exp", Real::exp, f64::exp);
    within(3, "expm1", Real::exp_m1, f64::exp_m1);
    within(4, "exprel", Real::exprel, |x| Real::from(x).exprel().value().unwrap());
    within(2, "log", Real::ln, f64::ln);
    within(2, "log1p", Real::ln_1p, f64::ln_1p);
    within(0, "cbrt", Real::cbrt, libm::cbrt);
    within(3, "erf", Real::erf, libm::erf);
    within(3, "sin", Real::sin, f64::sin);
    within(3, "cos", Real::cos, f64::cos);
    within(4, "tan", Real::tan, f64::tan);
    within(3, "asin", Real::asin, f64::asin);
    within(3, "acos", Real::acos, f64::acos);
    within(2, "atan", Real::atan, f64::atan);
    within(4, "sinh", Real::sinh, f64::sinh);
    within(2, "cosh", Real::cosh, f64::cosh);
    within(4, "tanh", Real::tanh, f64::tanh);
    within(0, "abs", Real::abs, f64::abs);
    within(0, "floor", Real::floor, f64::floor);
}

#[test]
fn constant_powers_stay_within_a_few_ulp() {
    let mut points = points_on_the_line();
    // The library's power of these is not that of a real number.
    points.retain(|x| x[0] != f64::NEG_INFINITY && x[0].to_bits() != (-0f64).to_bits());
    for exponent in [0.3, -0.7, 1.5, -0.5, 9.0, -12.0, 20.25, 100.0] {
        check(&format!("^{exponent}"), &points, |v| v[0].powf(exponent), |x| x[0].powf(exponent), 6);
    }
}

#[test]
fn powers_stay_within_a_few_ulp() {
    let mut rng = Pcg64::seed_from_u64(3);
    let mut points = special_pairs();
    points.retain(|point| !point[0].is_nan() && !point[1].is_nan());
    for _ in 0..30_000 {
        points.push(vec![rng.random_range(-0.5..10.0), rng.random_range(-80.0..80.0)]);
        points.push(vec![f64::from_bits(rng.random()).abs(), rng.random_range(-1.2..1.2)]);
    }
    check("power", &points, |v| v[0].powf(v[1]), |p| p[0].powf(p[1]), 3);
}

#[test]
fn angles_and_lengths_stay_within_a_few_ulp() {
    let mut rng = Pcg64::seed_from_u64(4);
    let mut points = special_pairs();
    for _ in 0..10_000 {
        let scale = 10f64.powi(rng.random_range(-307..307));
        points.push(vec![scale * rng.random_range(-9.0..9.0), scale * rng.random_range(-9.0..9.0)]);
        points.push(vec![f64::from_bits(rng.random()), f64::from_bits(rng.random())]);
    }
    check("atan2", &points, |v| v[0].atan2(v[1]), |p| p[0].atan2(p[1]), 3);
    points.retain(|point| !point[0].is_nan() && !point[1].is_nan());
    check("norm", &points, Real::norm, |p| p[0].hypot(p[1]), 1);
}
