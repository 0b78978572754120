//! Sets, maps and solvers, from study files and from Rust.

use sdvi::{ConvexSet, Model, Norm, Point, Real, Signature, Solver, Study, Variable, Verdict};

use crate::common::{assert_has, assert_near, example, run, study};

/// Solves the VI with F = u - (W1, W2, W3) + `shift` on many points, and checks each by `expected`.
fn assert_projects(constraints: &str, bounds: &str, expected: impl Fn([f64; 3]) -> [f64; 3]) {
    let tables = [1, 2, 3].map(|i| format!("[vi.u{i}]\nmap = 'u{i} - 2*W{i}'\nbounds = {bounds}\n")).concat();
    let text = format!(
        "horizon = 1\nconstraints = {constraints}\n[state.x]\ninitial = 0\ndiffusion = [1, 1, 1]\n{tables}"
    );
    let mut count = 0;
    let visit = |at: &sdvi::Sample| {
        for (found, expected) in at.u.iter().zip(expected([0, 1, 2].map(|i| 2.0 * at.w[i]))) {
            assert_near(*found, expected, 1e-9);
        }
        count += 1;
    };
    study(&text).paths(40).simulate(8, visit).unwrap();
    assert_eq!(count, 360);
}

#[test]
fn a_shifted_identity_projects_on_a_ball() {
    assert_projects("['norm(u1 - 1, u2, u3) <= 2']", "[-inf, inf]", |[a, b, c]| {
        let scale = (2.0 / (a - 1.0).hypot(b).hypot(c)).min(1.0);
        [1.0 + scale * (a - 1.0), scale * b, scale * c]
    });
}

#[test]
fn a_shifted_identity_projects_on_a_simplex() {
    assert_projects("['u1 + u2 + u3 == 1']", "[0, inf]", |point| {
        let mut sorted = point;
        sorted.sort_by(|a, b| b.total_cmp(a));
        let shift =
            (1..=3).map(|k| (sorted[..k].iter().sum::<f64>() - 1.0) / k as f64).fold(f64::MIN, f64::max);
        point.map(|value| (value - shift).max(0.0))
    });
}

#[test]
fn a_shifted_identity_projects_on_a_cone() {
    assert_projects("['norm(u1, u2) <= 0.3*u3']", "[-inf, inf]", |[a, b, c]| {
        let radius = a.hypot(b);
        if radius <= 0.3 * c {
            return [a, b, c];
        }
        let height = ((0.3 * radius + c) / 1.09).max(0.0);
        [0.3 * height * a / radius, 0.3 * height * b / radius, height]
    });
}

#[test]
fn the_market_meets_its_equilibrium_conditions() {
    let mut at_capacity = 0;
    let visit = |at: &sdvi::Sample| {
        let ([demand, cost], [q1, q2, q3]) = (at.x.try_into().unwrap(), at.u.try_into().unwrap());
        let price: f64 = demand - q1 - q2 - q3;
        let cost: f64 = cost;
        let costs = [cost + 0.1 * q1.powi(3), cost * (q2 / 3.0).exp(), 2.0 * at.random[0] + 0.5 * q3 * q3];
        let vertices = [
            [0., 0., 0.],
            [2., 0., 0.],
            [0., 2., 0.],
            [0., 0., 3.],
            [2., 1., 0.],
            [1., 2., 0.],
            [2., 0., 1.],
            [0., 2., 1.],
        ];
        for vertex in vertices {
            assert!(
                (0..3).map(|i| (costs[i] + at.u[i] - price) * (vertex[i] - at.u[i])).sum::<f64>() > -1e-8
            );
        }
        assert!(q1 + q2 + q3 <= 3.0 + 1e-9 && at.u.iter().all(|&q| q >= 0.0));
        at_capacity += usize::from(q1 + q2 + q3 > 3.0 - 1e-9);
    };
    example("market").paths(100).simulate(32, visit).unwrap();
    assert!((100..3200).contains(&at_capacity), "{at_capacity}");
}

#[test]
fn the_projection_iteration_agrees_with_the_default_solver() {
    for name in ["circuit", "market", "friction"] {
        let [default, projection] = [Solver::Auto, Solver::Projection].map(|solver| {
            let mut values = Vec::new();
            let visit = |at: &sdvi::Sample| values.extend([at.x, at.u].concat());
            example(name).paths(20).solver(solver).simulate(30, visit).unwrap();
            values
        });
        assert_eq!(default.len(), projection.len());
        default
            .iter()
            .zip(projection)
            .for_each(|(default, projection)| assert_near(projection, *default, 1e-8));
    }
}

#[test]
fn a_hopeless_projection_iteration_is_refused_at_once() {
    for eps in [0.001, 0.0] {
        let error = example("circuit").set("eps", eps).unwrap().solver(Solver::Projection).run().unwrap_err();
        assert_has(&error.to_string(), &["projection", "auto"]);
    }
}

#[test]
fn picard_iterates_reach_the_euler_path() {
    let rows = example("circuit").paths(50).picard(30, 32).unwrap();
    assert!(rows[0].distance_to_euler.unwrap() > 0.1);
    assert!(rows[31].distance_to_euler.unwrap() < 1e-24 && rows[31].distance.unwrap() < 1e-24);
    // For dx = x dt the n-th difference is tⁿ/n!, up to the grid's error.
    let growth = study("horizon = 1\n[state.x]\ninitial = 1\ndrift = 'x'").paths(2).picard(4000, 4).unwrap();
    for (row, factorial) in growth.iter().zip([1.0f64, 2.0, 6.0, 24.0]) {
        let expected = 1.0 / factorial.powi(2) / (2 * row.iteration + 1) as f64;
        assert_near(row.distance.unwrap(), expected, 0.01 * expected);
    }
}

#[test]
fn a_merely_monotone_map_takes_the_least_norm_and_warns() {
    let text = "horizon = 1\n[state.x]\ninitial = 1\ndiffusion = 1\n\
                [vi.a]\nmap = 'a + 2*b - x'\nbounds = [0, inf]\n[vi.b]\nmap = '2*(a + 2*b - x)'\nbounds = [0, inf]";
    let visit = |at: &sdvi::Sample| {
        assert_near(at.u[0], at.x[0].max(0.0) / 5.0, 1e-7);
        assert_near(at.u[1], 2.0 * at.x[0].max(0.0) / 5.0, 1e-7);
    };
    study(text).paths(30).simulate(16, visit).unwrap();
    let ideal =
        run(example("circuit").set("eps", 0.0).unwrap().steps([5, 10, 20]).reference_steps(160).paths(100));
    assert!(ideal.errors.iter().all(|row| row.failed == 0));
    assert_has(&ideal.to_string(), &["not strongly monotone", "Theorem 4.1"]);
}

#[test]
fn ideal_coulomb_friction_opposes_the_velocity() {
    let visit = |at: &sdvi::Sample| {
        let speed = at.x[0].hypot(at.x[1]);
        (0..2).for_each(|i| assert_near(at.u[i], -0.8 * at.x[i] / speed, 1e-9));
    };
    example("friction").set("creep", 0.0).unwrap().paths(50).simulate(128, visit).unwrap();
}

#[test]
fn a_vi_without_a_solution_fails_its_paths() {
    let results = run(study(
        "horizon = 1\n[state.x]\ninitial = 1\ndiffusion = 1\n[vi.u]\nmap = 'x'\nbounds = [0, inf]",
    )
    .paths(100));
    assert!(results.errors.iter().all(|row| row.mse.is_none() && (15..50).contains(&row.failed)));
    assert_eq!(results.order(Variable::X, Norm::Final).unwrap().verdict, Verdict::Inconclusive);
    assert_has(&results.to_string(), &["failed paths", "no solution"]);
}

#[test]
fn check_reports_assumption_4_1() {
    let stiff = example("circuit").set("eps", 0.001).unwrap().check().unwrap();
    assert_has(&stiff, &["C = 0.001", "exact", "large L/C"]);
    assert!(!example("circuit").check().unwrap().contains("large L/C"));
    assert_has(&example("market").check().unwrap(), &["sampled", "Newton"]);
}

struct Disc;

impl ConvexSet for Disc {
    fn project(&self, point: &mut [f64]) {
        let radius = point[0].hypot(point[1]).max(1.0);
        point.iter_mut().for_each(|value| *value /= radius);
    }
}

struct OnDisc;

impl Model for OnDisc {
    fn signature(&self) -> Signature {
        let (lower, upper) = (f64::NEG_INFINITY, f64::INFINITY);
        Signature::new(1.0, ["x"]).component("a", lower, upper).component("b", lower, upper).set(Disc)
    }

    fn initial(&self, _: &[Real]) -> Vec<Real> {
        vec![1.0.into()]
    }

    fn drift(&self, at: &Point) -> Vec<Real> {
        vec![at.u[0] - at.x[0]]
    }

    fn diffusion(&self, at: &Point) -> Vec<Vec<Real>> {
        vec![vec![1.0 + 0.5 * at.u[1]]]
    }

    fn map(&self, at: &Point) -> Vec<Real> {
        vec![at.u[0] + at.u[1] - 2.0 * at.x[0], at.u[1].powi(3) + at.u[1] - at.u[0] - at.t]
    }
}

#[test]
fn a_rust_model_with_its_own_set_equals_the_study_file() {
    let text = "horizon = 1\nconstraints = ['norm(a, b) <= 1']\n[state.x]\ninitial = 1\ndrift = 'a - x'\n\
                diffusion = '1 + 0.5*b'\n[vi.a]\nmap = 'a + b - 2*x'\n[vi.b]\nmap = 'b^3 + b - a - t'";
    let [rust, file] = [Study::new(&OnDisc), study(text)].map(|study| {
        run(study.steps([4, 8]).reference_steps(64).paths(30).scheme(sdvi::Euler).scheme(sdvi::Milstein))
    });
    for (rust, file) in rust.errors.iter().zip(&file.errors) {
        assert_near(rust.mse.unwrap(), file.mse.unwrap(), 1e-5 * file.mse.unwrap());
    }
}

/// The fault file with this name.
fn fault(name: &str) -> String {
    std::fs::read_to_string(format!("{}/tests/faults/{name}.toml", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

/// Checks x and u at every node of some paths.
fn at_nodes(study: Study, mut check: impl FnMut(&[f64], &[f64])) {
    let mut count = 0;
    let visit = |at: &sdvi::Sample| {
        check(at.x, at.u);
        count += usize::from(at.u.iter().all(|u| u.is_finite()));
    };
    study.paths(40).simulate(16, visit).unwrap();
    assert_eq!(count, 40 * 17);
}

#[test]
fn an_infinite_slope_excuses_no_residual() {
    at_nodes(study(&fault("steep_at_bound")), |x, u| {
        assert_near(u[0], 1.0 - x[0].clamp(0.0, 1.0).powi(2), 1e-14)
    });
}

#[test]
fn tiny_units_give_the_same_paths() {
    for solver in [Solver::Auto, Solver::Projection] {
        let [tiny, plain] = [1e-15, 1.0].map(|unit| {
            let mut values = Vec::new();
            at_nodes(study(&fault("tiny_units")).set("unit", unit).unwrap().solver(solver), |_, u| {
                values.push(u[0] / unit)
            });
            values
        });
        tiny.iter().zip(plain).for_each(|(tiny, plain)| assert_near(*tiny, plain, 1e-10 * plain));
    }
}

#[test]
fn a_stiff_spring_beside_a_soft_one_is_strongly_monotone() {
    at_nodes(study(&fault("stiff_beside_soft")), |_, u| u.iter().for_each(|&u| assert_near(u, 500.0, 0.5)));
    let report = study(&fault("stiff_beside_soft")).check().unwrap();
    assert_has(&report, &["; strongly monotone", "ill-determined"]);
}

#[test]
fn a_flat_map_is_reported_and_a_steep_one_is_not() {
    assert_has(&study(&fault("flat_map")).check().unwrap(), &["ill-determined"]);
    for name in ["steep_diode", "steep_at_bound", "tiny_units", "large_ball"] {
        assert!(!study(&fault(name)).check().unwrap().contains("ill-determined"), "{name}");
    }
    let zero = "horizon = 1\n[state.x]\ninitial = 1\n[vi.u]\nmap = 'exp(u) - x'";
    assert!(!study(zero).check().unwrap().contains("ill-determined"));
}

#[test]
fn a_tiny_empty_set_is_refused() {
    let error = Study::from_toml(&fault("tiny_empty_set")).and_then(|study| study.check()).unwrap_err();
    assert_has(&error.to_string(), &["K is empty"]);
}

#[test]
fn a_diode_is_solved_from_far_up_its_exponential() {
    at_nodes(study(&fault("steep_diode")), |x, u| {
        assert_near(x[0] - u[0], 0.02585 * (u[0] / 1000.0 / 1e-14).ln_1p(), 1e-12);
        assert!(x[0] != 12.0 || (u[0] - 11.282619).abs() < 1e-6);
    });
}

#[test]
fn a_large_ball_holds_its_solution() {
    // The bound rules the closed form out.
    for text in [fault("large_ball"), fault("large_ball") + "\nbounds = [-inf, 5e12]"] {
        at_nodes(study(&text), |_, u| {
            assert_near(u[0], -0.5e12 / 1.25f64.sqrt(), 1.0);
            assert_near(u[1], -1e12 / 1.25f64.sqrt(), 1.0);
        });
    }
}

#[test]
fn a_long_chain_on_an_obstacle_meets_its_conditions() {
    let text = "horizon = 1\n[state.x]\ninitial = 1\ndiffusion = 0.5\n[vi.v]\nsize = 150\noutside = 0\nbounds = [-0.02, inf]\n\
                map = '151^2*(2*v[i] - v[i-1] - v[i+1]) + v[i]^3 + x'";
    let mut touching = 0;
    at_nodes(study(text), |x, u| {
        let at = |index: usize| u.get(index.wrapping_sub(1)).copied().unwrap_or(0.0);
        for i in 1..=150 {
            let force = 22801.0 * (2.0 * at(i) - at(i - 1) - at(i + 1)) + at(i).powi(3) + x[0];
            assert_near(force.min(at(i) + 0.02), 0.0, 1e-9);
        }
        touching += usize::from(at(75) == -0.02);
    });
    assert!(touching > 400, "{touching}");
}

#[test]
fn many_roads_with_quartic_costs_take_the_same_time() {
    let text = "horizon = 1\nconstraints = ['sum(v) == 20']\n[state.x]\ninitial = 1\ndiffusion = 0.3\n[vi.v]\nsize = 40\n\
                bounds = [0, inf]\nmap = '(1 + i/40 + 0.2*x*sin(i))*(1 + 0.15*v[i]^4)'";
    at_nodes(study(text), |x, u| {
        let time = |(i, flow): (i32, &f64)| {
            (1.0 + f64::from(i) / 40.0 + 0.2 * x[0] * f64::from(i).sin()) * (1.0 + 0.15 * flow.powi(4))
        };
        let times: Vec<f64> = (1..).zip(u).map(time).collect();
        let least = times.iter().copied().fold(f64::INFINITY, f64::min);
        times.iter().zip(u).for_each(|(time, &flow)| assert_near((time - least).min(flow), 0.0, 1e-11));
        assert_near(u.iter().sum(), 20.0, 1e-11);
        assert!(u.contains(&0.0));
    });
}

#[test]
fn check_names_a_block_that_goes_a_path_at_a_time() {
    // While a is below 0.2 the map is flat in a + b, so its solutions are not isolated.
    let text = "horizon = 1\n[state.x]\ninitial = 0.3\ndiffusion = 0.01\n\
                [vi.a]\nmap = 'a - b - x + max(a - 0.2, 0)'\n[vi.b]\nmap = 'b - a + x'";
    assert_has(&study(text).check().unwrap(), &["(a, b): solved a path at a time"]);
    assert!(!example("market").check().unwrap().contains("a path at a time"));
}

#[test]
fn a_logarithm_without_a_bound_is_monotone_where_it_is_defined() {
    let text = "horizon = 1\n[state.x]\ninitial = 1\ndrift = -5\n[vi.u]\nmap = 'log(u) - x'";
    at_nodes(study(text), |x, u| assert_near(u[0], x[0].exp(), 1e-13 * u[0]));
    assert!(!study(text).check().unwrap().contains("not monotone"));
}
