//! Maps with exponentials, logarithms, roots and powers, from any start.

use super::*;

#[test]
fn awkward_scalar_maps_are_solved() {
    type Case = (fn(Real) -> Real, f64, fn(f64) -> f64);
    let cases: [Case; 6] = [
        (Real::ln, 0.0, f64::exp),
        (Real::sqrt, 0.0, |x| x.max(0.0).powi(2)),
        (|u| u.powi(3), -INF, f64::cbrt),
        (|u| 4.0 * u.atan(), -INF, |x| (x / 4.0).tan()),
        (|u| 1e-12 * (u / 0.025).sinh(), -INF, |x| 0.025 * (x * 1e12).asinh()),
        (|u| u - u.clamp(-1.0, 1.0), -INF, |x| if x == 0.0 { 0.0 } else { x + x.signum() }),
    ];
    let contexts = [5.0, -5.0, 0.001, 0.0, 3.0, -0.2, 6.0].map(|x| vec![x]);
    for (index, (f, lower, inverse)) in cases.into_iter().enumerate() {
        let map = Function::record(2, |v| vec![f(v[1]) - v[0]]);
        let vi = plan(&map, &constrained(vec![(lower, INF)], |_| Vec::new()), Solver::Auto);
        for (x, u) in contexts.iter().zip(solve_in_turn(&vi, &contexts)) {
            let u = u.unwrap_or_else(|fault| panic!("map {index} at {x:?}: {fault}"));
            assert_close(&u, &[inverse(x[0])], 1e-9 * (1.0 + u[0].abs()));
        }
    }
}

/// A rising function of the distance from a lower bound.
fn random_term(rng: &mut Pcg64) -> impl Fn(Real) -> Real + use<> {
    let kind = rng.random_range(0..7);
    let factor = 10f64.powf(rng.random_range(-14.0..6.0));
    let length = 10f64.powf(rng.random_range(-2.0..1.0));
    let power = rng.random_range(0.2..9.0);
    move |distance: Real| {
        let t = distance / length;
        factor * [t.exp_m1(), t.ln(), t.sqrt(), t.powf(power), t.sinh(), -t.powf(-power), t.powi(3)][kind]
    }
}

/// Plain bisection, first over the exponents.
fn bisect(f: impl Fn(f64) -> f64, upper: f64) -> f64 {
    let [mut below, mut above] = [1e-300f64, upper];
    for _ in 0..200 {
        let middle = below.sqrt() * above.sqrt();
        if f(middle) < 0.0 { below = middle } else { above = middle }
    }
    below
}

#[test]
fn random_scalar_maps_agree_with_bisection_from_any_start() {
    let mut rng = Pcg64::seed_from_u64(5);
    for round in 0..ROUNDS {
        let terms: Vec<_> = (0..rng.random_range(1..=3)).map(|_| random_term(&mut rng)).collect();
        let side = if rng.random() { 1.0 } else { -1.0 };
        let unit = 10f64.powf(rng.random_range(-15.0..15.0));
        let rising = |u: Real| terms.iter().map(|term| term(side / unit * u)).sum::<Real>();
        let map = Function::record(2, |v| vec![side * (rising(v[1]) - v[0])]);
        let width = if rng.random() { INF } else { 3.0 * unit };
        let set = constrained(vec![if side > 0.0 { (0.0, width) } else { (-width, 0.0) }], |_| Vec::new());
        let guess = side * unit * [0.0, 1e-30, 1.0, 1e4, 1e30][round % 5];
        // Each source jumps, so the last solution is a start that is far off too.
        let sources = (0..8)
            .map(|_| rising((side * unit * 10f64.powf(rng.random_range(-4.0..0.7))).into()).value().unwrap());
        let contexts: Vec<Vec<f64>> =
            sources.filter(|source| source.is_finite()).map(|source| vec![source]).collect();
        let samples = [vec![0.0, side * unit]];
        let vi = Vi::plan(&map, 1, &set, &[guess], Solver::Auto, &samples[..round % 2]).unwrap();
        for (source, u) in contexts.iter().zip(solve_in_turn(&vi, &contexts)) {
            let want =
                side * bisect(|u| side * map.evaluate(&[source[0], side * u])[0], width.min(1e3 * unit));
            let u = u.unwrap_or_else(|fault| panic!("round {round}: {fault}"))[0];
            assert!((u - want).abs() <= 1e-9 * want.abs(), "round {round}: {u:e} is not {want:e}");
        }
    }
}

#[test]
fn random_networks_of_steep_elements_are_solved_from_any_start() {
    let mut rng = Pcg64::seed_from_u64(6);
    for round in 0..ROUNDS / 2 {
        let n = rng.random_range(2..=5);
        let diode = |drop: Real| 1e-14 * (drop / 0.026).exp_m1();
        let laws: [fn(Real) -> Real; 4] = [|u| u, |u| u + u.sqrt(), |u| u + u.ln(), |u| u + u.powi(5)];
        let kinds: Vec<usize> = (0..n).map(|_| rng.random_range(0..4)).collect();
        let skew = if round % 2 == 0 { 0.0 } else { 7e-4 };
        // A chain of diodes from a source, with a load on each node.
        let currents = |source: Real, u: &[Real]| -> Vec<Real> {
            let node = |index: usize| {
                let inflow = diode(if index == 0 { source } else { u[index - 1] } - u[index]);
                let outflow = u.get(index + 1).map_or(Real::ZERO, |&next| diode(u[index] - next));
                1e-3 * laws[kinds[index]](u[index]) - inflow
                    + outflow
                    + skew * (u[(index + 1) % n] - u[(index + n - 1) % n])
            };
            (0..n).map(node).collect()
        };
        let map = Function::record(1 + n, |v| currents(v[0], &v[1..]));
        let set = constrained(vec![(0.0, INF); n], |_| Vec::new());
        let guess: Vec<f64> = (0..n).map(|_| [0.0, 0.0, 1.0, 50.0][rng.random_range(0..4)]).collect();
        let vi = Vi::plan(&map, 1, &set, &guess, Solver::Auto, &[vec![1.0; 1 + n]][..round / 2 % 2]).unwrap();
        let contexts: Vec<Vec<f64>> =
            (0..4).map(|_| vec![[-5.0, 0.7, 3.0, 12.0, 48.0, 230.0][rng.random_range(0..6)]]).collect();
        for (source, u) in contexts.iter().zip(solve_in_turn(&vi, &contexts)) {
            let u = u.unwrap_or_else(|fault| panic!("round {round} at {source:?}: {fault}"));
            // Each row changes its sign within a relative 1e-9 of its own component.
            for index in 0..n {
                let [below, above] = [1.0 - 1e-9, 1.0 + 1e-9].map(|factor| {
                    let mut inputs = [&source[..], &u].concat();
                    inputs[1 + index] = factor * u[index] + if factor > 1.0 { 1e-300 } else { 0.0 };
                    map.evaluate(&inputs)[index]
                });
                assert!(
                    above >= 0.0 && (below <= 0.0 || u[index] < 1e-300),
                    "round {round} at {source:?}: {u:?}"
                );
            }
        }
    }
}

#[test]
fn a_root_on_any_wall_is_judged_and_solved_by_newton() {
    const N: usize = 6;
    for (lower, upper) in [(0.0, 1.0), (-1.0, 0.0), (1.0, 2.0), (3e-12, 4e-12), (-7e9, -6e9)] {
        let width = upper - lower;
        // With t = (u - lower)/width, each row is √t - √(1 - t) + mean(t) - x.
        let map = Function::record(2 * N, |v| {
            let (x, u) = v.split_at(N);
            let mean = u.iter().map(|&u| u - lower).sum::<Real>() / (N as f64 * width);
            let roots = |u: Real| ((u - lower) / width).sqrt() - ((upper - u) / width).sqrt();
            (0..N).map(|i| roots(u[i]) + mean - x[i]).collect()
        });
        let set = constrained(vec![(lower, upper); N], |_| Vec::new());
        let on_walls = [vec![0.0; N], [[lower, upper]; N / 2].concat()].concat();
        let vi = Vi::plan(&map, N, &set, &[lower; N], Solver::Auto, &[on_walls]).unwrap();
        assert_eq!(vi.blocks[0].constants.map(|it| it.class), Some(crate::vi::Monotonicity::Strong));

        let at = |k: usize| (0..N).map(|i| 0.5 + 1.5 * (0.05 * k as f64 + i as f64).sin()).collect();
        let contexts: Vec<Vec<f64>> = (0..200).map(at).collect();
        for (x, u) in contexts.iter().zip(solve_in_turn(&vi, &contexts)) {
            let t: Vec<f64> = u.unwrap().iter().map(|u| (u - lower) / width).collect();
            let mean = t.iter().sum::<f64>() / N as f64;
            for (&t, x) in t.iter().zip(x) {
                // √t - √(1 - t) = c has the root (1 + c·√(2 - c²))/2.
                let c = (x - mean).clamp(-1.0, 1.0);
                assert_close(&[t], &[0.5 + 0.5 * c * (2.0 - c * c).sqrt()], 1e-11);
            }
        }
        let fallbacks = vi.blocks[0].fallbacks();
        assert!(fallbacks <= 5, "{fallbacks} fallbacks on [{lower}, {upper}]");
    }
}
