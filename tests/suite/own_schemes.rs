//! Schemes written in a study file: the manual's recipes, read from its text, and the built-in ones.

use sdvi::{Norm, Results, Study, Variable, Verdict};

use crate::common::{assert_near, order, run, study};

const MANUAL: &str = include_str!("../../docs/own-schemes.md");

const CUBIC: &str = "horizon = 1\n[state.x]\ninitial = 2\ndrift = 'x - x^3'\ndiffusion = 'x'\n";
const SINH: &str = "horizon = 1\n[state.x]\ninitial = 0\ndrift = 'x/8 + 0.1*sqrt(1 + x^2)'\n\
                    diffusion = '0.5*sqrt(1 + x^2)'\nexact = 'sinh(0.1*t + 0.5*W)'\n";

/// The block of the manual that defines this scheme.
fn recipe(name: &str) -> &'static str {
    let blocks = MANUAL.split("```toml\n").skip(1).map(|rest| rest.split("```").next().unwrap());
    blocks.into_iter().find(|block| block.contains(&format!("[scheme.{name}]"))).unwrap()
}

fn with_recipe(model: &str, name: &str) -> Study {
    study(&format!("{model}\n{}\n[study]\nschemes = ['{name}']\nnorm = 'final'", recipe(name)))
}

fn final_order(results: &Results, scheme: &str) -> f64 {
    order(results, scheme, Variable::X, Norm::Final).mse_order.unwrap()
}

/// One step of a model with one motion.
struct Taken {
    h: f64,
    dw: f64,
    from: Vec<f64>,
    to: Vec<f64>,
}

fn steps_of(study: Study, steps: u64) -> Vec<Taken> {
    let mut taken = Vec::new();
    let mut from = Vec::new();
    let mut last_w = 0.0;
    let visit = |at: &sdvi::Sample| {
        if at.step > 0 {
            taken.push(Taken {
                h: at.t / at.step as f64,
                dw: at.w[0] - last_w,
                from: from.clone(),
                to: at.x.to_vec(),
            });
        }
        from = at.x.to_vec();
        last_w = at.w[0];
    };
    study.paths(8).simulate(steps, visit).unwrap();
    assert_eq!(taken.len() as u64, 8 * steps);
    taken
}

fn cubic(x: f64) -> f64 {
    x - x.powi(3)
}

#[test]
fn the_first_study_of_the_manual_confirms_platens_order() {
    let results = run(study(recipe("platen")).paths(2000));
    let row = order(&results, "platen", Variable::X, Norm::Final);
    assert_near(row.mse_order.unwrap(), 2.0, 0.1);
    assert_eq!(row.verdict, Verdict::Consistent);
    assert_near(final_order(&results, "euler"), 1.0, 0.2);
}

#[test]
fn the_theta_method_solves_its_equation_for_each_theta() {
    for theta in [0.0, 0.5, 1.0] {
        for Taken { h, dw, from, to } in
            steps_of(with_recipe(CUBIC, "theta-method").set("theta", theta).unwrap(), 32)
        {
            let drift = theta * cubic(to[0]) + (1.0 - theta) * cubic(from[0]);
            assert_near(to[0], from[0] + h * drift + from[0] * dw, 1e-12);
        }
    }
}

#[test]
fn the_split_step_scheme_solves_for_the_drift_before_the_noise() {
    for Taken { h, dw, from, to } in steps_of(with_recipe(CUBIC, "split-step"), 32) {
        let middle = to[0] / (1.0 + dw);
        assert_near(middle, from[0] + h * cubic(middle), 1e-12);
    }
}

#[test]
fn the_truncated_scheme_takes_its_coefficients_within_the_radius() {
    let steps = steps_of(with_recipe(&CUBIC.replace("initial = 2", "initial = 9"), "truncated"), 32);
    for Taken { h, dw, from, to } in steps {
        let radius = 2.0 * h.powf(-1.0 / 6.0);
        let cut = from[0].clamp(-radius, radius);
        assert_near(to[0], from[0] + h * cubic(cut) + cut * dw, 1e-12);
    }
}

#[test]
fn baoab_takes_its_five_parts_in_order() {
    for Taken { h, dw, from, to } in steps_of(with_recipe("horizon = 2", "baoab"), 16) {
        let mut p = from[1] + h / 2.0 * cubic(from[0]);
        let mut q = from[0] + h / 2.0 * p;
        p = (-h).exp() * p + ((1.0 - (-2.0 * h).exp()) / h).sqrt() * dw;
        q += h / 2.0 * p;
        p += h / 2.0 * cubic(q);
        assert_near(to[0], q, 1e-13);
        assert_near(to[1], p, 1e-13);
    }
}

#[test]
fn the_weak_scheme_has_weak_order_two() {
    let model = "horizon = 1\n[state.x]\ninitial = 1\ndrift = 'x'\ndiffusion = '0.5*x'\nexact = 'exp(0.875*t + 0.5*W)'\n\
                 [observe]\nsquare = 'x^2'";
    let study = with_recipe(model, "weak-2").exact_reference().steps([2, 4, 8, 16]).reference_steps(16);
    let results = run(study.paths(200_000));
    // A step multiplies x by 1 + h + h²/2 + (1 + h)·ΔW/2 + (ΔW² - h)/8.
    let bias = |h: f64| {
        let square = (1.0 + h + h * h / 2.0).powi(2) + (1.0 + h).powi(2) * h / 4.0 + h * h / 32.0;
        square.powf(1.0 / h) - 2.25f64.exp()
    };
    assert_near((bias(1.0 / 64.0) / bias(1.0 / 128.0)).log2(), 2.0, 0.02);
    assert_eq!(results.weak.len(), 4);
    for level in &results.weak {
        assert_near(level.bias.unwrap(), bias(level.h), 4.0 * level.bias_stderr.unwrap());
    }
}

#[test]
fn built_in_schemes_written_in_a_file_take_the_same_paths() {
    let model = "horizon = 1\ncorrelation = [[1, 0.5], [0.5, 1]]\n\
                 [state.x]\ninitial = 1\ndrift = 'cos(3*t) - x + u'\ndiffusion = ['0.5*cos(y) + 0.2*u', '0.3*sin(t + W1)']\n\
                 [state.y]\ninitial = 0\ndrift = 'x - y^3'\ndiffusion = ['0.2*x*y', '0.4 + 0.3*sin(x)']\n\
                 [vi.u]\nmap = 'u + u^3 - x'\nbounds = [0, 0.6]\n";
    let euler = "state + h*drift(state) + noise(state, dW)";
    let written = [
        ("euler", "ito", format!("state = {euler}")),
        ("milstein", "stratonovich", format!("state = {euler} + noise_derivative(state, dW, dW)/2")),
        (
            "heun",
            "stratonovich",
            format!(
                "guess = {euler}\nstate = (state + guess + h*drift(guess, t + h) + noise(guess, dW, t + h))/2"
            ),
        ),
    ];
    for (name, calculus, step) in written {
        let own = format!(
            "{model}[scheme.own]\ncalculus = '{calculus}'\nstep = '''{step}'''\n[study]\nschemes = ['own']"
        );
        let built_in = format!("{model}[study]\nschemes = ['{name}']");
        for (own, built_in) in steps_of(study(&own), 32).into_iter().zip(steps_of(study(&built_in), 32)) {
            assert_near(own.to[0], built_in.to[0], 1e-12);
            assert_near(own.to[1], built_in.to[1], 1e-12);
        }
    }
}

/// Taylor's scheme for [`SINH`], on which Lʲ and L⁰ act in closed form.
const TAYLOR_TERMS: [&str; 7] = [
    "f*h",
    "g*dW",
    "x/4*iterated(1, 1)",
    "(g/8 + x/20)*dZ",
    "(f/8 + 0.1*(0.1*x + c/8))*h^2/2",
    "(0.05*x + c/16)*(dW*h - dZ)",
    "g/4*(dW^2/3 - h)*dW/2",
];

#[test]
fn taylors_scheme_loses_its_order_with_any_one_term() {
    let mut text = format!("{SINH}[study]\nnorm = 'final'\nschemes = ['taylor-1.5'");
    let mut tables = String::new();
    for left_out in 0..=TAYLOR_TERMS.len() {
        let kept: Vec<&str> =
            (0..TAYLOR_TERMS.len()).filter(|&term| term != left_out).map(|term| TAYLOR_TERMS[term]).collect();
        text += &format!(", 'without-{left_out}'");
        tables += &format!(
            "[scheme.without-{left_out}]\nstep = '''c = sqrt(1 + x^2)\nf = x/8 + 0.1*c\ng = c/2\nx = x + {}'''\n",
            kept.join(" + ")
        );
    }
    let study = study(&format!("{text}]\n{tables}")).exact_reference();
    let results = run(study.steps([64, 128, 256]).reference_steps(256).paths(2000));
    let whole = final_order(&results, "without-7");
    assert_near(whole, 3.0, 0.15);
    assert_near(whole, final_order(&results, "taylor-1.5"), 1e-6);
    for left_out in 0..TAYLOR_TERMS.len() {
        assert!(final_order(&results, &format!("without-{left_out}")) < 2.5, "term {left_out}");
    }
}
