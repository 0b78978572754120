//! Implicit steps and stages: the right root, at each state's own scale.

use proptest::prelude::*;
use sdvi::{ImplicitEuler, Real, Scheme, Step, Study};

use crate::common::{assert_has, assert_near, example, run, scalar, seeded, study};
use crate::nodes::{Node, bisect, distance, paths, steps_of};

fn fault(name: &str) -> Study {
    Study::from_file(format!("{}/tests/faults/{name}.toml", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn implicit(text: &str) -> Study {
    study(text).scheme(ImplicitEuler)
}

#[test]
fn a_small_state_converges_beside_a_large_one() {
    for (before, after) in steps_of(&paths(fault("small_beside_large"), 1, 16)) {
        let rate = 1e11 / 16.0;
        let root = 2.0 * before.x[1] / (1.0 + (1.0 + 4.0 * rate * before.x[1]).sqrt());
        assert_near(after.x[1] / root, 1.0, 1e-14);
    }
}

#[test]
fn a_stiff_decay_runs_into_underflow() {
    for (before, after) in steps_of(&paths(fault("stiff_decay"), 40, 128)) {
        let root = before.x[0] * (1.0 + 0.3 * (after.w[0] - before.w[0])) / (1.0 + 1e8 / 128.0);
        assert_near(after.x[0], root, 1e-13 * root.abs() + 1e-270);
    }
}

#[test]
fn a_step_does_not_cross_a_pole() {
    let mut crossings = 0;
    for (before, after) in steps_of(&paths(fault("wrong_root"), 500, 16)) {
        let h = 1.0 / 16.0;
        let b = before.x[0] + 0.35 * (after.w[0] - before.w[0]);
        assert_near(after.x[0], (b + (b * b + 0.255 * h * (1.0 + h)).sqrt()) / (2.0 * (1.0 + h)), 1e-14);
        crossings += usize::from(b < 0.0);
    }
    assert!(crossings > 10);
}

#[test]
fn ties_in_the_vi_take_the_least_norm() {
    for (before, after) in steps_of(&paths(fault("implicit_with_ties"), 200, 64)) {
        let b = before.x[0] + 0.5 * (after.w[0] - before.w[0]);
        assert_near(after.x[0], b.min(b / (1.0 + 2.5 / 64.0)), 1e-9);
    }
}

/// The first root of `gap` from `start` in the direction of its sign, by a march in small strides.
fn first_root(gap: impl Fn(f64) -> f64, start: f64) -> f64 {
    let direction = gap(start).signum();
    let mut reached = start;
    loop {
        let next = reached + direction * 2e-3 * reached.abs().clamp(1e-9, 1.0);
        if gap(next) * direction <= 0.0 {
            return bisect(gap, reached, next);
        }
        reached = next;
    }
}

#[test]
fn the_root_is_the_first_from_the_start() {
    type Drift = fn(f64) -> f64;
    let cases: [(f64, &str, Drift); 11] = [
        (1.0, "30*(x - x^3)", |x| 30.0 * (x - x.powi(3))),
        (1e-6, "40*x*(1 - abs(x))", |x| 40.0 * x * (1.0 - x.abs())),
        (1.5, "200*sin(x)", |x| 200.0 * x.sin()),
        (0.1, "1e-4/x^2 - x", |x| 1e-4 / (x * x) - x),
        (0.1, "1e-7*x^-1 - 3", |x| 1e-7 / x - 3.0),
        (0.1, "1e-3*x/abs(x)^3", |x| 1e-3 * x / x.abs().powi(3)),
        (1.0, "-0.1*tan(x)", |x| -0.1 * x.tan()),
        (0.5, "1 - x/(1 - exp(-x))", |x| 1.0 + x / (-x).exp_m1()),
        (0.3, "-(1 - cos(x))/x", |x| -2.0 * (0.5 * x).sin().powi(2) / x),
        (2.0, "5 - 1e-12*exp(x/0.026)", |x| 5.0 - 1e-12 * (x / 0.026).exp()),
        (9.0, "-300*atan(20*x) - 1e4*max(x - 1, 0)", |x| {
            -300.0 * (20.0 * x).atan() - 1e4 * (x - 1.0).max(0.0)
        }),
    ];
    for (initial, formula, drift) in cases {
        let sampled = paths(scalar(initial, formula, "1.5", "").scheme(ImplicitEuler), 24, 8);
        for (before, after) in steps_of(&sampled) {
            let known = before.x[0] + 1.5 * (after.w[0] - before.w[0]);
            let root = first_root(|y| known + drift(y) / 8.0 - y, before.x[0]);
            assert!((after.x[0] - root).abs() < 1e-9, "{formula}: {root} from {before:?} to {after:?}");
        }
    }
}

#[test]
fn a_long_step_stays_in_its_well() {
    type Drift = fn(f64) -> f64;
    let cases: [(&str, Drift); 3] = [
        ("-12*x*(x^2 - 1)*(x^2 - 4)", |x| -12.0 * x * (x * x - 1.0) * (x * x - 4.0)),
        ("80*(0.05 + 4*x^4/(1 + x^4) - 2*x)", |x| {
            80.0 * (0.05 + 4.0 * x.powi(4) / (1.0 + x.powi(4)) - 2.0 * x)
        }),
        ("80*(4 - 4*exp(-x^2) - 2*x)", |x| 80.0 * (4.0 - 4.0 * (-x * x).exp() - 2.0 * x)),
    ];
    for (formula, drift) in cases {
        // The follower has no say in x, but must end at x's right root.
        let text = format!(
            "horizon = 0.125\n[random]\nstart = 'uniform(-3, 3)'\n[state.x]\ninitial = 'start'\ndrift = '{formula}'\n\
             [state.follower]\ninitial = 0\ndrift = '8*x'"
        );
        for (before, after) in steps_of(&paths(implicit(&text), 400, 1)) {
            let root = first_root(|y| before.x[0] + drift(y) / 8.0 - y, before.x[0]);
            assert!((after.x[0] - root).abs() < 1e-9, "{formula}: {root} from {before:?} to {after:?}");
            assert_near(after.x[1], root, 1e-9);
        }
    }
}

#[test]
fn a_step_that_the_noise_carries_out_of_a_domain_names_the_formula() {
    let rooted = scalar(1.0, "-sqrt(x)", "1", "").scheme(ImplicitEuler).steps([8, 16]).paths(64);
    assert_has(
        &run(rooted).warnings().concat(),
        &["did not converge", "the drift of `x` (line 4) takes sqrt(-"],
    );
}

#[test]
fn a_root_on_another_branch_is_not_taken() {
    // y = 2 + y³ has only the root -1.52, and the branch from 2 folds back at a small h.
    let study = scalar(2.0, "x^3", "0", "").steps([1, 2]).reference_steps(4).paths(2).scheme(ImplicitEuler);
    let message = study.run().map_or_else(|error| error.to_string(), |results| results.to_string());
    assert_has(&message, &["implicit step did not converge"]);
}

#[test]
fn each_of_several_unstable_states_grows() {
    let species = |name: &str, initial: f64| {
        format!("[state.{name}]\ninitial = {initial}\ndrift = '4*{name}*(1 - {name})'\n")
    };
    let text = ["horizon = 1\n", &species("a", 1e-8), &species("b", 1e-8), &species("extinct", 0.0)].concat();
    let end = &paths(implicit(&text), 1, 1)[0][1];
    let root = (3.0 + (9.0f64 + 16e-8).sqrt()) / 8.0;
    [root, root, 0.0].iter().zip(&end.x).for_each(|(&root, &x)| assert_near(x, root, 1e-14));
}

#[test]
fn particles_that_repel_keep_their_order() {
    let text = "horizon = 1\n[state.x]\nsize = 5\ninitial = '0.1*i'\ndiagonal = 1\n\
                drift = 'sum(0.01/(x[i] - x[j]) for j in 1..i-1) + sum(0.01/(x[i] - x[j]) for j in i+1..5)'";
    assert!(paths(implicit(text), 64, 8).iter().flatten().all(|node| node.x.is_sorted()));
}

#[test]
fn a_decay_into_round_off_or_onto_a_root_fails_no_path() {
    for drift in ["1e4*(1 - exp(x))", "-1e3*log(1 + x)", "-50*sqrt(x)", "-50*x^0.3", "1e6*sin(x + pi)"] {
        for bounds in ["", "bounds = [0, inf]"] {
            for path in paths(scalar(0.5, drift, "0.1*x", bounds).scheme(ImplicitEuler), 32, 64) {
                assert!(path[64].x[0].abs() < 1e-14, "{drift}: {:?}", path[64]);
            }
        }
    }
}

#[test]
fn a_stiff_system_with_a_negative_pivot_is_solved() {
    let text = "horizon = 1\n[state.a]\ninitial = 1\ndrift = '998*a + 1998*b - 0.1*a^3'\n\
                [state.b]\ninitial = 0\ndrift = '-999*a - 1999*b + 0.1*a^3'\ndiffusion = 0.1";
    for (before, after) in steps_of(&paths(implicit(text), 8, 8)) {
        let [a, b] = after.x[..] else { unreachable!() };
        assert_near(a, before.x[0] + (998.0 * a + 1998.0 * b - 0.1 * a.powi(3)) / 8.0, 1e-11);
        assert_near(
            a + b,
            before.x[0] + before.x[1] - (a + b) / 8.0 + 0.1 * (after.w[0] - before.w[0]),
            1e-12,
        );
    }
}

/// Robertson's stiff kinetics with noise, in which the states have the `units` and time has its own.
fn kinetics(units: [f64; 3], time: f64, rest: &str) -> Vec<Vec<Node>> {
    let [ua, ub, uc] = units;
    let text = format!(
        "horizon = {time:e}\n[define]\nA = 'a/{ua:e}'\nB = 'b/{ub:e}'\nC = 'c/{uc:e}'\n\
         [state.a]\ninitial = {ua:e}\ndrift = '{ua:e}/{time:e}*(1e4*B*C - 0.04*A)'\ndiffusion = '0.1*a/sqrt({time:e})'\n\
         [state.b]\ninitial = 0\ndrift = '{ub:e}/{time:e}*(0.04*A - 1e4*B*C - 3e7*B^2)'\n\
         [state.c]\ninitial = 0\ndrift = '{uc:e}/{time:e}*3e7*B^2'\n{rest}"
    );
    paths(implicit(&text), 4, 8)
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn units_and_unrelated_states_change_nothing(powers in [-15..=15, -15..=15, -15..=15], time in -9..=9) {
        let units = powers.map(|power| 10f64.powi(power));
        let unrelated = "[state.big]\ninitial = 1e12\ndrift = '-big^2/1e24'";
        let scaled = kinetics(units, 10f64.powi(time), unrelated);
        for (plain, scaled) in kinetics([1.0; 3], 1.0, "").iter().flatten().zip(scaled.iter().flatten()) {
            for (state, unit) in units.into_iter().enumerate() {
                prop_assert!(plain.x[state] >= 0.0);
                assert_near(scaled.x[state] / unit, plain.x[state], 1e-11 * plain.x[state]);
            }
        }
    }
}

/// Checks every step of a family with the `formula` for its drift, against the same drift in Rust.
fn assert_family_solved(size: usize, formula: &str, drift: impl Fn(&[f64], usize) -> f64) {
    let text = format!(
        "horizon = 1\n[state.x]\nsize = {size}\noutside = 'periodic'\ninitial = 'sin(i)'\ndrift = '{formula}'\ndiagonal = 1"
    );
    for (before, after) in steps_of(&paths(implicit(&text), 2, 4)) {
        for i in 0..size {
            let noise = after.w[i] - before.w[i];
            assert_near(after.x[i], before.x[i] + drift(&after.x, i) / 4.0 + noise, 1e-10);
        }
    }
}

#[test]
fn a_family_that_is_coupled_through_its_mean_is_solved() {
    let mean = |x: &[f64]| x.iter().sum::<f64>() / x.len() as f64;
    assert_family_solved(200, "x[i] - x[i]^3 + 50*(mean(x) - x[i]) - 30*mean(x)^3", |x, i| {
        x[i] - x[i].powi(3) + 50.0 * (mean(x) - x[i]) - 30.0 * mean(x).powi(3)
    });
}

#[test]
fn a_family_on_a_grid_is_solved() {
    assert_family_solved(400, "100*(x[i-20] + x[i-1] - 4*x[i] + x[i+1] + x[i+20]) - x[i]^3", |x, i| {
        let neighbours: f64 = [380, 399, 1, 20].iter().map(|offset| x[(i + offset) % 400]).sum();
        100.0 * (neighbours - 4.0 * x[i]) - x[i].powi(3)
    });
}

/// The implicit Euler step, with a factor of 1 that keeps the graph from proving a contraction.
struct Searched;

impl Scheme for Searched {
    fn name(&self) -> &str {
        "searched"
    }

    fn step(&self, step: &Step) -> Vec<Real> {
        let noise = step.start().noise(step.dw);
        let one = step.t.if_less(0.0, 2.0, 1.0);
        step.solve("middle", step.x, |y| {
            let drift = step.end(y).drift();
            (0..y.len()).map(|i| step.x[i] + noise[i] + one * step.h * drift[i]).collect()
        })
    }
}

#[test]
fn the_contraction_agrees_with_the_search() {
    for steps in [60, 240, 3840] {
        let direct = paths(example("circuit").scheme(ImplicitEuler), 4, steps);
        assert!(distance(&direct, &paths(example("circuit").scheme(Searched), 4, steps), 2) < 1e-10);
    }
}

#[test]
fn the_plain_method_agrees_with_the_guarded_search() {
    // A sine sends every step to the guarded search, though this one is far below round-off.
    for drift in ["x - x^3", "12*x - 9*x^3", "3 - exp(2*x)", "8*tanh(5*x) - 4*x", "6*max(x, -x/2) - x^5"] {
        for steps in [2, 16, 256] {
            let [plain, guarded] = ["", " + 1e-200*sin(x/100)"].map(|addition| {
                paths(scalar(0.3, &format!("{drift}{addition}"), "1.5", "").scheme(ImplicitEuler), 40, steps)
            });
            assert!(distance(&plain, &guarded, 1) < 1e-9, "{drift} with {steps} steps");
        }
    }
}

#[test]
fn a_stage_without_a_root_is_named() {
    let study = scalar(0.5, "x^2", "0", "").steps([1, 16, 32]).reference_steps(512).paths(4);
    let results = run(study.scheme(Searched));
    assert!(results.errors.iter().all(|row| (row.failed == 4) == (row.steps == 1)));
    assert_has(&results.to_string(), &["stage `middle` did not converge"]);
}
