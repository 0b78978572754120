//! The functions and conditions of formulas, and the names that they give way to.

use sdvi::Study;

use crate::common::{Desk, SMALL, assert_has, assert_near, run, scalar, study};

/// One path at one node.
pub struct Node {
    pub t: f64,
    pub w: Vec<f64>,
    pub x: Vec<f64>,
    pub u: Vec<f64>,
}

/// The nodes of three paths of each case, one path after another.
pub fn nodes(study: Study, steps: u64) -> Vec<Node> {
    let mut nodes = Vec::new();
    let simulated = study.paths(3).threads(1).simulate(steps, |sample| {
        nodes.push(Node { t: sample.t, w: sample.w.to_vec(), x: sample.x.to_vec(), u: sample.u.to_vec() });
    });
    simulated.unwrap_or_else(|error| panic!("{error}"));
    nodes
}

/// Asserts that two lists of nodes have the same motions, and the same x and u up to a relative `tolerance`.
#[track_caller]
pub fn assert_same_paths(left: &[Node], right: &[Node], tolerance: f64) {
    assert!(!left.is_empty() && left.len() == right.len());
    for (left, right) in left.iter().zip(right) {
        assert_eq!((&left.w, left.x.len(), left.u.len()), (&right.w, right.x.len(), right.u.len()));
        for (one, other) in left.x.iter().chain(&left.u).zip(right.x.iter().chain(&right.u)) {
            assert_near(*one, *other, tolerance * (1.0 + other.abs()));
        }
    }
}

/// The value of `formula` at x, computed by a kernel and not while the file is read.
fn value_at(formula: &str, x: f64) -> f64 {
    let text =
        format!("horizon = 1\nstate.x.initial = {x:?}\nstate.y = {{ initial = 0, drift = '{formula}' }}");
    nodes(study(&text), 1)[1].x[1]
}

#[test]
fn operators_and_functions_have_their_textbook_values() {
    let cases = [
        ("-x^2", 2.0, -4.0),
        ("x^3^2", 2.0, 512.0),
        ("x**-1", 2.0, 0.5),
        ("1 - x - 3", 2.0, -4.0),
        ("12/x/3*5", 2.0, 10.0),
        ("x*-3 + +1", 2.0, -5.0),
        ("−3\u{a0}·\u{a0}x × 1e−1 ÷ .5", 2.0, -1.2),
        ("-x² + ln(1)", 3.0, -9.0),
        ("min(3, x, 2) + max(0,5) + clamp(7, 0, x)", 1.0, 7.0),
        ("expm1(x)", 1e-20, 1e-20),
        ("log1p(x)", -1e-20, -1e-20),
        ("exprel(x)", 0.0, 1.0),
        ("exprel(x)", 1.0, std::f64::consts::E - 1.0),
        ("cbrt(x)", -27.0, -3.0),
        ("floor(x)", -1.5, -2.0),
        ("atan2(x, -1)", 1.0, 0.75 * std::f64::consts::PI),
        ("erf(x)", 1.0, 0.842_700_792_949_714_9),
        ("norm(x, 4, 12)", 3.0, 13.0),
        ("sum(x^j for j in 0..3) + sum(1 for j in 1..0)", 2.0, 15.0),
        ("mean(sum(j*k*x for k in 1..j) for j in 1..2)", 2.0, 7.0),
    ];
    for (formula, x, expected) in cases {
        assert_near(value_at(formula, x), expected, 1e-14 * expected.abs());
    }
}

#[test]
fn conditions_choose_and_guard() {
    let truths = [
        ("x < 1", [1.0, 0.0, 0.0]),
        ("x <= 1", [1.0, 1.0, 0.0]),
        ("x > 1", [0.0, 0.0, 1.0]),
        ("x ≥ 1", [0.0, 1.0, 1.0]),
        ("x == 1", [0.0, 1.0, 0.0]),
        ("x < 0.5 or x > 0.5 and x > 1.5", [1.0, 0.0, 1.0]),
        ("(x < 0.5 or x > 0.5) and x > 1.5", [0.0, 0.0, 1.0]),
        ("x >= 1 and sqrt(x - 1) < 0.5", [0.0, 1.0, 0.0]),
    ];
    for (condition, expected) in truths {
        assert_eq!(
            [0.0, 1.0, 2.0].map(|x| value_at(&format!("if({condition}, 1, 0)"), x)),
            expected,
            "{condition}"
        );
    }
    assert_eq!(value_at("if(x > 0, log(x), 7)", -1.0), 7.0);
    assert!(value_at("if(log(x) > 0, 1, 2)", -1.0).is_nan());
}

#[test]
fn a_files_own_names_win_over_newer_built_in_ones() {
    let expected = run(study(&format!("{SMALL}[observe]\nscaled = 'sigma*x'")));
    let names =
        "h i dt dW dZ1 state mean sum norm if and or for in solve floor erf integral drift noise nearest";
    for name in names.split(' ') {
        let results = run(study(&format!("{SMALL}[observe]\nscaled = 'sigma*x'").replace("sigma", name)));
        assert_eq!((&results.errors, &results.weak), (&expected.errors, &expected.weak), "{name}");
    }
}

#[test]
fn a_released_file_keeps_its_stored_text() {
    let stored = include_str!("../fixtures/v1/study.toml");
    let (_, below_comment) = stored.split_once("\n\n").unwrap();
    assert_eq!(run(study(stored)).study(), below_comment);
}

#[test]
fn a_failure_names_its_formula_operation_and_values() {
    let desk = Desk::new(include_str!("../faults/removable_singularity.toml"));
    for command in ["run s.toml --paths 64", "simulate s.toml --paths 8 --steps 16"] {
        let ended = desk.sdvi(command);
        let said = ended.out + &ended.err;
        let said = said.split_whitespace().collect::<Vec<_>>().join(" ");
        assert_has(&said, &["the drift of `gate` (line 8)", "0/0", "v = -40", "exprel", "if("]);
        assert!(!said.contains("finer steps"), "{said}");
    }

    let family = "[state.v]\nsize = 3\ninitial = '2 - i'\ndrift = 'root'\n[define]\nroot = 'sqrt(v[i])'";
    let under = |scheme: &str| format!("[study]\nschemes = ['{scheme}']");
    let own = format!("[scheme.root]\nstep = '''\nb = x - 2\nx = sqrt(b)'''\n{}", under("root"));
    let jump = "[jump.k]\nrate = 5\nsize = 'uniform(-1, 1)'\neffect.x = 'log(k)'";
    let exact = "exact = 'sqrt(1 - 2*t)'\n[study]\nreference = 'exact'";
    let cases: [(Study, &[&str]); 11] = [
        (
            scalar(0.0, "-abs(x)^1.5", "1", &under("taylor-1.5")),
            &["the drift of `x` (line 4) has an infinite second derivative at 0^1.5"],
        ),
        (scalar(1.0, "0", "1", jump), &["the effect of `k` on `x` (line 9)", "log(-1)"]),
        (scalar(1.0, "0", "1", &own), &["`x` in the step of `root` (line 9)", "sqrt(-1)", "b = -1"]),
        (scalar(1.0, "-1e5*sqrt(x)", "0", &under("heun")), &["the drift of `x` (line 4) takes sqrt(-"]),
        (scalar(0.0, "1", "1 + sqrt(x)", &under("milstein")), &["(line 5) has an infinite slope at sqrt(0)"]),
        (scalar(1.0, "0", "0", exact), &["the exact solution of `x` (line 6)", "sqrt(-"]),
        (scalar(800.0, "exp(x)", "0", ""), &["overflow: the drift of `x` (line 4) takes exp(800)"]),
        (
            scalar(1.0, "1/(1 + exp(1000*x)) + log(x - 2)", "1", ""),
            &["the drift of `x` (line 4)", "log(-1)", "x = 1"],
        ),
        (scalar(-2.0, "0", "x^0.3", ""), &["the diffusion of `x` (line 5)", "(-2)^0.3", "max(x, 0)^p"]),
        (scalar(0.0, "0", "1", "[vi.u]\nmap = 'u - 1/x'"), &["the map of `u` (line 7)", "1/0", "x = 0"]),
        (
            scalar(0.0, "0", "1", family),
            &["the drift of `v[3]` (line 9)", "sqrt(-1)", "(line 11)", "v[3] = -1"],
        ),
    ];
    for (study, parts) in cases {
        assert_has(&run(study.paths(8)).orders[0].warnings.join("\n"), parts);
    }
}

#[test]
fn names_that_sql_takes_for_another_column_get_a_warning() {
    let swept = Desk::new(format!("{}[sweep]\nH = [0.1, 0.2]", SMALL.replace("sigma", "H")));
    swept.sdvi("check s.toml").expect(0, &["`H` and `h`", "DuckDB"]);
    swept.sdvi("run s.toml --paths 16").expect(0, &["`H` and `h`"]);
    let states = Desk::new(
        "horizon = 1\nstate = { T.initial = 1, s.initial = 1, S.initial = 1, w1 = { initial = 0, diffusion = 1 } }",
    );
    states
        .sdvi("simulate s.toml --paths 2 --steps 2")
        .expect(0, &["`T` and `t`", "`S` and `s`", "`w1` and `W1`"]);
    assert!(!Desk::new(SMALL.replace("sigma", "H")).ok("check s.toml").err.contains("DuckDB"));
}
