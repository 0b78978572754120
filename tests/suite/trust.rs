//! Intervals, verdicts and warnings.

use sdvi::{Norm, Study, Variable, Verdict};

use crate::common::{SMALL, assert_has, assert_near, example, gbm, gbm_mse, levels, run, scalar, study};

fn warnings(study: Study) -> String {
    run(study).order(Variable::X, Norm::Final).unwrap().warnings.join("\n")
}

#[test]
fn intervals_cover_the_closed_form() {
    let logs = [4, 8, 16, 32].map(|steps| gbm_mse(0.5, 0.2, steps).log2());
    let slope = (3.0 * (logs[0] - logs[3]) + logs[1] - logs[2]) / 10.0;
    let (mut mse_hits, mut order_hits, mut warned) = (0.0, 0.0, 0);
    for seed in 0..400 {
        let results = run(gbm(0.5, 0.2).paths(2000).seed(seed));
        let (order, finest) = (&results.orders[1], levels(&results, Variable::X, Norm::Final)[3]);
        assert_eq!(order.norm, Norm::Final);
        mse_hits +=
            f64::from((finest.mse_lower.unwrap()..finest.mse_upper.unwrap()).contains(&logs[3].exp2()));
        order_hits +=
            f64::from((order.mse_order_lower.unwrap()..order.mse_order_upper.unwrap()).contains(&slope));
        warned += usize::from(order.warnings.concat().contains("tail"));
    }
    // The standard error of a coverage is 0.011.
    assert_near(mse_hits / 400.0, 0.95, 0.03);
    assert_near(order_hits / 400.0, 0.95, 0.03);
    assert!(warned <= 20, "{warned} of 400 sound studies have the tail warning");
}

#[test]
fn a_sound_study_has_no_warning() {
    let results = run(study(SMALL).steps([16, 32, 64, 128]).reference_steps(2048).paths(2000));
    assert!(results.orders.iter().all(|row| row.warnings.is_empty()), "{results}");
}

#[test]
fn a_coarse_reference_is_named_with_its_effect() {
    let base = scalar(1.0, "0", "0.4*x", "").steps([16, 32, 64]).paths(20_000);
    let results = run(base.clone().reference_steps(128));
    let order = results.order(Variable::X, Norm::Final).unwrap();
    assert_has(&order.warnings[0], &["reference is only 2 times finer", "by about 0.40"]);
    assert_near(order.mse_order.unwrap(), 1.4, 0.04);
    assert_eq!(warnings(base.reference_steps(512)), "");
    assert!(!warnings(gbm(0.5, 0.4).paths(2000)).contains("reference"), "an exact reference is never coarse");
}

#[test]
fn heavy_tails_are_named() {
    assert_has(&warnings(gbm(2.0, 1.5).paths(2000)), &["heavy tails"]);
    assert!(!warnings(gbm(0.5, 0.4).paths(20_000)).contains("tail"));
}

#[test]
fn drifting_local_orders_are_named() {
    // The drift's error of order 2 gives way to the noise's of order 1.
    let mixed = gbm(1.0, 0.3).paths(2000);
    assert_has(
        &warnings(mixed.clone().steps([4, 16, 64, 256, 1024]).reference_steps(2048)),
        &["not asymptotic"],
    );
    assert_eq!(warnings(mixed.steps([1024, 2048, 4096]).reference_steps(8192)), "");
}

#[test]
fn a_wrong_exact_solution_is_suspected() {
    let against = |exact| warnings(scalar(1.0, "0", "0.3*x", exact).exact_reference().paths(2000));
    assert_has(&against("exact = 'exp(0.3*W)'"), &["no convergence", "calculus"]);
    assert_eq!(against("exact = 'exp(0.3*W - 0.045*t)'"), "");
}

#[test]
fn too_few_paths_or_levels_are_named() {
    assert_has(&warnings(study(SMALL).paths(20)), &["too few paths"]);
    assert_has(&warnings(study(SMALL).steps([8, 16])), &["too few levels"]);
    assert!(!warnings(study(SMALL)).contains("too few"));
    for lacking in [study(SMALL).paths(1), study(SMALL).steps([8])] {
        let results = run(lacking);
        assert!(
            results.orders.iter().all(|row| row.verdict == Verdict::Inconclusive && !row.reason.is_empty())
        );
        assert!(results.orders.iter().all(|row| row.mse_order_lower.is_none()));
    }
}

#[test]
fn a_failed_path_spoils_only_its_own_level() {
    // Coarse Euler steps take the square root's argument below zero.
    let results = run(scalar(1.0, "4*(1 - x)", "0.9*sqrt(x)", "").steps([4, 256, 512]).paths(500));
    let rows = levels(&results, Variable::X, Norm::Integrated);
    assert!((1..250).contains(&rows[0].failed) && rows[0].mse.is_none() && rows[0].mse_lower.is_none());
    assert!(rows[1..].iter().all(|row| row.failed == 0 && row.mse.is_some()));
    assert_eq!(results.orders[0].verdict, Verdict::Inconclusive);
    assert_has(
        &results.orders[0].warnings.concat(),
        &["failed paths", "The first is path ", "level of 4 steps at step ", "domain error"],
    );
    assert!(!warnings(study(SMALL)).contains("failed"));
}

#[test]
fn round_off_is_called_exact() {
    let results = run(scalar(0.0, "0.3", "1", "[vi.u]\nmap = 'u + 100 + x'\nbounds = [0, inf]").paths(200));
    for row in &results.orders {
        assert_eq!((row.verdict, row.mse_order, row.warnings.len()), (Verdict::Exact, None, 0), "{row:?}");
    }
    // A small error is not round-off when the state is small too.
    let tiny = run(scalar(1e-20, "x", "0.3*x", "").paths(500));
    assert_eq!(tiny.orders[0].verdict, Verdict::Consistent);
}

#[test]
fn a_study_without_noise_has_an_order() {
    let results = run(example("bridge").set("k", 0.0).unwrap().paths(1));
    assert_near(results.orders[0].mse_order.unwrap(), 2.0, 0.05);
    assert_eq!(results.orders[0].verdict, Verdict::Consistent);
}
