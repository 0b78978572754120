//! Verdicts that must not be wrong in silence, in any units.

use proptest::prelude::*;
use sdvi::{Norm, OrderRow, Results, Study, Variable, Verdict};

use crate::common::{Desk, assert_has, order, run, scalar, seeded, study};

fn fault(name: &str) -> String {
    std::fs::read_to_string(format!("{}/tests/faults/{name}.toml", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn small(study: Study) -> Results {
    run(study.steps([16, 32, 64, 128]).reference_steps(1024).paths(320))
}

fn final_x(results: &Results) -> &OrderRow {
    results.order(Variable::X, Norm::Final).unwrap()
}

fn all_warnings(results: &Results) -> String {
    results.warnings().join("\n")
}

/// A state that has nothing to do with the others.
const BYSTANDER: &str = "[state.bystander]\ninitial = 1e12\n";

/// Geometric Brownian motion in this `unit`, under a scheme with this `step`.
fn own_scheme(unit: f64, step: &str, rest: &str) -> Study {
    let rest = format!("{rest}[scheme.own]\nstep = '''\n{step}\n'''\n[study]\nschemes = ['own']");
    scalar(unit, "0.5*x", "0.4*x", &rest)
}

#[test]
fn the_fault_files_miss_their_expected_order() {
    for (name, expected, warning) in [
        ("false_exact", 1, "no convergence"),
        ("unstable_levels", 2, "unstable levels: x blows up with 16, 32 steps"),
        ("tamed_away", 1, "the reference of tamed-euler is not near the solution"),
    ] {
        let desk = Desk::new(fault(name));
        desk.sdvi(&format!("run s.toml --paths 128 --expect-order {expected} --out o")).expect(3, &[warning]);
        let results = Results::open(desk.path("o")).unwrap();
        let verdict = if name == "false_exact" { Verdict::Slower } else { Verdict::Inconclusive };
        assert!(results.orders.iter().all(|row| row.verdict == verdict), "{results}");
    }
}

#[test]
fn a_small_error_in_u_is_not_excused_by_a_large_state() {
    for unit in [1e-15, 1.0, 1e15] {
        // A kink makes the errors of u fall unsteadily.
        let rest = format!("{BYSTANDER}[vi.u]\nmap = 'u - {unit:e}*sin(300*x)'");
        let results = small(scalar(1.0, "0", "x", &rest));
        assert_eq!(order(&results, "euler", Variable::U, Norm::Sup).verdict, Verdict::Slower, "{results}");
    }
}

#[test]
fn a_difference_of_equal_states_is_round_off() {
    let rest = "[state.y]\ninitial = 3\ndrift = '0.5*y'\ndiffusion = '0.4*y'\n[vi.u]\nmap = 'u - 3*x + y'\n\
                [measure]\ngap = 'y/3 - x'";
    let results = small(scalar(1.0, "0.5*x", "0.4*x", rest));
    assert!(final_x(&results).mse_order > Some(0.8));
    assert!(results.errors.iter().any(|row| row.name == "gap" && row.mse > Some(0.0)));
    assert!(results.orders[3..].iter().all(|row| row.verdict == Verdict::Exact), "{results}");
}

#[test]
fn round_off_that_drowns_a_small_state_is_named() {
    let rest = "[state.large]\ninitial = 1e15\ndrift = 1e14\ndiffusion = 1e13\n[measure]\nsmall = 'x'";
    let results = small(scalar(1.0, "0.5*x", "0.4*x", rest));
    assert_eq!(final_x(&results).verdict, Verdict::Inconclusive);
    assert_has(&final_x(&results).warnings.concat(), &["round-off in `large`", "[measure]"]);
    let own = results.measure_order("small", Norm::Final).unwrap();
    assert!(own.mse_order > Some(0.8) && own.warnings.is_empty());
}

#[test]
fn unstable_levels_are_named_in_any_unit_and_beside_any_state() {
    for unit in [1e-15, 1.0, 1e15] {
        for rest in ["", BYSTANDER, "[state.y]\ninitial = 1\ndiffusion = 'y'"] {
            let results = small(scalar(unit, "-100*x", &format!("{unit:e}"), rest));
            assert_eq!(final_x(&results).verdict, Verdict::Inconclusive);
            assert_has(&all_warnings(&results), &["blows up with 16, 32 steps"]);
        }
    }
    let on_an_offset = small(scalar(1e13 + 1e2, "-60*(x - 1e13)", "100", ""));
    assert_has(&all_warnings(&on_an_offset), &["blows up with 16 steps"]);
}

#[test]
fn an_oscillator_that_spirals_out_is_unstable() {
    // Euler's scheme multiplies the amplitude by (1 + (ω/N)²)^(N/2), which peaks near N = ω/2.
    for (frequency, steps) in [(15, [16, 32, 64, 128]), (20, [32, 64, 128, 256]), (30, [4, 8, 16, 32])] {
        let velocity = format!("[state.y]\ninitial = 0\ndrift = '-{frequency}*x'\ndiffusion = 0.1");
        let results = run(scalar(1.0, &format!("{frequency}*y"), "0", &velocity).steps(steps).paths(32));
        assert_eq!(final_x(&results).verdict, Verdict::Inconclusive, "{results}");
        assert_has(&all_warnings(&results), &[&format!("blows up with {}, {}", steps[0], steps[1])]);
    }
}

#[test]
fn a_wrong_exact_solution_is_not_hidden_by_the_errors_of_a_larger_state() {
    let with_rate = |rate: f64| {
        let rest = format!(
            "exact = '1e-3*exp({rate}*t + 0.4*W)'\n[state.large]\ninitial = 1e12\ndiffusion = '0.5*large'\n\
             exact = '1e12*exp(0.5*W - t/8)'\n[study]\nreference = 'exact'"
        );
        small(scalar(1e-3, "0.5*x", "0.4*x", &rest))
    };
    let wrong = with_rate(0.5);
    assert_eq!(final_x(&wrong).verdict, Verdict::Inconclusive);
    assert_has(&all_warnings(&wrong), &["no convergence: the error of `x`"]);
    assert!(!all_warnings(&with_rate(0.42)).contains("no convergence"));
}

#[test]
fn errors_whose_squares_underflow_are_not_exact() {
    let tiny =
        |drift: &str| small(study(&format!("horizon = 1\n[state.x]\ninitial = 1e-170\ndrift = '{drift}'")));
    let decaying = tiny("-x");
    assert_has(&final_x(&decaying).reason, &["too small to be squared"]);
    assert!(!all_warnings(&decaying).contains("Add levels"));
    assert_eq!(final_x(&tiny("1e-170")).verdict, Verdict::Exact);
}

/// The verdicts and kinds of warning of a model whose state and time have these units.
fn outcome(drift: &str, diffusion: &str, unit: f64, time: f64, rest: &str) -> Vec<(Verdict, Vec<String>)> {
    let text = format!(
        "horizon = {time:e}\n[define]\nz = 'x/{unit:e}'\n[state.x]\ninitial = {unit:e}\n\
         drift = '({drift})*{unit:e}/{time:e}'\ndiffusion = '({diffusion})*{unit:e}/sqrt({time:e})'\n{rest}"
    );
    let kind = |warning: &String| warning.split(':').next().unwrap().to_string();
    let results = small(study(&text));
    results.orders.iter().map(|row| (row.verdict, row.warnings.iter().map(kind).collect())).collect()
}

proptest! {
    #![proptest_config(seeded(6))]

    #[test]
    fn units_and_an_unrelated_state_change_no_verdict(unit in -15.0..15.0, time in -15.0..15.0, is_alone: bool) {
        let rest = if is_alone { "" } else { BYSTANDER };
        for (drift, diffusion, verdict) in [
            ("0.3", "0.7", Verdict::Exact),
            ("-z", "0.2*z", Verdict::Consistent),
            ("0", "1 + 0.9*sin(300*z)", Verdict::Slower),
            ("-100*z", "1", Verdict::Inconclusive),
        ] {
            let plain = outcome(drift, diffusion, 1.0, 1.0, "");
            prop_assert!(plain.iter().all(|(found, _)| *found == verdict), "{:?}", plain);
            prop_assert_eq!(outcome(drift, diffusion, 10f64.powf(unit), 10f64.powf(time), rest), plain);
        }
    }
}

#[test]
fn large_errors_of_a_stable_scheme_are_no_instability() {
    // The true drift of `leak` is zero, and the spike of `y` is over before the first node.
    let leak = "[state.v]\ninitial = 0\ndrift = '-x'\n[state.leak]\ninitial = 0\ndrift = 'x^2 + v^2 - 1'";
    let spike = "[state.y]\ninitial = 0\ndrift = '2000*(x - y)'\n[study]\nschemes = ['implicit-euler']";
    for study in
        [scalar(1.0, "v", "0", leak), scalar(1.0, "-2000*x", "0", spike), scalar(1.0, "2*x", "2*x", "")]
    {
        let warnings = all_warnings(&small(study));
        assert!(!warnings.contains("unstable"), "{warnings}");
    }
}

#[test]
fn a_scheme_with_the_wrong_limit_is_caught_alone() {
    let wrong = [
        // Heun's scheme, without saying that its limit is Stratonovich's.
        "guess = state + h*drift(state) + noise(state, dW)\n\
         state = state + h*drift(state) + (noise(state, dW) + noise(guess, dW))/2",
        "state = state + 0.8*h*drift(state) + noise(state, dW)",
        // A cut-off that does not widen, and that most paths never reach.
        "state = state + h*drift(min(state, 2*UNIT)) + noise(min(state, 2*UNIT), dW)",
    ];
    for (step, (unit, rest)) in wrong.into_iter().zip([(1e-15, BYSTANDER), (1e15, ""), (1.0, BYSTANDER)]) {
        let results = run(own_scheme(unit, &step.replace("UNIT", &format!("{unit:e}")), rest).paths(128));
        assert_has(&final_x(&results).reason, &["not near the solution"]);
        assert_has(&all_warnings(&results), &["distant reference", "its `x` differs from that of euler"]);
    }
    let no_drift = "[scheme.own]\nstep = 'state = state + noise(state, dW)'\n[study]\nschemes = ['own']";
    let exact_against_itself = small(scalar(0.0, "1", "1", no_drift));
    assert_eq!(final_x(&exact_against_itself).verdict, Verdict::Inconclusive);
}

#[test]
fn right_schemes_raise_no_alarm() {
    for seed in 0..10 {
        let euler = own_scheme(1.0, "state = state + h*drift(state) + noise(state, dW)", "");
        let tamed = scalar(0.0, "4*(x - x^3)", "1.5", "[study]\nschemes = ['tamed-euler']");
        for study in [euler, tamed] {
            let warnings =
                all_warnings(&run(study.steps([8, 16, 32]).reference_steps(256).paths(32).seed(seed)));
            assert!(!warnings.contains("reference"), "{warnings}");
        }
    }
    for name in ["truncated", "split_step", "square_root", "langevin"] {
        let file = format!("{}/experiments/literature/{name}.toml", env!("CARGO_MANIFEST_DIR"));
        let warnings = all_warnings(&run(Study::from_file(file).unwrap().paths(32)));
        assert!(!warnings.contains("reference"), "{name}: {warnings}");
    }
}

#[test]
fn a_stiff_model_is_checked_against_the_implicit_scheme() {
    let with_rate = |rate: &str| {
        let step = format!("x = 1 + (x - 1)*exp(-1e5*h) + {rate}");
        let rest = format!("[scheme.own]\nstep = '{step}'\n[study]\nschemes = ['own']");
        all_warnings(&run(scalar(2.0, "1e5*(1 - x)", "0", &rest)
            .steps([4, 8, 16])
            .reference_steps(256)
            .paths(1)))
    };
    assert!(!with_rate("0").contains("reference"));
    assert_has(&with_rate("0.1"), &["differs from that of implicit-euler"]);
}

#[test]
fn a_hopeless_run_stops_after_its_first_paths() {
    let hopeless = "horizon = 1\n[parameters]\na = -1\n[state.x]\ninitial = 'a'\ndiffusion = 'sqrt(x)*0.1'\n\
                    [study]\nsteps = [4, 8]\nreference_steps = 4096\npaths = 1e9";
    let desk = Desk::new(hopeless);
    desk.sdvi("run s.toml").expect(1, &["stopped short of its 1000000000 paths", "no path survived"]);
    desk.sdvi("run s.toml --shard 1/2 --out shards")
        .expect(1, &["none of the shard's first", "failed paths"]);
    let swept = run(study(hopeless).vary("a", &[-1.0, -2.0]).unwrap());
    assert!(swept.errors.iter().all(|row| row.paths == 32 && row.failed == 32));
    assert!(!all_warnings(&swept).contains("Add levels"));
    let one_sound_case = run(study(hopeless).vary("a", &[-1.0, 1.0]).unwrap().paths(200));
    assert!(one_sound_case.errors.iter().all(|row| row.paths == 200));
}

#[test]
fn a_vi_without_a_solution_stops_the_run() {
    let results = run(study(&fault("no_solution")).steps([1]).reference_steps(2).paths(1_000_000));
    assert!(results.errors.iter().all(|row| row.paths == 32 && row.failed == row.paths));
}

#[test]
fn exact_on_a_few_paths_is_doubted() {
    let rarely_active = || scalar(0.0, "0", "1", "[vi.u]\nmap = 'u - x + 6'\nbounds = [0, inf]");
    let row = |paths| run(rarely_active().steps([4, 8, 16]).paths(paths)).orders[3].clone();
    assert_eq!(row(64).verdict, Verdict::Exact);
    assert_has(&row(64).warnings.concat(), &["too few paths"]);
    assert!(row(200).warnings.is_empty());
}

#[test]
fn the_path_between_the_nodes_is_named_for_a_stiff_system() {
    let implicit = |drift| scalar(0.0, drift, "1", "[study]\nschemes = ['implicit-euler']");
    let stiff = small(implicit("-1000*x"));
    assert_has(&stiff.orders[0].warnings.concat(), &["between the nodes", "\"final\""]);
    assert!(!stiff.orders[1].warnings.concat().contains("between"));
    assert!(!all_warnings(&small(implicit("-x"))).contains("between"));
}

#[test]
fn hard_constraints_point_to_moreau_and_to_the_integral() {
    let wall = |scheme: &str| {
        let rest = format!("[vi.push]\nmap = 'x'\nbounds = [0, inf]\n[study]\nschemes = ['{scheme}']");
        scalar(0.0, "push", "1", &rest)
    };
    assert_has(&wall("euler").check().unwrap(), &["(push): a hard constraint", "Use the scheme moreau"]);
    assert_has(&all_warnings(&small(wall("euler"))), &["hard constraint", "moreau"]);
    let results = small(wall("moreau"));
    assert!(results.orders[3..].iter().all(|row| row.verdict == Verdict::Inconclusive));
    assert_has(&all_warnings(&results), &["impulse", "`integral(push)`"]);
    assert!(!all_warnings(&results).contains("monotone") && final_x(&results).warnings.is_empty());
}

#[test]
fn bands_keep_their_width_in_any_unit() {
    let width = |unit: f64| {
        let text = format!("horizon = 1\n[state.x]\ninitial = {unit:e}\ndiffusion = '0.4*x'");
        let bands = study(&text).paths(200).simulate(4, |_| ()).unwrap();
        (bands.rows[4].path_upper.unwrap() - bands.rows[4].path_lower.unwrap()) / unit
    };
    for unit in [1e-50, 1e50] {
        assert!((width(unit) / width(1.0) - 1.0).abs() < 1e-6);
    }
}

#[test]
fn a_wrong_limit_is_caught_far_from_zero() {
    let heun = "y = state + h*drift(state) + noise(state, dW)\n\
                state = state + h*drift(state) + (noise(state, dW) + noise(y, dW))/2";
    for (calculus, is_wrong) in [("ito", true), ("stratonovich", false)] {
        let rest =
            format!("[scheme.own]\ncalculus = '{calculus}'\nstep = '''{heun}'''\n[study]\nschemes = ['own']");
        let results = small(scalar(1e9, "1e9 - x", "1 + 0.5*sin(x - 1e9)", &rest));
        assert_eq!(all_warnings(&results).contains("distant reference"), is_wrong, "{results}");
    }
}

#[test]
fn the_error_of_another_schemes_reference_is_not_held_against_a_scheme() {
    let against = |reference: &str, scheme: &str| {
        let rest =
            format!("[study]\nschemes = ['{scheme}']\nreference = '{reference}'\nexpected_strong_order = 1");
        small(scalar(1.0, "-sin(x)", "1 + 0.5*cos(x)", &rest))
    };
    for scheme in ["milstein", "taylor-1.5"] {
        let results = against("euler", scheme);
        assert_eq!(final_x(&results).verdict, Verdict::Inconclusive, "{results}");
        assert_has(&final_x(&results).warnings.concat(), &["inexact reference", "by euler"]);
        assert!(!all_warnings(&results).contains("add finer ones"), "{results}");
    }
    // These are slower indeed.
    for (reference, scheme) in [("milstein", "euler"), ("euler", "tamed-euler")] {
        let results = against(reference, scheme);
        assert_eq!(final_x(&results).verdict, Verdict::Slower, "{results}");
    }
}

#[test]
fn a_steady_high_order_is_not_called_drifting() {
    let rest = "[scheme.rk4]\nstep = '''\nk1 = drift(state)\nk2 = drift(state + h/2*k1)\n\
                k3 = drift(state + h/2*k2)\nk4 = drift(state + h*k3)\n\
                state = state + h/6*(k1 + 2*k2 + 2*k3 + k4)'''\n[study]\nschemes = ['rk4']";
    let results = small(scalar(1.0, "-x", "0", rest));
    assert!(final_x(&results).mse_order > Some(7.9) && final_x(&results).warnings.is_empty(), "{results}");
    // With h times the rate as large as 2, the local orders do fall towards 8.
    let results = small(scalar(1.0, "-32*x", "0", rest));
    assert_has(&final_x(&results).warnings.concat(), &["not asymptotic"]);
}

#[test]
fn a_wrong_formula_is_not_exact_on_a_large_offset() {
    for (offset, rate, is_exact) in
        [(1e12, 2.0, false), (1e9, 1.005, false), (1e12, 1.0, true), (1e9, 1.0, true)]
    {
        let rest = format!("exact = '{offset:e} + {rate}*t + W'\n[study]\nreference = 'exact'");
        let results = small(scalar(offset, "1", "1", &rest));
        assert_eq!(final_x(&results).verdict == Verdict::Exact, is_exact, "{offset} and {rate}");
    }
}

#[test]
fn errors_on_two_levels_and_a_path_or_two_get_no_verdict() {
    let results =
        run(study("horizon = 1\n[state.x]\ninitial = 1\n[jump.j]\nrate = 0.5\neffect.x = 'x'").paths(128));
    assert_eq!(final_x(&results).verdict, Verdict::Inconclusive);
    assert_has(&all_warnings(&results), &["zero errors"]);
}

#[test]
fn motions_that_cancel_leave_an_exact_state() {
    let hedge = "horizon = 1\ncorrelation = [[1, 0.6, 0.8], [0.6, 1, 0], [0.8, 0, 1]]\n\
                 [state.x]\ninitial = 0\ndiffusion = [1, -0.6, -0.8]";
    assert_eq!(final_x(&run(study(hedge).paths(128))).verdict, Verdict::Exact);
}
