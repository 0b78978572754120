//! Ordinary mistakes in hard constraints are named, and their sound relatives pass in silence.

use sdvi::{Norm, Study, Variable, Verdict};

use crate::common::{assert_has, example, run, scalar};

const WALL: &str = "[0, inf]";

fn vi(map: &str, bounds: &str, scheme: &str) -> String {
    format!("[vi.u]\nmap = '{map}'\nbounds = {bounds}\n[study]\nschemes = ['{scheme}']\nsteps = [4, 8, 16]\n")
}

fn particle(initial: f64, drift: &str, map: &str, bounds: &str) -> Study {
    scalar(initial, drift, "1", &vi(map, bounds, "moreau"))
}

/// A mass above a floor.
fn falling(force: &str, bounds: &str, scheme: &str) -> Study {
    let velocity = format!("[state.v]\ninitial = 0\ndrift = '{force} - 9'\ndiffusion = 1\n");
    scalar(1.0, "v", "0", &(velocity + &vi("x", bounds, scheme)))
}

fn checked(study: Study) -> String {
    study.paths(64).check().unwrap()
}

#[track_caller]
fn assert_sound(study: Study) {
    let said = checked(study);
    for heading in ["wrong sign", "indirect constraint", "start outside", "idle constraint"] {
        assert!(!said.contains(heading), "{said}");
    }
}

/// The warning on failed paths.
fn failures(study: Study) -> String {
    let warnings = run(study.paths(64)).warnings();
    warnings.into_iter().filter(|warning| warning.contains("failed paths")).collect()
}

#[test]
fn a_push_with_the_wrong_sign_is_named() {
    assert_has(&checked(particle(0.0, "-u", "x", "[-1, 1]")), &["wrong sign: `u`"]);
    assert_has(&checked(particle(0.0, "-1e-12*u*(1 + x^2)", "1e-9*sinh(x)", "[-1, 1]")), &["wrong sign"]);
    assert_has(&checked(falling("-u", WALL, "implicit-euler")), &["wrong sign"]);
    assert_has(&failures(particle(1.0, "-u", "x", WALL)), &["Check the sign of the map"]);
    assert_sound(particle(0.0, "-u", "-x", "[-1, 1]"));
    assert_sound(particle(0.0, "-u", "x", "[-inf, inf]"));
    assert_sound(particle(0.5, "-u*x", "1 - x^2", WALL));
}

#[test]
fn a_wall_for_a_position_points_to_the_implicit_scheme() {
    assert_has(
        &checked(falling("u", WALL, "moreau")),
        &["indirect constraint", "use the scheme implicit-euler"],
    );
    assert_sound(falling("u", WALL, "implicit-euler"));
    assert_sound(falling("u", "[-1, 1]", "moreau"));
}

#[test]
fn a_start_behind_a_wall_is_named() {
    assert_has(&checked(particle(-1e-12, "u", "x", WALL)), &["start outside: `u`"]);
    assert_has(&checked(particle(1.0, "u", "x", "[-inf, 0]")), &["start outside"]);
    assert_sound(particle(0.3, "u", "x - 0.1 - 0.2", WALL));
    assert_sound(particle(-1.0, "u", "x", "[-1, 1]"));
}

#[test]
fn a_wall_that_is_also_a_bound_is_named() {
    let bounded =
        |bounds: &str| scalar(1.0, "u", "1", &format!("bounds = {bounds}\n{}", vi("x", WALL, "moreau")));
    assert_has(&checked(bounded("[0, inf]")), &["idle constraint: `u`"]);
    assert_sound(bounded("[-inf, 2]"));
}

#[test]
fn the_published_models_are_sound() {
    assert_sound(example("literature/queues"));
    assert_sound(example("literature/dry_friction"));
}

#[test]
fn a_step_without_a_solution_gets_a_remedy_that_fits() {
    assert_has(&failures(particle(1.0, "0", "x", WALL)), &["No drift reads (u)"]);
    let ceiling = "[vi.p]\nmap = '1 + W - x'\nbounds = [0, inf]\n";
    let crossing = scalar(0.5, "u - p", "1", &format!("{ceiling}{}", vi("x", WALL, "moreau")));
    assert_has(&failures(crossing), &["walls must not cross"]);
}

#[test]
fn an_exact_state_gives_no_verdict_on_a_hard_constraints_u() {
    let rest = format!("exact = '0'\n{}reference = 'exact'", vi("x", WALL, "moreau"));
    let results = run(scalar(0.0, "u - 1", "0", &rest).paths(64));
    let of_u = results.order(Variable::U, Norm::Final).unwrap();
    assert_eq!(of_u.verdict, Verdict::Inconclusive);
    assert_has(&of_u.warnings.concat(), &["unknown u", "fine reference"]);
    assert!(results.order(Variable::X, Norm::Final).unwrap().warnings.is_empty());
}

#[test]
fn a_set_that_moves_points_to_a_hard_constraint() {
    let refusal = |top: &str, rest: &str| {
        let text = format!("horizon = 1\n{top}\n[state.x]\ninitial = 0\n{rest}");
        Study::from_toml(&text).and_then(|study| study.check()).unwrap_err().to_string()
    };
    assert_has(&refusal("", "bounds = ['-t', 1]"), &["a wall that moves"]);
    assert_has(&refusal("domain = ['x >= -t']", ""), &["a wall that moves"]);
    assert_has(&refusal("", &vi("-x", "[-1, '1 + x^2']", "moreau")), &["multiply u by it"]);
}

#[test]
fn a_bridge_of_ideal_diodes_is_warned_of_only_under_an_explicit_scheme() {
    let diodes = [("p", "(p + q)/2 - a"), ("q", "(p + q)/2 - b"), ("a", "p - x"), ("b", "q + x")];
    let tables = diodes.map(|(name, map)| format!("[vi.{name}]\nmap = '{map}'\nbounds = {WALL}\n")).concat();
    for (scheme, is_warned) in [("moreau", false), ("euler", true)] {
        let bridge = scalar(1.0, "b - a", "1", &format!("{tables}[study]\nschemes = ['{scheme}']"));
        let warnings = run(bridge.steps([8, 16, 32]).paths(64)).warnings().concat();
        assert_eq!(warnings.contains("not strongly monotone"), is_warned, "{warnings}");
    }
}

#[test]
fn a_block_that_only_an_explicit_scheme_would_solve_is_not_called_slow() {
    let ideal = example("circuit").set("eps", 0.0).unwrap().set("b", 0.0).unwrap().scheme(sdvi::Moreau);
    let said = checked(ideal.steps([30, 60]).reference_steps(960));
    assert!(!said.contains("Slow blocks"), "{said}");
}

#[test]
fn a_wall_hides_no_infinite_step() {
    let bounded = |drift: &str, scheme: &str| {
        scalar(
            0.0,
            drift,
            "0.5",
            &format!("bounds = {WALL}\n[study]\nschemes = ['{scheme}']\nsteps = [4, 8, 16]"),
        )
    };
    assert_has(&failures(bounded("1 - x^1.5", "taylor-1.5")), &["32 of 32", "infinite second derivative"]);
    for scheme in ["euler", "moreau", "implicit-euler"] {
        assert_has(&failures(bounded("log(x)", scheme)), &["32 of 32", "log(0)"]);
        assert_has(&failures(bounded("log(max(0.5 - t, 0))", scheme)), &["32 of 32", "log(0)"]);
    }
    assert_eq!(failures(bounded("1 - x^1.5", "euler")), "");
}
