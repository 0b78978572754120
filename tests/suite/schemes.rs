//! The orders, stability and limits of the schemes.

use sdvi::{
    Euler, Heun, ImplicitEuler, Milstein, Norm, Real, Results, Scheme, Step, Study, TamedEuler, Variable,
};

use crate::common::{SMALL, assert_has, assert_near, example, order, run, scalar, study};

fn with_all_schemes(study: Study) -> Study {
    study.scheme(Euler).scheme(Milstein).scheme(Heun).scheme(ImplicitEuler).scheme(TamedEuler)
}

fn final_order(results: &Results, scheme: &str) -> f64 {
    order(results, scheme, Variable::X, Norm::Final).mse_order.unwrap()
}

#[test]
fn each_scheme_has_its_order_in_both_calculi() {
    let problems = [
        ("ito", "0", "x/8 + 0.1*sqrt(1 + x^2)", "0.5*sqrt(1 + x^2)", "sinh(0.1*t + 0.5*W)"),
        ("stratonovich", "0", "0.1*sqrt(1 + x^2)", "0.5*sqrt(1 + x^2)", "sinh(0.1*t + 0.5*W)"),
        ("ito", "atan(0.5)", "-0.25*sin(x)*cos(x)^3", "0.5*cos(x)^2", "atan(0.5 + 0.5*W)"),
        ("stratonovich", "atan(0.5)", "0", "0.5*cos(x)^2", "atan(0.5 + 0.5*W)"),
    ];
    for (calculus, initial, drift, diffusion, exact) in problems {
        let text = format!(
            "horizon = 1\ncalculus = '{calculus}'\n[state.x]\ninitial = '{initial}'\ndrift = '{drift}'\n\
             diffusion = '{diffusion}'\nexact = '{exact}'"
        );
        let study = study(&text).exact_reference().steps([32, 128, 512]).reference_steps(1024).paths(10_000);
        let results = run(with_all_schemes(study));
        for (scheme, expected) in
            [("euler", 1.0), ("milstein", 2.0), ("heun", 2.0), ("implicit-euler", 1.0), ("tamed-euler", 1.0)]
        {
            assert_near(final_order(&results, scheme), expected, 0.15);
        }
    }
}

#[test]
fn milstein_differentiates_through_a_nonlinear_vi() {
    for map in ["u + u^3 - x", "u + u^3 - x - W"] {
        let study = scalar(1.0, "-x", "0.5 + u", &format!("[vi.u]\nmap = '{map}'\nbounds = [-9, 9]"));
        let results = run(study
            .steps([32, 64, 128, 256])
            .reference_steps(4096)
            .paths(1000)
            .scheme(Euler)
            .scheme(Milstein));
        assert_near(final_order(&results, "milstein"), 2.0, 0.15);
        assert_near(final_order(&results, "euler"), 1.0, 0.15);
        assert!(!results.to_string().contains("references disagree"));
    }
}

#[test]
fn milstein_gains_a_hundredfold_on_the_circuit() {
    let results = run(example("circuit").paths(4000).scheme(Euler).scheme(Milstein));
    let finest = |scheme| {
        results.levels(order(&results, scheme, Variable::X, Norm::Final)).last().unwrap().mse.unwrap()
    };
    assert_near(final_order(&results, "milstein"), 1.8, 0.15);
    assert_near((finest("euler") / finest("milstein")).log10(), 2.0, 0.25);
}

#[test]
fn milstein_warns_only_where_the_noise_does_not_commute() {
    let cases = [
        ("['x', 0]", "[0, 'sin(y)']", 2.0),
        ("['x/2', 'x/3']", "['y/3', 'y/2']", 2.0),
        ("[1, 0]", "[0, 'x']", 1.0),
    ];
    for (first, second, expected) in cases {
        let text = format!(
            "horizon = 0.5\n[state.x]\ninitial = 1\ndiffusion = {first}\n[state.y]\ninitial = 1\ndiffusion = {second}"
        );
        let results = run(study(&text).steps([16, 32, 64, 128]).paths(4000).scheme(Milstein));
        assert_near(final_order(&results, "milstein"), expected, 0.15);
        assert_eq!(results.to_string().contains("non-commuting noise"), expected == 1.0);
    }
}

#[test]
fn every_scheme_meets_its_own_nodes() {
    // With two reference steps to a step, the integrated error would stall if the path between nodes did not.
    let results = run(with_all_schemes(study(SMALL)).paths(1000));
    for (scheme, expected) in
        [("milstein", 2.0), ("heun", 2.0), ("implicit-euler", 1.0), ("tamed-euler", 1.0)]
    {
        assert_near(
            order(&results, scheme, Variable::X, Norm::Integrated).mse_order.unwrap(),
            expected,
            0.35,
        );
        assert_near(order(&results, scheme, Variable::U, Norm::Integrated).mse_order.unwrap(), 1.0, 0.2);
    }
}

fn coarsest(results: &Results, scheme: &str) -> Option<f64> {
    results.levels(order(results, scheme, Variable::X, Norm::Final)).next().unwrap().mse
}

#[test]
fn taming_survives_a_cubic_drift_and_euler_spoils_nothing_else() {
    let study = scalar(10.0, "-x^3", "1", "").steps([8, 256]).reference_steps(4096).paths(200);
    let results = run(study.scheme(Euler).scheme(TamedEuler));
    assert!(coarsest(&results, "tamed-euler").unwrap() < 10.0);
    for row in &results.errors {
        assert_eq!(row.failed, if (row.scheme.as_str(), row.steps) == ("euler", 8) { 200 } else { 0 });
    }
}

#[test]
fn the_implicit_scheme_survives_a_stiff_drift() {
    let study = scalar(1.0, "-2000*x", "1", "").steps([8, 16]).reference_steps(8192).paths(200);
    let results = run(study.scheme(Euler).scheme(ImplicitEuler));
    assert!(coarsest(&results, "implicit-euler").unwrap() < 1e-3);
    assert!(coarsest(&results, "euler").unwrap() > 1e30);
}

#[test]
fn the_implicit_scheme_solves_the_vi_at_the_new_state() {
    let study =
        scalar(1.0, "u - 3", "1", "[vi.u]\nmap = 'u + 5000*x'\nbounds = [0, inf]").scheme(ImplicitEuler);
    let mut last = [0.0; 2];
    let visit = |at: &sdvi::Sample| {
        assert_near(at.u[0], (-5000.0 * at.x[0]).max(0.0), 1e-8);
        if at.step > 0 {
            assert_near(at.x[0], last[0] + (at.u[0] - 3.0) / 8.0 + at.w[0] - last[1], 1e-8);
        }
        last = [at.x[0], at.w[0]];
    };
    study.paths(1).simulate(8, visit).unwrap();
}

#[test]
fn an_implicit_step_without_a_solution_fails_with_its_cause() {
    // x = 0.5 + x² has no real root.
    let study = scalar(0.5, "x^2", "0", "").steps([1, 16, 32]).reference_steps(512).paths(4);
    let results = run(study.scheme(ImplicitEuler));
    assert!(results.errors.iter().all(|row| (row.failed == 4) == (row.steps == 1)));
    assert_has(&results.to_string(), &["implicit step"]);
}

/// Heun's formula, wrongly declared to converge to Itô's solution.
struct WrongLimit;

impl Scheme for WrongLimit {
    fn name(&self) -> &str {
        "wrong"
    }

    fn step(&self, step: &Step) -> Vec<Real> {
        Heun.step(step)
    }
}

#[test]
fn a_wrong_limit_is_found_by_comparing_references() {
    let wrong = run(study(SMALL).scheme(Euler).scheme(WrongLimit));
    assert_near(final_order(&wrong, "wrong"), 2.0, 0.3);
    assert_has(
        &order(&wrong, "wrong", Variable::X, Norm::Integrated).warnings.concat(),
        &["references disagree"],
    );
    assert!(!run(with_all_schemes(study(SMALL))).to_string().contains("references disagree"));
}
