//! Random constrained problems, in random units: each step stays in its set, and satisfies its VI.

use proptest::prelude::*;
use sdvi::{Euler, Heun, ImplicitEuler, Moreau};

use crate::common::{assert_near, seeded, study};
use crate::nodes::{paths, steps_of};

type Pair = [f64; 2];

/// A convex set in the plane that holds 0.
#[derive(Clone, Copy, Debug)]
enum Shape {
    Orthant,
    Square,
    HalfPlane,
    Disc,
    Cone,
}

impl Shape {
    const ALL: [Self; 5] = [Self::Orthant, Self::Square, Self::HalfPlane, Self::Disc, Self::Cone];

    /// The conditions on the variables `a` and `b`, and the bounds of each, in the given `unit`.
    fn written(self, [a, b]: [&str; 2], unit: f64) -> (String, String) {
        let free = "[-inf, inf]".to_string();
        match self {
            Self::Orthant => (String::new(), "[0, inf]".into()),
            Self::Square => (String::new(), format!("[{:e}, {unit:e}]", -unit)),
            Self::HalfPlane => (format!("'{a} + {b} <= 0'"), free),
            Self::Disc => (format!("'norm({a}, {b}) <= {unit:e}'"), free),
            Self::Cone => (format!("'norm({a}) <= {b}'"), free),
        }
    }

    fn project(self, [a, b]: Pair) -> Pair {
        match self {
            Self::Orthant => [a.max(0.0), b.max(0.0)],
            Self::Square => [a.clamp(-1.0, 1.0), b.clamp(-1.0, 1.0)],
            Self::HalfPlane => [a, b].map(|x| x - 0.5 * (a + b).max(0.0)),
            Self::Disc => [a, b].map(|x| x / a.hypot(b).max(1.0)),
            Self::Cone => {
                let [right, left] = [b + a, b - a].map(|along| 0.5 * along.max(0.0));
                [right - left, right + left]
            }
        }
    }
}

fn unit() -> impl Strategy<Value = f64> {
    (-15..=15).prop_map(|power| 10f64.powi(power))
}

fn step_size() -> impl Strategy<Value = f64> {
    (-9..=0).prop_map(|power| 10f64.powi(power))
}

fn in_unit(values: &[f64], unit: f64) -> Pair {
    [values[0] / unit, values[1] / unit]
}

proptest! {
    #![proptest_config(seeded(40))]

    /// The noise is scaled so that steps of every size meet the boundary.
    #[test]
    fn a_reflected_step_is_the_projection_of_the_free_one(
        shape in prop::sample::select(&Shape::ALL[..]),
        unit in unit(),
        h in step_size(),
        twist in -2.0..2.0,
    ) {
        let (domain, bounds) = shape.written(["a", "b"], unit);
        let noise = unit / h.sqrt();
        let text = format!(
            "horizon = {:e}\ndomain = [{domain}]\n\
             [state.a]\ninitial = 0\ndrift = '{twist}*b - a^3/{unit:e}^2'\ndiffusion = [{noise:e}, 0]\nbounds = {bounds}\n\
             [state.b]\ninitial = 0\ndrift = '-b - {twist}*a'\ndiffusion = [0, {noise:e}]\nbounds = {bounds}",
            4.0 * h
        );
        for (study, is_implicit) in [(study(&text).scheme(Euler), false), (study(&text).scheme(ImplicitEuler), true)] {
            for (before, after) in steps_of(&paths(study, 8, 4)) {
                let start = in_unit(&before.x, unit);
                let end = in_unit(&after.x, unit);
                let [a, b] = if is_implicit { end } else { start };
                let drift: Pair = [twist * b - a.powi(3), -b - twist * a];
                let free = [0, 1].map(|i| start[i] + h * drift[i] + (after.w[i] - before.w[i]) / h.sqrt());
                (0..2).for_each(|i| assert_near(end[i], shape.project(free)[i], 1e-9));
            }
        }
        for node in paths(study(&text).scheme(Heun), 8, 4).iter().flatten() {
            let x = in_unit(&node.x, unit);
            (0..2).for_each(|i| assert_near(x[i], shape.project(x)[i], 1e-12 * (1.0 + x[i].abs())));
        }
    }

    /// The push is oblique, and with `bend` both f and F are nonlinear. In the plain units, x moves by
    /// about √h in a step, and so does h·u.
    #[test]
    fn a_constrained_step_satisfies_its_vi(
        shape in prop::sample::select(&Shape::ALL[..]),
        [x_unit, u_unit, map_unit] in [unit(), unit(), unit()],
        h in step_size(),
        [lean, tilt] in [-0.8..0.8, -0.8..0.8],
        bend in prop::sample::select(&[0.0, 0.1][..]),
    ) {
        let (constraints, bounds) = shape.written(["p", "q"], u_unit);
        let text = format!(
            "horizon = {:e}\nconstraints = [{constraints}]\n\
             [define]\nA = 'a/{x_unit:e}'\nB = 'b/{x_unit:e}'\nP = 'p/{u_unit:e}'\nQ = 'q/{u_unit:e}'\n\
             [state.a]\ninitial = 0\ndiffusion = [{x_unit:e}, 0]\n\
             drift = '{x_unit:e}*(P + {lean}*Q + {bend}*(atan(P) - A^3) - A)'\n\
             [state.b]\ninitial = 0\ndiffusion = [0, {x_unit:e}]\ndrift = '{x_unit:e}*(Q + {tilt}*P + 0.1*A - B)'\n\
             [vi.p]\nmap = '{map_unit:e}*(A + {bend}*tanh(A))'\nbounds = {bounds}\n\
             [vi.q]\nmap = '{map_unit:e}*B'\nbounds = {bounds}",
            4.0 * h
        );
        for (study, is_implicit) in [(study(&text).scheme(Moreau), false), (study(&text).scheme(ImplicitEuler), true)] {
            for (before, after) in steps_of(&paths(study, 8, 4)) {
                let start = in_unit(&before.x, x_unit);
                let end = in_unit(&after.x, x_unit);
                let u @ [p, q] = in_unit(&before.u, u_unit);
                let [a, b] = if is_implicit { end } else { start };
                let drift: Pair = [p + lean * q + bend * (p.atan() - a.powi(3)) - a, q + tilt * p + 0.1 * a - b];
                let map = [end[0] + bend * end[0].tanh(), end[1]];
                // u = P(u - γ·F) for every γ. This one gives both terms the size of u.
                let size = 1.0 + p.abs() + q.abs();
                let fixed = shape.project([0, 1].map(|i| u[i] - size / h.sqrt() * map[i]));
                for i in 0..2 {
                    assert_near(end[i], start[i] + h * drift[i] + after.w[i] - before.w[i], 1e-9 * h.sqrt());
                    assert_near(u[i], fixed[i], 1e-8 * size);
                }
            }
        }
    }
}
