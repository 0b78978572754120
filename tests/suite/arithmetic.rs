//! Formulas give what they give as written, and their derivatives are finite where a slope is.

use sdvi::{Isa, Norm, Study, Variable};

use crate::common::{assert_near, order, run, scalar, study};

fn fault(name: &str) -> Study {
    Study::from_file(format!("{}/tests/faults/{name}.toml", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

/// The first state at every node of one path.
fn path(study: Study) -> Vec<f64> {
    let mut values = Vec::new();
    study.paths(1).simulate(16, |sample| values.push(sample.x[0])).unwrap_or_else(|error| panic!("{error}"));
    values
}

fn assert_no_path_fails(study: Study) {
    let results = run(study.steps([8, 16, 32]).reference_steps(256).paths(256));
    assert!(results.errors.iter().all(|row| row.failed == 0 && row.mse.is_some()));
}

#[test]
fn a_quotient_at_a_bound_leaves_the_state_at_rest() {
    assert_eq!(path(fault("division")), [12.0; 17]);
}

#[test]
fn formulas_that_vanish_as_written_leave_the_state_at_rest() {
    let zeros = [
        "1 - x/a",
        "x/49 - a/49",
        "0.1*x - 0.1*a",
        "3*(x/7) - 3*(a/7)",
        "x*x - a*a",
        "x^3 - a^3",
        "x^1.5 - a^1.5",
        "x^0.7/a^0.7 - 1",
        "exp(x/3) - exp(a/3)",
        "log(x) - log(a)",
        "sin(x) + cos(a) - (sin(a) + cos(a))",
    ];
    let decided = |zero: &str| format!("sqrt({zero}) + sign({zero}) + floor({zero}) + if({zero} == 0, 0, 1)");
    let drift = zeros.map(decided).join(" + ");
    for a in [0.3, 1.1, 4.9, 10.0, 23.0] {
        let text = format!("horizon = 1\n[parameters]\na = {a}\n[state.x]\ninitial = 'a'\ndrift = '{drift}'");
        assert_eq!(path(study(&text)), [a; 17]);
    }
}

#[test]
fn milstein_keeps_its_order_with_a_power_that_starts_at_zero() {
    let study = fault("power_at_zero").steps([16, 32, 64, 128]).reference_steps(2048).paths(2000);
    let results = run(study);
    assert!(results.errors.iter().all(|row| row.failed == 0));
    assert_near(order(&results, "milstein", Variable::X, Norm::Final).mse_order.unwrap(), 2.0, 0.15);
}

#[test]
fn no_path_fails_on_a_steep_sigmoid() {
    assert_no_path_fails(fault("steep_sigmoid"));
}

#[test]
fn no_path_fails_where_the_noise_has_finite_slopes() {
    let diffusions = [
        "0.3 + 0.1*x^2*sqrt(abs(x))",
        "0.3 + 0.1*max(x, 0)^2.5",
        "0.3 + 0.1*if(x > 0, x^3*log(x), 0)",
        "0.3 + 0.1/(1 + exp(-3000*x - 900))",
        "0.3 + 0.1*tanh(exp(3000*x + 900))",
    ];
    for diffusion in diffusions {
        assert_no_path_fails(scalar(0.0, "-x", diffusion, "[study]\nschemes = ['milstein', 'taylor-1.5']"));
    }
}

#[test]
fn every_function_and_its_slope_give_the_same_bits_on_every_instruction_set() {
    let drift = "-x + 0.1*(expm1(-x^2) + log1p(x^2) + cbrt(x) + floor(x) + asin(sin(x)) + x/7)";
    let diffusion =
        "0.1*(exprel(-x^2) + atan2(x, 2) + erf(x) + norm(x, 1) + 1/cosh(x) + if(x < 0, 0, x^1.3))";
    let study = scalar(0.5, drift, diffusion, "[study]\nschemes = ['milstein']");
    let paths: Vec<Vec<f64>> = Isa::available().into_iter().map(|isa| path(study.clone().isa(isa))).collect();
    assert!(paths[0].iter().all(|x| x.is_finite()));
    assert!(paths.iter().all(|path| *path == paths[0]));
}
