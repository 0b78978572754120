//! A scheme's paths do not depend on the units of the states or of time, nor on an unrelated large state.

use proptest::prelude::*;
use sdvi::{Norm, Variable};

use crate::common::{levels, run, scalar, seeded, study};

const GENERAL: [[&str; 2]; 2] = [["0.5*cos(y) + 0.2*u", "0.3*sin(s + w)"], ["0.2*x*y", "0.4 + 0.3*sin(x)"]];
const SEPARATE: [[&str; 2]; 2] = [["0.6*cos(u + s) + 0.2*sin(w)", "0"], ["0", "0.5 + 0.3*sin(2*y - s)"]];
const ADDITIVE: [[&str; 2]; 2] = [["cos(2*s)", "0.3"], ["0.5*s", "exp(-s)"]];

/// Every built-in scheme but the tamed one, with the most general noise that it covers.
const SCHEMES: [(&str, [[&str; 2]; 2]); 9] = [
    ("euler", GENERAL),
    ("milstein", GENERAL),
    ("milstein-levy", GENERAL),
    ("heun", GENERAL),
    ("implicit-euler", GENERAL),
    ("moreau", GENERAL),
    ("taylor-1.5", SEPARATE),
    ("sriw1", SEPARATE),
    ("sra1", ADDITIVE),
];

/// One way to write the same model.
#[derive(Clone, Copy, Debug)]
struct Form {
    /// The numbers that stand for x = 1, y = 1 and one unit of time.
    x: f64,
    y: f64,
    time: f64,
    has_large_state: bool,
}

const PLAIN: Form = Form { x: 1.0, y: 1.0, time: 1.0, has_large_state: false };

fn text(form: Form, scheme: &str, noise: [[&str; 2]; 2]) -> String {
    let state = |name: &str, unit: f64, initial: f64, drift: &str, [first, second]: [&str; 2]| {
        format!(
            "[state.{name}]\ninitial = {:e}\ndrift = '{:e}*({drift})'\ndiffusion = ['{spread:e}*({first})', '{spread:e}*({second})']\n",
            unit * initial,
            unit / form.time,
            spread = unit / form.time.sqrt(),
        )
    };
    let mut text = format!(
        "horizon = {time:e}\ncorrelation = [[1, 0.3], [0.3, 1]]\n\
         [define]\nx = 'first/{:e}'\ny = 'second/{:e}'\ns = 't/{time:e}'\nw = 'W1/sqrt({time:e})'\n\
         [vi.u]\nmap = 'u + u^3 - x - s'\nbounds = [0, 9]\n\
         [study]\nsteps = [8]\nreference_steps = 32\npaths = 4\nschemes = ['{scheme}']\n",
        form.x,
        form.y,
        time = form.time,
    );
    text += &state("first", form.x, 0.5, "cos(2*s) - sin(x)*y + 0.3*u", noise[0]);
    text += &state("second", form.y, -0.8, "x/(2 + cos(y)) - y^3", noise[1]);
    if form.has_large_state {
        text += &state("large", 1e12, 1.0, "-(large/1e12)^3", ["0.1", "0"]);
    }
    text
}

/// x, y and u at every node, in the plain units.
fn values(form: Form, scheme: &str, noise: [[&str; 2]; 2]) -> Vec<f64> {
    let mut values = Vec::new();
    let visit = |at: &sdvi::Sample| values.extend([at.x[0] / form.x, at.x[1] / form.y, at.u[0]]);
    study(&text(form, scheme, noise)).simulate(8, visit).unwrap();
    values
}

fn any_form() -> impl Strategy<Value = Form> {
    let unit = || (-15.0..15.0).prop_map(|exponent: f64| 10f64.powf(exponent));
    (unit(), unit(), unit(), any::<bool>()).prop_map(|(x, y, time, has_large_state)| Form {
        x,
        y,
        time,
        has_large_state,
    })
}

proptest! {
    #![proptest_config(seeded(8))]

    #[test]
    fn units_and_an_unrelated_state_change_no_path(form in any_form()) {
        for (scheme, noise) in SCHEMES {
            let plain = values(PLAIN, scheme, noise);
            let other = values(form, scheme, noise);
            prop_assert_eq!([plain.len(), other.len()], [4 * 9 * 3; 2]);
            for (plain, other) in plain.into_iter().zip(other) {
                prop_assert!((plain - other).abs() < 1e-9, "{}: {} became {}", scheme, plain, other);
            }
        }
    }

    #[test]
    fn nor_do_they_change_whether_the_noise_commutes(form in any_form()) {
        let commuting = [["0.2*x", "0.3*x"], ["0.1*y", "0.4*y"]];
        let barely_not = [["0.2*x", "0.3*x"], ["0.1*y", "0.4*y + 1e-4*x"]];
        for (noise, warns) in [(commuting, false), (barely_not, true)] {
            let findings = study(&text(form, "milstein", noise)).check().unwrap();
            prop_assert_eq!(findings.contains("non-commuting noise"), warns);
        }
    }
}

#[test]
fn a_drift_below_the_last_digit_of_a_noisy_state_is_not_lost() {
    // Each step adds a fifth of the last digit. Unbiased rounding leaves an mse of steps·digit²/12.
    let (start, digit, steps, paths) = (1.5 * 2f64.powi(40), 2f64.powi(-12), 1024.0, 512.0);
    let expected = (steps + 1.0) * digit * digit / 12.0;
    for scheme in SCHEMES.map(|(name, _)| name).into_iter().chain(["tamed-euler"]) {
        let rest = format!(
            "exact = '{start} + (0.05*t + W)'\n[study]\nsteps = [512, {steps}]\nreference = 'exact'\n\
             reference_steps = {steps}\npaths = {paths}\nschemes = ['{scheme}']"
        );
        let results = run(scalar(start, "0.05", "1", &rest));
        let mse = levels(&results, Variable::X, Norm::Final).last().unwrap().mse.unwrap();
        assert!(
            (mse / expected - 1.0).abs() < 4.0 * f64::sqrt(2.0 / paths),
            "{scheme}: {mse} for {expected}"
        );
    }
}
