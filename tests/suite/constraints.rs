//! Reflection and hard constraints: published values, plain oracles, limits and refusals.

use sdvi::{Euler, Heun, ImplicitEuler, Milstein, Moreau, Norm, Results, Study, TamedEuler, Variable};

use crate::common::{assert_has, assert_near, example, order, run, scalar, study};
use crate::nodes::{bisect, distance, paths, steps_of};

/// Compares a series with a published mse on the coarsest and the finest level, and with its order.
#[track_caller]
fn assert_published(results: &Results, scheme: &str, variable: Variable, published: [f64; 3]) {
    let [coarsest, finest, mse_order] = published;
    let series = order(results, scheme, variable, Norm::Final);
    let levels: Vec<_> = results.levels(series).collect();
    for (level, mse) in [(levels[0], coarsest), (levels[levels.len() - 1], finest)] {
        assert_eq!(level.failed, 0);
        assert_near(level.mse.unwrap(), mse, 4.0 * level.mse_stderr.unwrap().hypot(0.014 * mse));
    }
    assert_near(series.mse_order.unwrap(), mse_order, 0.04);
}

fn literature(name: &str) -> Results {
    run(example(&format!("literature/{name}")).paths(5000))
}

#[test]
fn reflected_brownian_motion_has_its_bias_in_closed_form() {
    let results = literature("reflected");
    assert_published(&results, "euler", Variable::X, [2.231e-2, 1.313e-3, 1.020]);
    let mean = |steps: u64| {
        let sum: f64 = (1..=steps).map(|k| (k as f64).sqrt().recip()).sum();
        sum / (std::f64::consts::TAU * steps as f64).sqrt()
    };
    assert_eq!(results.weak.len(), 5);
    for row in &results.weak {
        assert_near(row.bias.unwrap(), mean(row.steps) - mean(16384), 4.0 * row.bias_stderr.unwrap());
    }
}

#[test]
fn the_queues_have_their_errors() {
    let results = literature("queues");
    assert_published(&results, "moreau", Variable::X, [4.099e-2, 2.702e-3, 0.980]);
    assert_published(&results, "moreau", Variable::Measure, [1.303e-1, 8.685e-3, 0.976]);
}

#[test]
fn the_elastoplastic_oscillator_has_its_errors() {
    assert_published(&literature("elastoplastic"), "euler", Variable::X, [4.724e-3, 1.540e-5, 2.065]);
}

#[test]
fn dry_friction_has_its_errors() {
    let results = literature("dry_friction");
    assert_published(&results, "moreau", Variable::X, [4.950e-3, 6.709e-5, 1.552]);
    assert_published(&results, "implicit-euler", Variable::X, [5.767e-3, 7.100e-5, 1.588]);
}

/// The solution of a scalar VI on an interval, for an increasing map.
fn solve_on(lower: f64, upper: f64, map: impl Fn(f64) -> f64) -> f64 {
    match (map(lower) >= 0.0, map(upper) <= 0.0) {
        (true, _) => lower,
        (_, true) => upper,
        _ => bisect(map, lower, upper),
    }
}

/// A nonlinear drift and force, against a wall that moves.
fn moving_wall() -> Study {
    let wall = "[vi.u]\nmap = 'sinh(x) - 0.5*sin(6*t)'\nbounds = [0, inf]";
    scalar(0.2, "t - 2 - x^3 + u + 0.1*u^2", "1 + 0.3*cos(x)", wall)
}

fn wall_drift(t: f64, x: f64, u: f64) -> f64 {
    t - 2.0 - x.powi(3) + u + 0.1 * u * u
}

#[test]
fn moreau_agrees_with_a_plain_oracle() {
    let sampled = paths(moving_wall().scheme(Moreau), 16, 16);
    for (before, after) in steps_of(&sampled) {
        let x = before.x[0];
        let known = x + (1.0 + 0.3 * x.cos()) * (after.w[0] - before.w[0]);
        let next = |u: f64| known + wall_drift(before.t, x, u) / 16.0;
        let u = solve_on(0.0, 100.0, |u| next(u).sinh() - 0.5 * (6.0 * after.t).sin());
        assert_near(before.u[0], u, 1e-9);
        assert_near(after.x[0], next(u), 1e-10);
    }
    assert!(sampled.iter().all(|path| path[16].u == path[15].u));
    assert!(steps_of(&sampled).filter(|(before, _)| before.u[0] > 0.0).count() > 30);
}

#[test]
fn implicit_euler_agrees_with_a_plain_oracle() {
    for (before, after) in steps_of(&paths(moving_wall().scheme(ImplicitEuler), 8, 16)) {
        let known = before.x[0] + (1.0 + 0.3 * before.x[0].cos()) * (after.w[0] - before.w[0]);
        let next = |u: f64| bisect(|y| known + wall_drift(after.t, y, u) / 16.0 - y, -50.0, 50.0);
        let u = solve_on(0.0, 100.0, |u| next(u).sinh() - 0.5 * (6.0 * after.t).sin());
        assert_near(before.u[0], u, 1e-8);
        assert_near(after.x[0], next(u), 1e-10);
    }
}

#[test]
fn moreau_equals_bounds_and_both_are_the_limit_of_a_penalty() {
    let model =
        |drift: &str, rest: &str| scalar(0.1, &format!("cos(3*x) - 2 {drift}"), "0.2 + sqrt(abs(x))", rest);
    let pushed =
        |softness: f64| model("+ u", &format!("[vi.u]\nmap = 'x + {softness:e}*u'\nbounds = [0, inf]"));
    let reflected = paths(model("", "bounds = [0, inf]"), 32, 64);
    assert!(reflected.iter().flatten().filter(|node| node.x[0] == 0.0).count() > 100);
    assert!(distance(&reflected, &paths(pushed(0.0).scheme(Moreau), 32, 64), 1) < 1e-12);
    // The root in g makes the distance fall like the root of the softness.
    for softness in [1e-8, 1e-12, 1e-16] {
        let gap = distance(&reflected, &paths(pushed(softness).scheme(Moreau), 32, 64), 1);
        assert!(gap > 0.0 && gap < 100.0 * softness.sqrt(), "{gap} at {softness}");
    }
}

#[test]
fn an_explicit_penalty_tends_to_the_reflection() {
    let reflected = paths(scalar(0.0, "-1", "1", "bounds = [0, inf]"), 4, 16384);
    let gap = |rate: f64| {
        distance(&reflected, &paths(scalar(0.0, &format!("{rate}*max(-x, 0) - 1"), "1", ""), 4, 16384), 1)
    };
    let gaps = [gap(100.0), gap(1000.0), gap(10000.0)];
    assert!(gaps[1] < 0.5 * gaps[0] && gaps[2] < 0.5 * gaps[1] && gaps[2] < 0.05, "{gaps:?}");
}

#[test]
fn a_domain_equals_moreau_with_its_normals() {
    let model = |head: &str, pushes: [&str; 2], rest: &str| {
        study(&format!(
            "horizon = 1\n{head}\n[state.a]\ninitial = 0\ndrift = '3 - b {}'\ndiffusion = [1, 0]\n\
             [state.b]\ninitial = 0\ndrift = '2 + a {}'\ndiffusion = [0, 1]\n{rest}",
            pushes[0], pushes[1]
        ))
    };
    let wedge = model("domain = ['a + 2*b <= 1', 'a - b <= 0.5']", ["", ""], "");
    let walls =
        "[vi.p]\nmap = '1 - a - 2*b'\nbounds = [0, inf]\n[vi.q]\nmap = '0.5 - a + b'\nbounds = [0, inf]";
    let pushed = model("", ["- p - q", "- 2*p + q"], walls).scheme(Moreau);
    assert!(distance(&paths(wedge, 32, 32), &paths(pushed, 32, 32), 2) < 1e-12);
}

#[test]
fn every_scheme_projects_after_the_jumps() {
    let text = "horizon = 1\n[state.x]\ninitial = 0.5\ndiffusion = 1\n[state.y]\ninitial = 0.5\ndiffusion = 1\n\
                bounds = [0, 1]\n[jump.kick]\nrate = 8\neffect.x = -0.7\neffect.y = -0.7";
    let with_each = [
        study(text).scheme(Euler),
        study(text).scheme(Milstein),
        study(text).scheme(Heun),
        study(text).scheme(TamedEuler),
        study(text).scheme(ImplicitEuler),
        study(text).scheme(Moreau),
    ];
    for study in with_each {
        for (before, after) in steps_of(&paths(study, 16, 16)) {
            assert_near(after.x[1], (before.x[1] + after.x[0] - before.x[0]).clamp(0.0, 1.0), 1e-14);
        }
    }
}

#[test]
fn an_implicit_drift_sees_only_states_behind_the_wall() {
    let hard = ("+ u", "[vi.u]\nmap = 'x - 1'\nbounds = [0, inf]");
    for (push, wall) in [("", "bounds = [1, inf]"), hard] {
        let text = format!(
            "horizon = 1\n[state.x]\ninitial = 1\ndrift = '-4 - log(x) {push}'\n{wall}\n[state.area]\ninitial = 0\n\
             drift = 'x'\n[jump.down]\nrate = 2\neffect.x = -1e6\n[jump.up]\nrate = 3\neffect.x = 5"
        );
        for (before, after) in steps_of(&paths(study(&text).scheme(ImplicitEuler), 32, 4)) {
            assert!((1.0..60.0).contains(&after.x[0]));
            assert_near(after.x[1] - before.x[1], after.x[0] / 4.0, 1e-8);
        }
    }
}

#[test]
fn a_point_behind_the_tip_of_a_wedge_is_projected_on_it() {
    for slope in [1.0, 0.1, 1e-2, 1e-4] {
        for beside in [0.0, 1e-14, 1e-12, 1e-9, 1e-7, 1e-3] {
            let text = format!(
                "horizon = 1\ndomain = ['b <= {slope}*a', 'b >= -{slope}*a']\n[state.a]\ninitial = 0\ndrift = -1\n\
                 [state.b]\ninitial = 0\ndrift = {beside:e}"
            );
            let end = &paths(study(&text), 1, 1)[0][1].x;
            assert!(end[0].hypot(end[1]) < 1e-12, "{end:?} for {slope} and {beside}");
        }
    }
}

#[test]
fn an_implicit_step_takes_the_projection_into_its_equation() {
    let model = |head: &str, bounds: &str| {
        study(&format!(
            "horizon = 1\n{head}\n[state.a]\ninitial = 0\ndrift = '40*(b - a) - 9 - a^3'\ndiffusion = 2\n{bounds}\n\
             [state.b]\ninitial = 0\ndrift = '40*(a - b) + 12'"
        ))
        .scheme(ImplicitEuler)
    };
    let on_half_plane: fn([f64; 2]) -> [f64; 2] = |[a, b]| [a.max(0.0), b];
    let on_disc: fn([f64; 2]) -> [f64; 2] =
        |point| point.map(|x| x / (2.0 * point[0].hypot(point[1])).max(1.0));
    for (study, project) in [
        (model("", "bounds = [0, inf]"), on_half_plane),
        (model("domain = ['norm(a, b) <= 0.5']", ""), on_disc),
    ] {
        let mut held = 0;
        for (before, after) in steps_of(&paths(study, 32, 8)) {
            let [a, b] = after.x[..] else { unreachable!() };
            let free = [
                before.x[0] + (40.0 * (b - a) - 9.0 - a.powi(3)) / 8.0 + 2.0 * (after.w[0] - before.w[0]),
                before.x[1] + (40.0 * (a - b) + 12.0) / 8.0,
            ];
            project(free).iter().zip(&after.x).for_each(|(&expected, &x)| assert_near(x, expected, 1e-10));
            held += usize::from(project(free) != free);
        }
        assert!(held > 20);
    }
}

#[test]
fn an_obstacle_is_the_same_as_bounds_and_as_a_vi() {
    let membrane = |push: &str, rest: &str| {
        let text = format!(
            "horizon = 0.5\n[state.v]\nsize = 40\noutside = 0.2\ninitial = 0.2\ndiagonal = 1\n\
             drift = '1600*(v[i-1] - 2*v[i] + v[i+1]) - 20 - v[i]^3 {push}'\n{rest}"
        );
        paths(study(&text).scheme(ImplicitEuler), 4, 4)
    };
    let bounded = membrane("", "bounds = [0, inf]");
    let pushed = membrane("+ p[i]", "[vi.p]\nsize = 40\nmap = 'v[i]'\nbounds = [0, inf]");
    assert!(bounded.iter().flatten().any(|node| node.x.contains(&0.0)));
    assert!(distance(&bounded, &pushed, 40) < 1e-10);
}

#[test]
fn friction_holds_a_body_exactly_at_rest() {
    let text = "horizon = 4\n[state.x]\ninitial = 2.5\ndrift = 'v'\n[state.v]\ninitial = 0\ndrift = '-x - friction'\n\
                [vi.friction]\nmap = '-v'\nbounds = [-1, 1]";
    for study in [study(text).scheme(Moreau), study(text).scheme(ImplicitEuler)] {
        // It swings about 1 for half a period, and sticks at -0.5.
        let end = &paths(study, 1, 4096)[0][4096];
        assert_near(end.x[0], -0.5, 5e-3);
        assert_eq!(end.x[1], 0.0);
        assert_near(end.u[0], -end.x[0], 1e-12);
    }
}

fn refusal(text: &str) -> String {
    let checked = Study::from_toml(text).and_then(|study| study.check());
    checked.expect_err(text).to_string()
}

#[test]
fn a_bad_domain_or_start_is_refused() {
    let with_domain = |domain: &str| {
        format!(
            "horizon = 1\ndomain = [{domain}]\n[state.a]\ninitial = 1\n[state.b]\ninitial = 1\n[vi.u]\nmap = 'u - a'"
        )
    };
    assert_has(&refusal(&with_domain("'a + b <= 1.999999'")), &["outside the domain", "a = 1"]);
    assert_has(&refusal(&with_domain("'a + b <= 1', 'a + b >= 1.5'")), &["domain is empty"]);
    assert_has(&refusal(&with_domain("'a*b <= 1'")), &["convex"]);
    assert_has(&refusal(&with_domain("'a + u <= 9'")), &["`u`"]);
    study(&with_domain("'0.1*a + 0.2*b <= 0.3'")).check().unwrap();

    let drawn = |law: &str| {
        format!("horizon = 1\n[random]\nr = '{law}'\n[state.x]\ninitial = 'r'\nbounds = [0, inf]")
    };
    for law in ["normal(4, 1)", "uniform(-1e-9, 1)"] {
        assert_has(&refusal(&drawn(law)), &["`x` starts at", "outside its bounds", "draw r = -"]);
    }
    for law in ["normal(1, 0.1)", "uniform(0, 1)", "lognormal(0, 3)"] {
        study(&drawn(law)).check().unwrap();
    }
}

#[test]
fn noise_may_depend_only_on_a_u_that_the_start_determines() {
    let text = |diffusion: &str, scheme: &str| {
        format!(
            "horizon = 1\n[state.x]\ninitial = 1\ndrift = 'push - 3'\ndiffusion = '{diffusion}'\n\
             [vi.push]\nmap = 'x'\nbounds = [0, inf]\n[vi.soft]\nmap = 'soft - x'\nbounds = [0, 0.5]\n\
             [study]\nschemes = ['{scheme}']"
        )
    };
    for scheme in ["moreau", "implicit-euler"] {
        assert_has(&refusal(&text("1 + push", scheme)), &[scheme, "diffusion", "push", "start"]);
        for (before, after) in steps_of(&paths(study(&text("1 + soft", scheme)), 8, 16)) {
            let noise = (1.0 + before.x[0].min(0.5)) * (after.w[0] - before.w[0]);
            assert_near(after.x[0], (before.x[0] - 3.0 / 16.0 + noise).max(0.0), 1e-14);
        }
    }
}

#[test]
fn a_step_without_a_solution_fails_with_its_cause() {
    // The walls close in, and meet at t = 0.5.
    let walls = "[vi.up]\nmap = 'x - t'\nbounds = [0, inf]\n[vi.down]\nmap = '1 - t - x'\nbounds = [0, inf]";
    let study =
        scalar(0.5, "up - down", "1", walls).steps([4, 8]).reference_steps(16).paths(2).scheme(Moreau);
    let message = study.run().map_or_else(|error| error.to_string(), |results| results.to_string());
    assert_has(&message, &["no solution"]);
}
