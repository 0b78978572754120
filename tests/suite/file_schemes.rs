//! Schemes written in a file, against the built-in ones and against their formulas.

use sdvi::Study;

use crate::common::{assert_has, assert_near, run, study};
use crate::file_formulas::{Node, assert_same_paths, nodes};

/// Two states, two motions, a VI, and coefficients that depend on t.
const MODEL: &str = r#"horizon = 1
parameters.theta = 1
define.force = "sin(3*t) - x - u"
[state.x]
initial = 1
drift = "y"
diffusion = ["0.3*x + 0.1*u", "0.2*cos(t)"]
[state.y]
initial = 0
drift = "force - y"
diffusion = ["0.1*x", "0.2*y"]
[vi.u]
map = "u + 0.1*u^3 - x"
"#;

fn built_in(name: &str) -> Study {
    study(&format!("{MODEL}[study]\nschemes = ['{name}']"))
}

/// The study of `model` under a scheme with this `step`, and these other `keys`.
fn own(model: &str, step: &str, keys: &str) -> Study {
    study(&format!("{model}\n[scheme.mine]\nstep = '''\n{step}\n'''\n{keys}\n[study]\nschemes = ['mine']"))
}

/// The nodes at the two ends of every step.
fn steps(nodes: &[Node]) -> impl Iterator<Item = [&Node; 2]> {
    nodes.windows(2).filter(|pair| pair[0].t < pair[1].t).map(|pair| [&pair[0], &pair[1]])
}

#[test]
fn written_schemes_follow_the_paths_of_the_built_in_ones() {
    let euler = "state = state + h*drift(state) + noise(state, dW)";
    let by_components = "new_x = x + y*dt + (0.3*x + 0.1*u)*dW1 + 0.2*cos(t)*dW2\n\
        y = y + (force - y)*dt + 0.1*x*dW[1] + 0.2*y*dW[2]  # x is still the old one\n\
        state[1] = new_x";
    let heun = "guess = state + h*drift(state) + noise(state, dW)\n\
        state = state + h/2*(drift(state) + drift(guess, t + h)) + (noise(state, dW) + noise(guess, dW, t + h))/2";
    let with_areas = "one = 0*dW\none[1] = 1\ntwo = 1 - one\n\
        extra = noise_derivative(state, one, one)*iterated(1, 1) + noise_derivative(state, two, one)*iterated(1, 2)\n\
        extra = extra + noise_derivative(state, one, two)*iterated(2, 1) + noise_derivative(state, two, two)*iterated(2, 2)\n\
        state = state + h*drift(state) + noise(state, dW) + extra";
    let implicit = "solve next = state + h*drift(next, t + h) + noise(state, dW)\nstate = next";
    let cases = [
        ("euler", euler, ""),
        ("euler", by_components, ""),
        ("heun", heun, "calculus = 'stratonovich'"),
        ("milstein-levy", with_areas, ""),
        ("implicit-euler", implicit, ""),
    ];
    for (name, step, keys) in cases {
        assert_same_paths(&nodes(own(MODEL, step, keys), 16), &nodes(built_in(name), 16), 1e-10);
    }
}

#[test]
fn defined_names_and_u_follow_the_lines() {
    let all = nodes(own(MODEL, "x = x + dW1\ny = force", ""), 8);
    for [start, end] in steps(&all) {
        assert_near(end.x[0], start.x[0] + end.w[0] - start.w[0], 1e-12);
        assert_near(end.x[1], (3.0 * start.t).sin() - end.x[0] - end.u[0], 1e-9);
    }
}

#[test]
fn an_implicit_line_solves_for_a_state_a_number_or_a_family() {
    let model = "horizon = 1\nstate.a.initial = 2\nstate.b.initial = 3\nstate.v = { size = 2, initial = 'i' }\n\
        define.cube = 'v[i]^3'";
    let step = "old = a\nsolve a = old - h*a^3\n\
        solve z = b - h*z^3\nb = z\n\
        before = v\nsolve v = before - h*cube";
    for [start, end] in steps(&nodes(own(model, step, ""), 4)) {
        for (old, new) in start.x.iter().zip(&end.x) {
            assert_near(new + 0.25 * new.powi(3), *old, 1e-10);
        }
    }
}

#[test]
fn the_time_integrals_sum_to_the_integral_of_the_motion() {
    let model =
        "horizon = 1\nstate.x = { initial = 0, diffusion = 1 }\nstate.area = { initial = 0, drift = 'x' }";
    let integrating = || own(model, "area = area + h*x + dZ\nx = x + dW", "").steps([2]).reference_steps(64);
    assert_near(nodes(integrating(), 2)[2].x[1], nodes(integrating(), 64)[64].x[1], 1e-12);
}

#[test]
fn a_schemes_parameter_is_set_and_swept_and_the_scheme_is_stored() {
    let step = "solve next = state + h*(theta*drift(next, t + h) + (1 - theta)*drift(state)) + noise(state, dW)\n\
        state = next";
    let theta = || own(MODEL, step, "label = 'θ method'\nexpected_strong_order = 0.5");
    assert_same_paths(&nodes(theta().set("theta", 0.0).unwrap(), 8), &nodes(built_in("euler"), 8), 1e-10);

    let swept = || theta().vary("theta", &[0.0, 1.0]).unwrap();
    let mut expected = nodes(built_in("euler"), 8);
    expected.extend(nodes(built_in("implicit-euler"), 8));
    assert_same_paths(&nodes(swept(), 8), &expected, 1e-10);

    let results = run(swept().steps([4, 8]).reference_steps(32).paths(20));
    assert_has(results.study(), &["[scheme.mine]", step, "θ method", "expected_strong_order = 0.5"]);
    assert_eq!(run(study(results.study())).errors, results.errors);
}

#[test]
fn a_written_scheme_serves_as_the_reference() {
    let with_reference = |name: &str| {
        let scheme = "scheme.plain.step = 'state = state + h*drift(state) + noise(state, dW)'";
        let settings = "steps = [4, 8]\nreference_steps = 32\npaths = 20\nschemes = ['heun']";
        run(study(&format!("{scheme}\n{MODEL}[study]\n{settings}\nreference = '{name}'"))).errors
    };
    let fine = with_reference("fine");
    for ((own, euler), fine) in with_reference("plain").iter().zip(with_reference("euler")).zip(fine) {
        assert_near(own.mse.unwrap(), euler.mse.unwrap(), 1e-9 * euler.mse.unwrap());
        assert_ne!(own.mse, fine.mse);
    }
}

#[test]
fn every_study_from_the_literature_is_accepted() {
    let folder = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/experiments/literature")).unwrap();
    let paths: Vec<_> = folder.map(|entry| entry.unwrap().path()).collect();
    let studies: Vec<_> =
        paths.iter().filter(|path| path.extension().is_some_and(|end| end == "toml")).collect();
    assert!(studies.len() >= 16);
    for path in studies {
        let study = Study::from_file(path).unwrap_or_else(|error| panic!("{error}"));
        let last = nodes(study.steps([32]).reference_steps(64), 64).pop().unwrap();
        assert!(last.x.iter().all(|x| x.is_finite()), "{}", path.display());
    }
}

#[test]
fn the_last_bit_of_a_line_is_as_written() {
    // With a fused 0.1·x, the radicand would be negative.
    let all =
        nodes(own("horizon = 1\nstate.x.initial = 10", "x = x + sqrt(1 - x/10) + sign(x/10 - 1)", ""), 2);
    assert!(all.iter().all(|node| node.x == [10.0]));
}
