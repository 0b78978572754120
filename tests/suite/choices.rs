//! What a study may choose to measure: its norm and expected order, moments, measures and weak errors.

use sdvi::{Euler, Milstein, Norm, Results, Study, Variable, Verdict};

use crate::common::{Desk, SMALL, assert_has, assert_near, gbm, levels, order, run, scalar, study};

fn refusal(text: &str) -> String {
    Study::from_toml(text).and_then(|study| study.check()).unwrap_err().to_string()
}

#[test]
fn highams_first_experiment_gives_its_mean_absolute_errors() {
    let file = format!("{}/experiments/literature/strong_euler.toml", env!("CARGO_MANIFEST_DIR"));
    let results = run(Study::from_file(file).unwrap().paths(30_000));
    let rows: Vec<_> = results.moments.iter().filter(|row| row.norm == Norm::Final).collect();
    for (row, known, stderr) in [(rows[0], 0.7940, 0.0032), (rows[4], 0.1855, 0.00056)] {
        assert_near(row.error.unwrap(), known, 4.0 * row.error_stderr.unwrap().hypot(stderr));
    }
    let fit = results.moment_orders.iter().find(|row| row.norm == Norm::Final).unwrap();
    let half_width = fit.strong_order_upper.unwrap() - fit.strong_order.unwrap();
    assert_near(fit.strong_order.unwrap(), 0.524, 2.0 * half_width);
}

#[test]
fn the_second_moment_is_the_root_of_the_mse() {
    let results = run(study(SMALL).moments([2.0]));
    assert_eq!((results.moments.len(), results.moment_orders.len()), (18, 6));
    for (moment, row) in results.moments.iter().zip(&results.errors) {
        assert_near(moment.error.unwrap() / row.mse.unwrap().sqrt(), 1.0, 1e-13);
        assert_near(moment.error_upper.unwrap() / row.mse_upper.unwrap().sqrt(), 1.0, 1e-12);
    }
    for (moment, row) in results.moment_orders.iter().zip(&results.orders) {
        assert_near(moment.strong_order_lower.unwrap(), row.mse_order_lower.unwrap() / 2.0, 1e-12);
    }
    assert_eq!(results.errors, run(study(SMALL)).errors);
}

#[test]
fn intervals_of_the_first_and_fourth_moment_cover() {
    // For dx = t dW, Euler's final error is normal, with the variance N·d³·(0² + 1² + … + (R/N - 1)²).
    let deviation = |steps: u64| {
        let squares: u64 = (0..32 / steps).map(|j| j * j).sum();
        ((steps * squares) as f64 / 32f64.powi(3)).sqrt()
    };
    let slope = (deviation(2) / deviation(8)).log2() / 2.0;
    let factors = [std::f64::consts::FRAC_2_PI.sqrt(), 3f64.powf(0.25)];
    const SEEDS: usize = 400;
    // The cases of a sweep share their paths, so each seed is a run of its own.
    let base = scalar(0.0, "0", "t", "").steps([2, 4, 8]).reference_steps(32).moments([1.0, 4.0]).paths(640);
    let mut hits = [[0.0; 2]; 2];
    for seed in 0..SEEDS as u64 {
        let results = run(base.clone().seed(seed).threads(1));
        for (power, factor) in factors.into_iter().enumerate() {
            let level = &results.moments[6 + 3 * power + 2];
            let fit = &results.moment_orders[2 + power];
            assert_eq!((level.norm, level.steps, fit.norm), (Norm::Final, 8, Norm::Final));
            let truth = factor * deviation(8);
            hits[power][0] += f64::from((level.error_lower..level.error_upper).contains(&Some(truth)));
            hits[power][1] +=
                f64::from((fit.strong_order_lower..fit.strong_order_upper).contains(&Some(slope)));
        }
    }
    for hits in hits.as_flattened() {
        assert_near(hits / SEEDS as f64, 0.95, 0.03);
    }
}

#[test]
fn verdicts_follow_the_expected_order() {
    let both =
        || gbm(0.0, 0.4).steps([32, 64, 128]).reference_steps(128).scheme(Euler).scheme(Milstein).paths(3000);
    let verdicts = |results: &Results| {
        ["euler", "milstein"].map(|name| order(results, name, Variable::X, Norm::Final).verdict)
    };
    assert_eq!(verdicts(&run(both())), [Verdict::Consistent; 2]);
    assert_eq!(verdicts(&run(both().expected_strong_order(0.9))), [Verdict::Slower, Verdict::Consistent]);
    let own = "[scheme.own]\nstep = 'state = state + noise(state, dW)'\nexpected_strong_order = 0.5\n\
               [study]\nschemes = ['euler', 'own']\nexpected_strong_order = 1\nsteps = [4, 16, 64]\npaths = 6000";
    let results = run(scalar(1.0, "0", "0.4*x", own));
    assert_eq!(
        [results.orders[1].verdict, results.orders[4].verdict],
        [Verdict::Slower, Verdict::Consistent]
    );
}

#[test]
fn the_theorem_is_cited_only_where_it_may_apply() {
    let cites =
        |study: Study| run(study.steps([16, 32, 64]).paths(200)).to_string().contains("bound of Theorem 4.1");
    assert!(cites(study(SMALL)));
    assert!(cites(scalar(1.0, "sin(x) - 1e-9*abs(x)", "sqrt(1 + x^2)", "")));
    assert!(!cites(study(SMALL).scheme(Milstein)));
    assert!(!cites(study(SMALL).norm(Norm::Final)));
    assert!(!cites(study(SMALL).expected_strong_order(1.0)));
    assert!(!cites(scalar(1.0, "x - x^3", "0.1", "")));
    assert!(!cites(scalar(1.0, "1 - x", "0.1*sqrt(max(x, 0))", "")));
    assert!(!cites(scalar(1.0, "0", "1", "bounds = [0, inf]")));
}

#[test]
fn the_precision_and_the_expected_order_follow_the_headline_norm() {
    let results = run(study(SMALL).norm(Norm::Final).precision(0.04));
    let half_width = |row: &sdvi::OrderRow| row.mse_order_upper.unwrap() - row.mse_order.unwrap();
    assert!(results.orders.iter().filter(|row| row.norm == Norm::Final).all(|row| half_width(row) <= 0.04));
    assert!(results.errors[0].paths > run(study(SMALL).precision(0.04)).errors[0].paths);

    // At the nodes this is exact, and between them it is not.
    let exact_at_nodes =
        "horizon = 1\n[state.x]\ninitial = 0\ndrift = '2*t'\n[study]\nschemes = ['heun']\npaths = 1\n";
    Desk::new(exact_at_nodes).sdvi("run s.toml --expect-order 9").expect(3, &[]);
    Desk::new(format!("{exact_at_nodes}norm = 'sup'")).ok("run s.toml --expect-order 9");
}

#[test]
fn a_trusted_reference_serves_every_scheme() {
    let base = || scalar(1.0, "0.5*x", "0.4*x", "").steps([8, 16, 32]).reference_steps(512).paths(500);
    let shared = run(base().scheme(Milstein).scheme(Euler).reference_scheme(Milstein));
    let own = run(base().scheme(Milstein));
    assert_eq!(levels(&shared, Variable::X, Norm::Final), levels(&own, Variable::X, Norm::Final));
    assert_has(shared.study(), &["reference = \"milstein\""]);
    let wrong = "[scheme.own]\nstep = 'state = state + noise(state, dW)'\n[study]\nschemes = ['own']\nreference = 'euler'";
    let results = run(scalar(1.0, "0.5*x", "0.4*x", wrong).steps([8, 16, 32]).paths(500));
    assert_has(&results.orders[1].warnings.concat(), &["no convergence", "limit of euler"]);
}

#[test]
fn a_measure_that_is_not_finite_fails_alone() {
    let results = run(scalar(1.0, "-x", "1", "[measure]\nroot = 'sqrt(x)'\nsquare = 'x^2'")
        .steps([8, 16, 32])
        .paths(1000));
    let root = results.measure_order("root", Norm::Final).unwrap();
    assert_eq!(
        (root.variable, root.verdict, root.mse_order),
        (Variable::Measure, Verdict::Inconclusive, None)
    );
    assert_has(&root.warnings.concat(), &["failed measure: `root` is not finite"]);
    assert!(results.levels(root).all(|row| row.failed > 0 && row.mse.is_none()));
    for row in results.orders.iter().filter(|row| row.name != "root") {
        assert!(row.verdict == Verdict::Consistent && !row.warnings.concat().contains("failed"), "{row:?}");
    }
}

#[test]
fn each_level_has_its_mean() {
    let observed = scalar(1.0, "0.5*x", "0.4*x", "[observe]\nvalue = 'x'");
    let results = run(observed.steps([2, 4, 8]).reference_steps(128).paths(20_000));
    for row in &results.weak {
        let mean = (1.0 + 0.5 * row.h).powi(row.steps as i32);
        let square = ((1.0 + 0.5 * row.h).powi(2) + 0.16 * row.h).powi(row.steps as i32);
        let stderr = ((square - mean * mean) / 20_000.0).sqrt();
        assert_near(row.mean.unwrap(), mean, 4.0 * stderr);
        assert_near(row.mean_stderr.unwrap(), stderr, 0.04 * stderr);
    }
    assert!(results.weak_orders[0].warnings.is_empty(), "{results}");
}

#[test]
fn a_bias_that_follows_no_power_is_named() {
    let warnings = |observable: &str| {
        let observed = scalar(1.0, "0.5*x", "0.1*x", &format!("[observe]\nvalue = '{observable}'"));
        run(observed.steps([2, 4, 8, 16, 32]).reference_steps(512).paths(2000)).weak_orders[0]
            .warnings
            .concat()
    };
    assert_eq!(warnings("x"), "");
    assert_has(&warnings("x - if(h == 1/8, 0.03, 0)"), &["not asymptotic"]);
    assert_has(
        &warnings("x - if(h == 1/4, 0.025, 0) + if(h == 1/16, 0.004, 0)"),
        &["not asymptotic", "out of line"],
    );
}

#[test]
fn everything_measured_survives_shards_and_storage() {
    let text = format!(
        "{SMALL}norm = 'sup'\nmoments = [1, 3.5]\nreference = 'milstein'\nexpected_strong_order = 0.4\n\
                        [measure]\npair = ['maximum(x)', 'u']\n[observe]\nvalue = 'x'\n"
    );
    let desk = Desk::new(&text);
    desk.ok("run s.toml --shard 0/2 --out parts");
    desk.ok("run s.toml --shard 1/2 --out parts");
    desk.ok("merge parts --out merged");
    assert_eq!(Results::open(desk.path("merged")).unwrap(), run(study(&text)));
}

#[test]
fn a_swept_parameter_keeps_its_name_beside_a_new_column() {
    let text = SMALL.replace("mu", "mean") + "[observe]\nvalue = 'x'\n[sweep]\nmean = [0.1, 0.2]\n";
    let desk = Desk::new(&text);
    desk.ok("run s.toml --out o");
    let table = desk.table("o/weak.parquet");
    assert_eq!((table.column("mean"), table.column("mean_")), (Some(1), Some(8)));
    assert_eq!(Results::open(desk.path("o")).unwrap().weak, run(study(&text)).weak);
}

#[test]
fn wrong_choices_are_refused_with_their_line() {
    for (line, cause) in [
        ("moments = [0.5]", "at least 1, not 0.5"),
        ("moments = [inf]", "finite"),
        ("moments = [2, 2]", "listed twice"),
        ("expected_strong_order = 0", "above 0"),
        ("norm = 'finale'", "did you mean `final`"),
        ("reference = 'milstien'", "did you mean `milstein`"),
        ("reference = 'sra1'", "does not cover"),
    ] {
        assert_has(&refusal(&format!("{SMALL}{line}")), &[cause, "study:20:", "help:"]);
    }
    let swept = SMALL.replace("mu", "p") + "moments = [1]\n[sweep]\np = [1, 2]";
    assert_has(&refusal(&swept), &["`p` clashes with a column"]);
    assert_has(&refusal(&SMALL.replace("512", "32")), &["equals reference_steps"]);
}

#[test]
fn an_observable_that_is_not_finite_is_warned_of() {
    let observables = "[observe]\nroot = 'sqrt(x)'\nsquare = 'x^2'";
    let warnings = run(scalar(1.0, "-x", "1", observables).steps([8, 16, 32]).paths(200)).warnings().concat();
    assert_has(&warnings, &["failed observable: `root` is not finite on some paths, which leaves 3 of"]);
    assert!(!warnings.contains("`square`"));
}

#[test]
fn slips_in_an_observable_get_a_remedy_that_fits() {
    for (lines, remedy) in [
        ("it = 'integral(x)/T'", "horizon = \"T\""),
        ("it = 'x'\nsquare = 'it^2'", "name its formula under [define]"),
        ("it = 'maximum(x, 0)'", "`max(a, b)`"),
        ("it = 'integral(x,0,1)'", "takes no limits"),
        ("it = 'sin(x, t)'", "`sin(x)`"),
        ("it = 'mean(x)'", "over time it is `integral(x)/t`"),
        ("[estimate]", "--tolerance"),
    ] {
        assert_has(&refusal(&format!("{SMALL}[observe]\n{lines}")), &[remedy]);
    }
    assert_has(&refusal(&SMALL.replace("[8, 16, 32]", "[0.1, 0.01]")), &["not their size"]);
}
