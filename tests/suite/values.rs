//! Values from closed forms, and from separate NumPy and Numba programs.

use sdvi::{Norm, Results, Study, Variable, Verdict};

use crate::common::{assert_near, example, gbm, gbm_mse, levels, run, scalar, study};

/// Compares the coarsest and finest mse and the order with values and their standard errors.
fn assert_matches(results: &Results, variable: Variable, known: [(f64, f64); 3], verdict: Verdict) {
    let rows = levels(results, variable, Norm::Integrated);
    for (row, (mse, stderr)) in [rows[0], rows[rows.len() - 1]].into_iter().zip(known) {
        assert_near(row.mse.unwrap(), mse, 4.5 * row.mse_stderr.unwrap().hypot(stderr));
    }
    let order = results.order(variable, Norm::Integrated).unwrap();
    let stderr = (order.mse_order_upper.unwrap() - order.mse_order.unwrap()) / 1.96;
    assert_near(order.mse_order.unwrap(), known[2].0, 4.5 * stderr.hypot(known[2].1));
    assert_eq!(order.verdict, verdict);
}

#[test]
fn the_circuit_has_order_one() {
    let results = run(example("circuit"));
    let verdict = Verdict::Consistent;
    assert_matches(&results, Variable::X, [(2.936e-2, 2.5e-4), (3.378e-4, 2.9e-6), (1.066, 0.002)], verdict);
    assert_matches(&results, Variable::U, [(1.098e-1, 3.9e-4), (1.500e-3, 4.7e-6), (1.029, 0.001)], verdict);
    assert!(results.warnings().is_empty(), "{results}");
}

#[test]
fn the_circuit_is_slower_at_the_papers_eps() {
    let results = run(example("circuit").set("eps", 0.001).unwrap().paths(3000));
    assert_matches(&results, Variable::X, [(41.5, 0.9), (9.99, 0.14), (0.324, 0.005)], Verdict::Slower);
    assert_matches(&results, Variable::U, [(112.5, 0.6), (44.6, 0.3), (0.214, 0.002)], Verdict::Slower);
}

#[test]
fn the_bridge_has_order_two() {
    let results = run(example("bridge"));
    let verdict = Verdict::Consistent;
    assert_matches(&results, Variable::X, [(4.382e-4, 3e-6), (1.636e-6, 1.1e-8), (2.02, 0.005)], verdict);
    assert_matches(&results, Variable::U, [(8.90e-4, 1.6e-5), (3.494e-6, 5.9e-8), (2.00, 0.005)], verdict);
    assert!(results.warnings().is_empty(), "{results}");
}

#[test]
fn geometric_brownian_motion_matches_its_closed_form() {
    assert_near(gbm_mse(2.0, 1.0, 32), 4.417520, 1e-6);
    let results = run(gbm(0.5, 0.4).paths(500_000));
    for row in levels(&results, Variable::X, Norm::Final) {
        assert_near(row.mse.unwrap(), gbm_mse(0.5, 0.4, row.steps), 4.0 * row.mse_stderr.unwrap());
        assert!(row.mse_stderr.unwrap() < 0.01 * row.mse.unwrap());
    }
}

#[test]
fn weak_errors_match_their_closed_form() {
    let rest =
        "exact = 'exp(0.42*t + 0.4*W)'\n[observe]\nvalue = 'x'\nnoise = 'sin(50*W)*(x - exp(0.42 + 0.4*W))'";
    let study = scalar(1.0, "0.5*x", "0.4*x", rest).exact_reference();
    let results = run(study.steps([4, 8, 16, 32]).reference_steps(64).paths(100_000));
    for row in results.weak.iter().filter(|row| row.observable == "value") {
        let bias = (1.0 + 0.5 * row.h).powi(row.steps as i32) - 0.5f64.exp();
        assert_near(row.bias.unwrap(), bias, 4.0 * row.bias_stderr.unwrap());
    }
    assert_near(results.weak_orders[0].weak_order.unwrap(), 0.954, 0.03);
    assert_eq!(results.weak_orders[1].weak_order, None, "this bias is only noise");
}

/// x and u of the first path at every node.
fn first_path(study: Study, steps: u64) -> Vec<(Vec<f64>, Vec<f64>)> {
    let mut nodes = Vec::new();
    study.paths(1).simulate(steps, |at| nodes.push((at.x.to_vec(), at.u.to_vec()))).unwrap();
    nodes
}

#[test]
fn noiseless_paths_match_to_round_off() {
    let quiet = ["a", "b", "c"].iter().fold(example("circuit"), |study, name| study.set(name, 0.0).unwrap());
    let circuit = first_path(quiet.set("eps", 0.001).unwrap(), 30);
    assert_near(circuit[30].0[0], -0.04328068713155, 1e-12);
    assert_near(circuit[30].0[1], 0.04234298172358, 1e-12);
    for (found, expected) in circuit[0].1.iter().zip([0.0, 0.001, 0.0, 1.0]) {
        assert_near(*found, expected / (1.0 + 1e-6), 1e-14);
    }
    let bridge = first_path(example("bridge").set("k", 0.0).unwrap(), 50);
    assert_near(bridge[50].0[0], 0.209371657079362, 1e-14);
    assert_near(bridge[50].0[1], 0.182246601189245, 1e-14);
}

#[test]
fn random_names_have_their_laws_and_reach_the_model() {
    let text = "horizon = 1\n[random]\na = 'normal(1, 2)'\nb = 'uniform(-1, 3)'\nc = 'lognormal(0, 0.5)'\n\
                [state.x]\ninitial = 'a'\ndrift = 'b'\ndiffusion = 'c'\n[vi.u]\nmap = 'c*u - W - a'";
    let mut draws = Vec::new();
    let visit = |at: &sdvi::Sample| {
        let [a, b, c] = at.random[..] else { panic!() };
        assert_near(at.x[0], a + b * at.t + c * at.w[0], 1e-12);
        assert_near(at.u[0] * c, at.w[0] + a, 1e-10);
        if at.step == 0 {
            draws.push([(a - 1.0) / 2.0, (b - 1.0) * 0.75f64.sqrt(), c.ln() / 0.5]);
        }
    };
    study(text).paths(10_000).simulate(2, visit).unwrap();
    for i in 0..3 {
        assert_near(draws.iter().map(|z| z[i]).sum::<f64>() / 1e4, 0.0, 4.0 * 0.01);
        assert_near(draws.iter().map(|z| z[i] * z[i]).sum::<f64>() / 1e4, 1.0, 4.0 * 0.0142);
        assert_near(draws.iter().map(|z| z[i] * z[(i + 1) % 3]).sum::<f64>() / 1e4, 0.0, 4.0 * 0.01);
    }
}
