//! The schemes that read more of the noise than ΔW.

use sdvi::{ErrorKind, Milstein, MilsteinLevy, Norm, Results, Sra1, Sriw1, Study, Taylor15, Variable};

use crate::common::{assert_has, assert_near, order, run, scalar, study};

fn final_order(results: &Results, scheme: &str) -> f64 {
    order(results, scheme, Variable::X, Norm::Final).mse_order.unwrap()
}

fn against_exact(study: Study) -> Study {
    study.exact_reference().steps([32, 64, 128, 256]).reference_steps(256).paths(4000)
}

fn against_fine(study: Study) -> Study {
    study.steps([16, 32, 64, 128]).reference_steps(1024).paths(1000)
}

#[test]
fn order_three_halves_is_reached_against_exact_solutions_in_both_calculi() {
    let problems = [
        ("ito", "x/8 + 0.1*sqrt(1 + x^2)", "0.5*sqrt(1 + x^2)", "sinh(0.1*t + 0.5*W)"),
        ("stratonovich", "0.1*cos(t)*cos(x)^2", "0.5*cos(x)^2", "atan(0.1*sin(t) + 0.5*W)"),
        ("ito", "-sin(W)/2 + sin(x - sin(W))", "cos(W)", "sin(W)"),
    ];
    for (calculus, drift, diffusion, exact) in problems {
        let text = format!(
            "horizon = 1\ncalculus = '{calculus}'\n[state.x]\ninitial = 0\ndrift = '{drift}'\n\
             diffusion = '{diffusion}'\nexact = '{exact}'"
        );
        let results = run(against_exact(study(&text)).scheme(Taylor15).scheme(Sriw1));
        assert_near(final_order(&results, "taylor-1.5"), 3.0, 0.15);
        assert_near(final_order(&results, "sriw1"), 3.0, 0.15);
    }
}

#[test]
fn order_three_halves_is_reached_on_additive_noise() {
    // An exact solution in t and W alone is linear in W here, and on that the scheme does better still.
    let text = "horizon = 1\n\
                [state.x]\ninitial = 0\ndrift = 'x/(1 + t)'\ndiffusion = '1 + t'\nexact = '(1 + t)*W'\n\
                [state.y]\ninitial = 0\ndrift = 'sin(x) - sin((1 + t)*W) + cos(t) + sin(t) - y'\nexact = 'sin(t)'";
    let exact = run(against_exact(study(text)).scheme(Sra1));
    assert!(final_order(&exact, "sra1") > 2.85);

    let text = "horizon = 1\ncorrelation = [[1, 0.6], [0.6, 1]]\n\
                [state.x]\ninitial = 1\ndrift = 'sin(2*y)'\ndiffusion = ['cos(t)', 0.5]\n\
                [state.y]\ninitial = 0\ndrift = 'cos(x + y)'\ndiffusion = [0.3, '1 - t/2']";
    let results = run(against_fine(study(text)).scheme(Taylor15).scheme(Sriw1).scheme(Sra1));
    for scheme in ["taylor-1.5", "sriw1", "sra1"] {
        assert_near(final_order(&results, scheme), 3.0, 0.2);
    }
    assert!(!results.to_string().contains("references disagree"));
}

#[test]
fn order_three_halves_is_reached_through_a_nonlinear_vi() {
    let study = scalar(
        0.5,
        "cos(3*u) - x",
        "0.5 + 0.5*u",
        "[vi.u]\nmap = 'u + u^3/3 - x - sin(t)'\nbounds = [-9, 9]",
    );
    let results = run(against_fine(study).scheme(Taylor15).scheme(Sriw1));
    assert_near(final_order(&results, "taylor-1.5"), 3.0, 0.2);
    assert_near(final_order(&results, "sriw1"), 3.0, 0.2);
}

#[test]
fn order_three_halves_is_reached_on_the_curved_boundary_of_a_ball() {
    let text = "horizon = 1\nconstraints = ['norm(a, b) <= 1']\n\
                [state.x]\ninitial = 0.3\ndrift = '2*a*b - x'\ndiffusion = '0.6 + 0.3*a'\n\
                [vi.a]\nmap = 'a + 0.3*b - 4*cos(x)'\n[vi.b]\nmap = 'b - 0.3*a - 4*sin(x + t/4)'";
    let results = run(against_fine(study(text)).scheme(Taylor15));
    // The standard error is about 0.1.
    assert_near(final_order(&results, "taylor-1.5"), 3.0, 0.4);
}

#[test]
fn order_three_halves_is_reached_by_particles_with_their_own_motions() {
    let text = "horizon = 1\n[state.x]\nsize = 4\ninitial = 'i/4'\n\
                drift = 'sin(x[i])*mean(x) - x[i]'\ndiagonal = '0.5 + 0.3*cos(2*x[i])'";
    let results = run(against_fine(study(text)).scheme(Taylor15).scheme(Sriw1));
    assert_near(final_order(&results, "taylor-1.5"), 3.0, 0.15);
    assert_near(final_order(&results, "sriw1"), 3.0, 0.15);
}

fn crossed(correlation: f64) -> Study {
    study(&format!(
        "horizon = 1\ncorrelation = [[1, {correlation}], [{correlation}, 1]]\n\
         [state.x]\ninitial = 1\ndrift = '-x'\ndiffusion = ['cos(y)', 0]\n\
         [state.y]\ninitial = 0\ndrift = '-y'\ndiffusion = [0, 'sin(x)']"
    ))
}

#[test]
fn correlated_motions_need_their_areas_unless_they_are_one_motion() {
    for (correlation, without_areas) in [(0.6, 1.1), (-1.0, 2.0)] {
        let results = run(against_fine(crossed(correlation))
            .reference_steps(2048)
            .scheme(Milstein)
            .scheme(MilsteinLevy));
        assert_near(final_order(&results, "milstein-levy"), 2.05, 0.15);
        assert_near(final_order(&results, "milstein"), without_areas, 0.2);
        let text = results.to_string();
        assert_eq!(text.contains("non-commuting noise"), correlation == 0.6);
        assert!(!text.contains("references disagree"));
    }
}

#[test]
fn noise_that_a_scheme_does_not_cover_is_refused_before_any_work() {
    let multiplicative = scalar(1.0, "-x", "1 + u", "[vi.u]\nmap = 'u - x'\nbounds = [0, 1]");
    let refused = [
        (
            crossed(0.0).scheme(Taylor15),
            ["`taylor-1.5`", "W1 in `x` depends on what W2 moves", "milstein-levy"],
        ),
        (crossed(0.0).scheme(Sriw1), ["`sriw1`", "does not cover", "milstein-levy"]),
        (multiplicative.scheme(Sra1), ["`sra1`", "depends on `x`", "sriw1"]),
        (scalar(1.0, "-x", "W", "").scheme(Sra1), ["`sra1`", "depends on W", "sriw1"]),
    ];
    for (study, parts) in refused {
        for error in [study.check().err(), study.run().err(), study.simulate(4, |_| ()).err()] {
            let error = error.expect("the study is refused");
            assert_eq!(error.kind(), ErrorKind::Input);
            assert_has(&error.to_string(), &parts);
        }
    }
}

#[test]
fn too_many_areas_are_refused_unless_they_cancel() {
    let one_state = |factor: fn(usize) -> String| {
        let factors: Vec<String> = (1..=150).map(factor).collect();
        study(&format!("horizon = 1\n[state.x]\ninitial = 1\ndiffusion = {factors:?}")).scheme(MilsteinLevy)
    };
    assert!(one_state(|j| format!("x/{}", 9 + j)).paths(1).simulate(2, |_| ()).is_ok());
    let error = one_state(|j| format!("sin(x + {j})/9")).paths(1).simulate(2, |_| ()).err().unwrap();
    assert_has(&error.to_string(), &["milstein-levy", "over 20000 terms"]);
}

#[test]
fn jumps_hold_a_higher_order_at_one_half_and_the_scheme_says_so() {
    let study = scalar(1.0, "-x", "0.5*x", "[jump.kick]\nrate = 4\neffect.x = 'sin(x)'");
    let results =
        run(against_fine(study).reference_steps(2048).paths(4000).scheme(Taylor15).scheme(sdvi::Euler));
    assert_near(final_order(&results, "taylor-1.5"), 1.05, 0.2);
    let warnings = |scheme| order(&results, scheme, Variable::X, Norm::Final).warnings.concat();
    assert_has(&warnings("taylor-1.5"), &["jumps", "order 1/2"]);
    assert!(!warnings("euler").contains("jumps"));
}

#[test]
fn every_explicit_scheme_of_higher_order_is_reflected() {
    let reflected = || scalar(0.1, "-2", "1", "bounds = [0, inf]").paths(8);
    for study in [
        reflected().scheme(MilsteinLevy),
        reflected().scheme(Taylor15),
        reflected().scheme(Sriw1),
        reflected().scheme(Sra1),
    ] {
        let mut last = [0.0; 2];
        let visit = |at: &sdvi::Sample| {
            let [x, w] = last;
            if at.step > 0 {
                assert_near(at.x[0], (x - 2.0 / 16.0 + at.w[0] - w).max(0.0), 1e-13);
            }
            last = [at.x[0], at.w[0]];
        };
        study.simulate(16, visit).unwrap();
    }
}
