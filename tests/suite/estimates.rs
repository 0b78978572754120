//! Multilevel estimates, against closed forms.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use sdvi::{EstimateRow, Estimates, Isa, Job, Milstein, Study, Tolerance};

use crate::common::{Desk, SMALL, assert_has, assert_near, column, example, scalar, study};

/// Black and Scholes's price of the call in [`CALL`].
const CALL_PRICE: f64 = 10.450_584;
const CALL: &str = r#"horizon = 1
[parameters]
sigma = 0.2
[state.S]
initial = 100
drift = "0.05*S"
diffusion = "sigma*S"
[observe]
call = "exp(-0.05)*max(S - 100, 0)"
[study]
steps = [4]
"#;

fn estimate(study: Study, tolerance: impl Into<Tolerance>) -> Estimates {
    study.estimate(tolerance).unwrap_or_else(|error| panic!("{error}"))
}

/// The estimate must claim the tolerance, and be within three times it of the `truth`.
#[track_caller]
fn assert_reaches(row: &EstimateRow, truth: f64, tolerance: f64) {
    assert!(row.rmse.is_some_and(|rmse| rmse <= tolerance), "{row:?}");
    assert_near(row.estimate.unwrap(), truth, 3.0 * tolerance);
}

#[test]
fn option_prices_and_their_rates_are_those_of_the_literature() {
    let found = estimate(example("literature/options"), 0.01);
    for (row, truth) in found.estimates.iter().zip([CALL_PRICE, 5.7633, 17.216_802, 5.323_248].repeat(2)) {
        assert_reaches(row, truth, 0.01);
    }
    let [euler_call, _, _, euler_digital, milstein_call, ..] = &found.estimates[..] else { panic!() };
    assert_near(euler_call.beta.unwrap(), 1.0, 0.1);
    assert_near(milstein_call.beta.unwrap(), 2.0, 0.1);
    assert_near(milstein_call.alpha.unwrap(), 1.0, 0.1);
    assert_near(euler_digital.beta.unwrap(), 0.5, 0.1);
    assert_has(&euler_digital.warnings.join("\n"), &["large kurtosis"]);
    assert!(milstein_call.warnings.is_empty());
}

#[test]
fn correlated_motions_and_jumps_give_their_closed_forms() {
    assert_reaches(&estimate(example("literature/heston"), 0.5).estimates[0], 34.999_758, 0.5);
    let jumping = "[jump.J]\nrate = 2\nsize = 'exponential(0.1)'\neffect.x = 'J*x'\n[observe]\nend = 'x'";
    assert_reaches(
        &estimate(scalar(1.0, "0.3*x", "0.2*x", jumping), 0.003).estimates[0],
        0.5_f64.exp(),
        0.003,
    );
}

#[test]
fn each_level_of_a_reflected_motion_has_its_exact_mean() {
    let mean_with = |steps: u64| {
        let sum: f64 = (1..=steps).map(|k| (k as f64).powf(-0.5)).sum();
        sum / (std::f64::consts::TAU * steps as f64).sqrt()
    };
    let found = estimate(example("literature/reflected"), 0.004);
    for level in &found.levels[1..] {
        let stderr = (level.difference_variance.unwrap() / level.paths as f64).sqrt();
        let exact = mean_with(level.steps) - mean_with(level.steps / 2);
        assert_near(level.difference_mean.unwrap(), exact, 4.0 * stderr);
    }
    let row = &found.estimates[0];
    let limit = std::f64::consts::FRAC_2_PI.sqrt();
    let true_bias = limit - mean_with(found.levels.last().unwrap().steps);
    assert!((0.7..2.0).contains(&(row.bias.unwrap() / true_bias)), "{row:?} {true_bias}");
    assert_near(row.alpha.unwrap(), 0.5, 0.1);
    assert_reaches(row, limit, 0.004);

    let sum: f64 = found.levels.iter().map(|level| level.difference_mean.unwrap()).sum();
    let variance: f64 = found.levels.iter().map(|it| it.difference_variance.unwrap() / it.paths as f64).sum();
    assert_near(row.estimate.unwrap(), sum, 1e-14);
    assert_near(row.stderr.unwrap(), variance.sqrt(), 1e-14);
    assert!((row.cost as f64) < row.plain_cost.unwrap() / 20.0);
}

#[test]
fn the_error_over_many_seeds_is_within_the_tolerance() {
    const SEEDS: u64 = 60;
    let error =
        |seed| estimate(study(CALL).seed(seed).threads(1), 0.05).estimates[0].estimate.unwrap() - CALL_PRICE;
    let mean_square = (0..SEEDS).map(|seed| error(seed).powi(2)).sum::<f64>() / SEEDS as f64;
    // The root of a mean of 60 squares has a standard error of 9%.
    assert!((0.6..1.2).contains(&(mean_square.sqrt() / 0.05)), "{}", mean_square.sqrt());
}

#[test]
fn under_milstein_a_tenth_of_the_tolerance_costs_about_a_hundred_times_as_much() {
    let cost = |tolerance: f64| estimate(study(CALL).scheme(Milstein), tolerance).estimates[0].cost as f64;
    assert!((80.0..120.0).contains(&(cost(0.005) / cost(0.05))));
}

#[test]
fn the_unit_of_an_observable_changes_nothing() {
    let plain = estimate(study(CALL), 0.05);
    for unit in [1e-120, 1e120] {
        let scaled =
            estimate(study(&CALL.replace("exp(-0.05)*", &format!("{unit:e}*exp(-0.05)*"))), 0.05 * unit);
        assert_eq!(scaled.estimates[0].cost, plain.estimates[0].cost);
        assert_near(
            scaled.estimates[0].estimate.unwrap() / unit,
            plain.estimates[0].estimate.unwrap(),
            1e-10,
        );
    }
}

#[test]
fn unstable_levels_are_dropped() {
    // Euler's scheme is stable from 50 steps on. The stationary variance is 1/200.
    for (noise, observable, truth) in [("1", "x^2", 0.005), ("1", "x", 0.0), ("0", "x + 1", 1.0)] {
        let stiff = scalar(1.0, "-100*x", noise, &format!("[observe]\nit = '{observable}'")).steps([4]);
        let found = estimate(stiff, 2e-4);
        assert!(found.levels[0].steps >= 64, "{found}");
        assert_reaches(&found.estimates[0], truth, 2e-4);
    }
}

#[test]
fn an_equation_without_noise_is_refined_until_its_bias_is_small() {
    let found = estimate(scalar(1.0, "x", "0", "[observe]\nend = 'x'"), 1e-4);
    let row = &found.estimates[0];
    assert_near(row.bias.unwrap() / (1_f64.exp() - row.estimate.unwrap()), 1.1, 0.1);
    assert_eq!(row.stderr, Some(0.0));
    assert_reaches(row, 1_f64.exp(), 1e-4);
    assert!(row.warnings.is_empty());
}

#[test]
fn a_failed_path_is_never_averaged_away() {
    // One path in 30,000 ends below -4.
    let found =
        estimate(scalar(0.0, "0", "1", "[observe]\nroot = 'sqrt(x + 4)'\nsquare = 'x^2'").steps([2]), 0.0005);
    assert_eq!(found.estimates[0].estimate, None);
    assert_has(&found.estimates[0].warnings[0], &["failed paths", "no estimate", "root"]);
    assert_reaches(&found.estimates[1], 1.0, 0.0005);

    let rare = scalar(3.5, "1e-9*sqrt(x)", "1", "[observe]\nend = 'x'").steps([8]);
    let found = estimate(rare, 0.001);
    assert_eq!(found.estimates[0].estimate, None);
    assert_has(&found.estimates[0].warnings[0], &["failed paths", "at step"]);
}

#[test]
fn levels_on_which_paths_fail_are_dropped_whole() {
    // With 8 steps or fewer, the first one overshoots zero.
    let found = estimate(scalar(1.0, "-10*x^1.5", "0.01*x", "[observe]\nend = 'x'").steps([2]), 1e-4);
    assert!(found.levels[0].steps >= 16);
    assert_has(&found.estimates[0].warnings[0], &["failed paths", "dropped"]);
    assert_reaches(&found.estimates[0], 1.0 / 36.0, 1e-4);
}

#[test]
fn it_says_when_not_to_believe_it() {
    let warnings = |observable: &str, tolerance: Tolerance| {
        let found =
            estimate(scalar(0.0, "0", "1", &format!("[observe]\nit = '{observable}'")).steps([2]), tolerance);
        let row = found.estimates[0].clone();
        assert!(row.cost <= found.max_cost && row.estimate.is_some());
        row.warnings.join("\n")
    };
    assert_has(&warnings("x + log(h)", 0.01.into()), &["bias does not fall"]);
    assert_has(&warnings("exp(2*x)", 0.1.into()), &["large kurtosis"]);
    assert_has(&warnings("if(x > 7, 1, 0)", 0.01.into()), &["no variation"]);
    for tolerance in [1e-6, 1e-300] {
        assert_has(&warnings("maximum(x)", Tolerance::new(tolerance).max_cost(1_000_000)), &["cap reached"]);
    }
    assert_eq!(warnings("x^2", 0.01.into()), "");
}

#[test]
fn every_built_in_scheme_telescopes() {
    let schemes =
        "['euler', 'milstein', 'milstein-levy', 'taylor-1.5', 'sriw1', 'sra1', 'heun', 'implicit-euler']";
    let rest = format!("[observe]\nsquare = 'x^2'\n[study]\nsteps = [1]\nschemes = {schemes}");
    let truth = (-2.0_f64).exp() + (1.0 - (-2.0_f64).exp()) / 2.0;
    for row in &estimate(scalar(1.0, "-x", "1", &rest), 0.002).estimates {
        assert_reaches(row, truth, 0.002);
        assert!(row.warnings.is_empty(), "{row:?}");
    }
}

#[test]
fn threads_instruction_sets_and_interruptions_change_no_bit() {
    let swept = study(CALL).vary("sigma", &[0.2, 0.3]).unwrap();
    let whole = estimate(swept.clone().threads(1), 0.02);
    assert_eq!(estimate(swept.clone().threads(3), 0.02), whole);
    assert_eq!(estimate(study(CALL).isa(Isa::Portable), 0.2), estimate(study(CALL), 0.2));

    let desk = Desk::new("");
    let mut runs = 0;
    let resumed = loop {
        let stop = Arc::new(AtomicBool::new(false));
        let mut reports = 0;
        let report = |_, _| {
            reports += 1;
            stop.store(reports > 3, Ordering::Relaxed);
        };
        runs += 1;
        if let Ok(found) =
            Job::new(&swept, desk.path("o")).interrupt(stop.clone()).on_progress(report).estimate(0.02)
        {
            break found;
        }
        assert!(runs < 1000 && desk.path("o/checkpoint.sdvi").exists());
        if runs == 1 {
            let other = Job::new(&swept, desk.path("o")).estimate(0.03).unwrap_err();
            assert_has(&other.to_string(), &["--tolerance 0.02", "--force"]);
            let run = Job::new(&swept, desk.path("o")).run().unwrap_err();
            assert_has(&run.to_string(), &["sdvi estimate", "--force"]);
        }
    };
    assert!(runs > 5);
    assert_eq!(resumed, whole);
    assert_eq!(Estimates::open(desk.path("o")).unwrap(), whole);
}

#[test]
fn the_command_writes_a_folder_that_show_and_report_read() {
    let desk = Desk::new(format!("{CALL}[sweep]\nsigma = [0.2, 0.3]"));
    let printed = desk.ok("estimate s.toml --tolerance 0.1 --seed 3").out;
    let folder = "results/s-estimate";
    let tables = [
        (
            "estimates",
            "case sigma scheme observable estimate stderr bias rmse alpha beta gamma cost plain_cost warnings",
        ),
        (
            "levels",
            "case sigma scheme observable steps h paths mean variance difference_mean difference_variance kurtosis",
        ),
    ];
    for (table, columns) in tables {
        let table = desk.table(&format!("{folder}/{table}.parquet"));
        columns.split(' ').for_each(|name| assert!(column(&table, name).len() >= 2));
    }
    assert_eq!(desk.ok(&format!("show {folder}")).out, printed);
    assert_eq!(desk.ok(&format!("show {folder} --format csv")).out.lines().count(), 3);

    let study = desk.text(&format!("{folder}/study.toml"));
    let command = study.lines().nth(1).unwrap().split_once("sdvi ").unwrap().1;
    desk.ok(&format!("{} --out again", command.replace("study.toml", &format!("{folder}/study.toml"))));
    for name in ["report.html", "cost.png", "study.toml"] {
        std::fs::remove_file(desk.path("again").join(name)).unwrap();
    }
    desk.ok("report again");
    desk.assert_same_files(folder, "again");
}

#[test]
fn bad_input_is_refused_before_a_folder_is_made() {
    let desk = Desk::new(CALL);
    desk.write("none.toml", SMALL);
    desk.sdvi("estimate none.toml --tolerance 0.1").expect(2, &["[observe]"]);
    for tolerance in ["0", "-1", "-1e-3"] {
        desk.sdvi(&format!("estimate s.toml --tolerance {tolerance}")).expect(2, &["positive"]);
    }
    for wrong in
        ["", "--tolerance nan", "--tolerance inf", "--tolerance 1 --max-cost 10", "--tolerance 1 --shard 0/2"]
    {
        desk.sdvi(&format!("estimate s.toml {wrong}")).expect(2, &["error"]);
    }
    assert!(!desk.path("results").exists());
    desk.write("lost.toml", CALL.replace("0.05*S", "log(-S)"));
    desk.sdvi("estimate lost.toml --tolerance 0.1").expect(1, &["failed paths", "no estimate"]);
}

#[test]
fn a_tolerance_that_would_take_days_is_announced() {
    let desk = Desk::new("");
    let stop = Arc::new(AtomicBool::new(false));
    let mut announcement = String::new();
    let warn = |warning: &str| {
        announcement = warning.into();
        stop.store(true, Ordering::Relaxed);
    };
    let study = study(CALL).threads(1);
    Job::new(&study, desk.path("o")).interrupt(stop.clone()).on_warning(warn).estimate(1e-8).unwrap_err();
    assert_has(&announcement, &["long run", "steps, or", "years", "--max-cost"]);
}

#[test]
fn a_large_offset_hides_neither_the_rate_nor_the_limit_of_the_arithmetic() {
    let beside = |offset: f64, tolerance: f64| {
        let found = estimate(scalar(offset, "cos(t)", "0", "[observe]\nend = 'x'"), tolerance);
        found.estimates[0].clone()
    };
    let shifted = beside(1e9, 1e-4);
    assert_reaches(&shifted, 1e9 + 1_f64.sin(), 1e-4);
    assert_near(shifted.alpha.unwrap(), 1.0, 0.1);
    // The offset may cost one more level.
    assert!(shifted.plain_cost.unwrap() <= 2.0 * beside(0.0, 1e-4).plain_cost.unwrap(), "{shifted:?}");

    let too_fine = beside(1e9, 1e-8);
    assert_has(&too_fine.warnings.concat(), &["round-off: "]);
    assert_eq!(too_fine.rmse, None);
    assert_near(too_fine.estimate.unwrap(), 1e9 + 1_f64.sin(), 1e-4);
}

#[test]
fn show_gives_an_estimate_the_digits_that_its_error_supports() {
    let desk = Desk::new("horizon = 1\n[state.x]\ninitial = 1000000123\ndiffusion = 1\n[observe]\nend = 'x'");
    desk.ok("estimate s.toml --tolerance 0.1 --out out");
    let table = desk.ok("show out --format markdown").out;
    let shown = table.lines().last().unwrap().split('|').nth(4).unwrap();
    let stored = Estimates::open(desk.path("out")).unwrap().estimates[0].estimate.unwrap();
    assert_near(shown.trim().parse().unwrap(), stored, 0.005);
}

#[test]
fn a_pulse_between_the_nodes_of_the_first_levels_is_found() {
    // No multiple of 1/64 lies within the pulse.
    let pulse = "if(t >= 65/128 and t < 66/128, 128, 0)";
    let found = estimate(scalar(0.0, pulse, "0.1", "[observe]\nend = 'x'"), 0.01);
    assert_reaches(&found.estimates[0], 1.0, 0.01);
}
