//! The studies in `experiments/literature`, against the values of a separate NumPy program.

use sdvi::{ErrorRow, Norm, OrderRow, Results};

use crate::common::{assert_near, example, run};

/// A value of that program, with its standard error.
#[derive(Clone, Copy)]
struct Known {
    value: f64,
    stderr: f64,
}

fn percent(value: f64, percent: f64) -> Known {
    Known { value, stderr: value * percent / 100.0 }
}

fn plus_minus(value: f64, stderr: f64) -> Known {
    Known { value, stderr }
}

#[track_caller]
fn assert_agrees(value: f64, stderr: f64, known: Known) {
    assert_near(value, known.value, 4.0 * stderr.hypot(known.stderr));
}

#[track_caller]
fn assert_level(level: &ErrorRow, known: Known) {
    assert_agrees(level.mse.unwrap(), level.mse_stderr.unwrap(), known);
}

fn literature(name: &str, paths: u64) -> Results {
    run(example(&format!("literature/{name}")).paths(paths))
}

fn final_row<'a>(results: &'a Results, scheme: &str, variable: &str) -> &'a OrderRow {
    let is_wanted = |row: &&OrderRow| row.scheme == scheme && row.name == variable && row.norm == Norm::Final;
    results.orders.iter().find(is_wanted).unwrap()
}

#[track_caller]
fn assert_series(results: &Results, row: &OrderRow, [coarsest, finest, order]: [Known; 3]) {
    assert_level(results.levels(row).next().unwrap(), coarsest);
    assert_level(results.levels(row).last().unwrap(), finest);
    let stderr = (row.mse_order_upper.unwrap() - row.mse_order_lower.unwrap()) / (2.0 * 1.96);
    assert_agrees(row.mse_order.unwrap(), stderr, order);
}

#[test]
fn maos_truncated_scheme() {
    let results = literature("truncated", 4000);
    let known = [percent(2.016e-3, 2.2), percent(1.767e-4, 1.8), plus_minus(1.170, 0.012)];
    assert_series(&results, final_row(&results, "truncated", "x"), known);
}

#[test]
fn the_split_step_scheme() {
    let results = literature("split_step", 3000);
    let known = [percent(2.179e-3, 2.5), percent(1.868e-4, 2.4), plus_minus(1.177, 0.014)];
    assert_series(&results, final_row(&results, "split-step", "x"), known);
}

#[test]
fn alfonsis_square_root_scheme() {
    let results = literature("square_root", 4000);
    let known = [percent(1.536e-5, 1.9), percent(6.264e-8, 1.9), plus_minus(1.986, 0.007)];
    assert_series(&results, final_row(&results, "alfonsi", "x"), known);
}

#[test]
fn the_baoab_splitting() {
    let results = literature("langevin", 4000);
    let known = [percent(1.314e-3, 1.4), percent(2.047e-5, 1.5), plus_minus(1.999, 0.009)];
    assert_series(&results, final_row(&results, "baoab", "x"), known);
}

#[test]
fn milsteins_scheme_with_and_without_areas() {
    let results = literature("levy_areas", 3000);
    let without = [percent(5.529e-3, 1.8), percent(2.604e-4, 1.9), plus_minus(1.103, 0.009)];
    assert_series(&results, final_row(&results, "milstein", "x"), without);
    let with = [percent(1.288e-3, 1.7), percent(4.433e-6, 1.7), plus_minus(2.043, 0.006)];
    assert_series(&results, final_row(&results, "milstein-levy", "x"), with);
}

#[test]
fn the_schemes_of_order_three_halves() {
    let results = literature("high_order", 4000);
    let known = [percent(3.421e-6, 2.1), percent(6.341e-9, 1.7), plus_minus(3.029, 0.012)];
    assert_series(&results, final_row(&results, "taylor-1.5", "x"), known);
    assert_near(final_row(&results, "sriw1", "x").mse_order.unwrap(), 3.0, 0.15);
}

#[test]
fn the_allen_cahn_equation() {
    let results = literature("allen_cahn", 256);
    let known = [percent(1.642e-2, 1.7), percent(2.834e-3, 0.9), plus_minus(0.630, 0.006)];
    assert_series(&results, final_row(&results, "implicit-euler", "field"), known);
}

#[test]
fn interacting_particles() {
    let results = literature("particles", 32);
    let known = [percent(3.105e-1, 0.7), percent(2.319e-2, 0.6), plus_minus(1.246, 0.004)];
    assert_series(&results, final_row(&results, "tamed", "x"), known);
}

/// The mse of Euler's scheme with so many `steps` against 4096, in closed form.
fn merton_mse(steps: f64) -> f64 {
    let reference = 4096.0;
    let jump = (-0.1f64 + 0.02).exp();
    let squared_jump = (-0.2f64 + 0.08).exp();
    let growth = 0.1 + 3.0 * (jump - 1.0);
    let variance = 0.04 + 3.0 * (squared_jump - 2.0 * jump + 1.0);
    let square = |n: f64| ((1.0 + growth / n).powi(2) + variance / n).powf(n);
    let fine = 1.0 + growth / reference;
    let ratio = reference / steps;
    let product = (1.0 + growth / steps) * fine.powf(ratio) + variance / steps * fine.powf(ratio - 1.0);
    square(steps) + square(reference) - 2.0 * product.powf(steps)
}

#[test]
fn mertons_jump_diffusion() {
    assert_near(merton_mse(16.0), 7.453698e-4, 1e-9);
    let results = literature("merton", 30_000);
    let row = final_row(&results, "euler", "x");
    let exactly = |value| plus_minus(value, 0.0);
    assert_series(&results, row, [merton_mse(16.0), merton_mse(256.0), 1.0231].map(exactly));
    for level in results.levels(row) {
        assert_level(level, exactly(merton_mse(level.steps as f64)));
    }
}

#[test]
fn hestons_model_nears_the_price_of_its_characteristic_function() {
    let results = literature("heston", 10_000);
    let finest = results.weak.last().unwrap();
    assert_agrees(finest.mean.unwrap(), finest.mean_stderr.unwrap(), plus_minus(34.999758, 0.0));
}
