//! Problems with many solutions, or none, and matrices that are not monotone.

use super::*;

#[test]
fn of_many_solutions_the_shortest_is_taken() {
    let solve = |m: DMatrix<f64>, set: Set, q: &[f64]| {
        // The first context leaves a warm start far from the answer.
        let contexts = [(0..q.len()).map(|i| q[i] * (1.0 + i as f64)).collect(), q.to_vec()];
        solve_in_turn(&plan(&map_of(&m, 0.0), &set, Solver::Auto), &contexts).pop().unwrap().unwrap()
    };
    for n in [2, 3, 9] {
        let weights = DVector::from_fn(n, |i, _| 1.0 + i as f64);
        let shortest = &weights / weights.norm_squared();
        let orthant = constrained(vec![(0.0, INF); n], |_| Vec::new());
        assert_close(
            &solve(&weights * weights.transpose(), orthant, (-&weights).as_slice()),
            shortest.as_slice(),
            1e-8,
        );
    }
    let half_plane = constrained(vec![(-5.0, 5.0); 2], |u| vec![Constraint::at_most(5.0, u[0] + 2.0 * u[1])]);
    assert_close(&solve(DMatrix::zeros(2, 2), half_plane, &[1.0, 2.0]), &[1.0, 2.0], 1e-8);
    let ball =
        constrained(vec![(-INF, INF); 2], |u| vec![Constraint::norm_at_most(&[u[0] - 3.0, u[1] - 4.0], 2.5)]);
    assert_close(&solve(DMatrix::zeros(2, 2), ball, &[0.0, 0.0]), &[1.5, 2.0], 1e-8);
}

#[test]
fn no_answer_is_given_where_there_is_none() {
    let outcome = |map: Function, lower: f64, q: &[f64]| {
        let set = constrained(vec![(lower, INF); q.len()], |_| Vec::new());
        solve_in_turn(&plan(&map, &set, Solver::Auto), &[q.to_vec()]).pop().unwrap()
    };
    let affine = |n, entries: &[f64]| map_of(&DMatrix::from_row_slice(n, n, entries), 0.0);
    let scalar = |f: fn(Real) -> Real| Function::record(2, |v| vec![f(v[1]) + v[0]]);
    for result in [
        outcome(affine(1, &[0.0]), 0.0, &[-1.0]),
        outcome(affine(2, &[1.0, -1.0, -1.0, 1.0]), 0.0, &[-1.0, 0.999]),
        outcome(affine(3, &[0.0, -2.0, -1.0, 2.0, 0.0, 0.0, 1.0, 0.0, 0.0]), 0.0, &[-1e-5, -1.0, 2.0]),
        outcome(scalar(Real::atan), -INF, &[2.0]),
        outcome(scalar(Real::exp), -INF, &[1.0]),
    ] {
        assert!(matches!(result, Err(Fault::NoSolution(_))), "{result:?}");
    }
    assert!(matches!(outcome(scalar(|u| u + u.sign()), -INF, &[0.5]), Err(Fault::Stalled(_))));
    assert!(outcome(scalar(|u| u * u), -INF, &[1.0]).is_err());
}

#[test]
fn no_solution_is_claimed_only_with_a_proof_and_in_any_unit() {
    let orthant = constrained(vec![(0.0, INF); 2], |_| Vec::new());
    for unit in [1e-15, 1.0, 1e15] {
        let m = DMatrix::from_row_slice(2, 2, &[1.0, -1.0, -1.0, 1.0]) * unit;
        let outcomes = [1.0 - 1e-7, 1.0 + 1e-7].map(|q| {
            solve_in_turn(&plan(&map_of(&m, 0.0), &orthant, Solver::Auto), &[vec![-1.0, q]]).remove(0)
        });
        assert!(matches!(outcomes, [Err(Fault::NoSolution(_)), Ok(_)]), "{unit:e}: {outcomes:?}");
    }
    let bounded = Function::record(4, |v| vec![v[0] + (v[2] - v[3]).atan(), v[1] + (v[3] - v[2]).atan()]);
    let outcome = solve_in_turn(&plan(&bounded, &orthant, Solver::Auto), &[vec![-1.0, 0.5]]).remove(0);
    assert!(matches!(outcome, Err(Fault::Stalled(_))), "{outcome:?}");
}

#[test]
fn p_matrices_of_any_scale_are_solved_on_the_lanes() {
    let mut rng = Pcg64::seed_from_u64(9);
    for round in 0..ROUNDS / 2 {
        let n = [2, 2, 3, 4, 6, 12][round % 6];
        let h = [1.0, 1e-3, 1e-9][round / 6 % 3];
        // A triangular matrix with a positive diagonal is a P-matrix, however large its other entries.
        let entries = normals(&mut rng, n * n, 3.0 / (n as f64).sqrt());
        let m = DMatrix::from_vec(n, n, entries)
            .upper_triangle()
            .map_with_location(|i, j, entry| if i == j { h } else { h * entry });
        // The last context scales the matrix, so that it varies.
        let map = Function::record(2 * n + 1, |v| {
            let factor = if round % 4 == 1 { v[n] } else { Real::ONE };
            (0..n).map(|i| (0..n).fold(v[i], |f, j| f + factor * m[(i, j)] * v[n + 1 + j])).collect()
        });
        let (set, _) = random_set(&mut rng, n, 0, false);
        let vi = Vi::plan(&map, n + 1, &set, &vec![0.0; n], Solver::Auto, &[vec![1.0; 2 * n + 1]]).unwrap();
        assert_eq!(vi.blocks[0].solver == "closed form", n == 2);
        let contexts: Vec<Vec<f64>> =
            (0..30).map(|_| [normals(&mut rng, n, h), vec![rng.random_range(0.5..2.0)]].concat()).collect();
        for (context, u) in contexts.iter().zip(solve_in_turn(&vi, &contexts)) {
            let u = u.unwrap();
            let f = map.evaluate(&[&context[..], &u].concat());
            let projected: Vec<f64> =
                set.intervals().enumerate().map(|(i, own)| own.nearest(u[i] - f[i] / h)).collect();
            assert_close(&u, &projected, 1e-12 * (1.0 + norm(&u)));
        }
        assert!(vi.blocks[0].fallbacks() <= 1, "round {round}: {}", vi.blocks[0].fallbacks());
    }
}

#[test]
fn a_map_that_underflows_has_no_root_there() {
    let outcome = |f: fn(Real) -> Real, upper: f64| {
        let map = Function::record(2, |v| vec![f(v[1])]);
        let set = constrained(vec![(0.0, upper)], |_| Vec::new());
        solve_in_turn(&plan(&map, &set, Solver::Auto), &[vec![0.0]]).remove(0)
    };
    for result in [outcome(|u| -(-u).exp(), INF), outcome(|u| -1.0 / (1.0 + u).powi(2), INF)] {
        assert!(matches!(result, Err(Fault::NoSolution(_))), "{result:?}");
    }
    assert_eq!(outcome(|u| -(-u).exp(), 1000.0).unwrap(), [1000.0]);
}

#[test]
fn a_multiplier_may_press_a_tiny_component_on_its_bound() {
    let simplex = constrained(vec![(0.0, INF); 3], |u| vec![Constraint::equal(u[0] + u[1] + u[2], 1.0)]);
    let vi = plan(&map_of(&DMatrix::identity(3, 3), 0.0), &simplex, Solver::Auto);
    for u in solve_in_turn(&vi, &[1e-8, 1e-20, 0.0].map(|tiny| vec![-tiny, -1.02, -tiny])) {
        assert_close(&u.unwrap(), &[0.0, 1.0, 0.0], 1e-13);
    }
}

#[test]
fn the_short_steps_of_ideal_diodes_stay_on_the_lanes() {
    let set = constrained(vec![(-10.0, 10.0), (-10.0, 10.0), (0.0, 20.0), (0.0, 20.0)], |_| Vec::new());
    for h in [1e-2, 1e-3, 5e-5] {
        let k = h / 3.0;
        let m = [h, 0.0, -1.0, h, 0.0, k, -k, 1.0, 1.0, -k, k, 0.0, h, -1.0, 0.0, h];
        let map = map_of(&DMatrix::from_row_slice(4, 4, &m), 0.0);
        let vi = plan(&map, &set, Solver::Auto);
        let mut rng = Pcg64::seed_from_u64(5);
        let context = |step: usize| {
            let current = normals(&mut rng, 1, [1.0, h][step % 2])[0];
            let voltage = [0.0, 1e-19, 0.3][step / 100];
            vec![voltage, current, -current, voltage]
        };
        let contexts: Vec<Vec<f64>> = (0..300).map(context).collect();
        for (q, u) in contexts.iter().zip(solve_in_turn(&vi, &contexts)) {
            let u = u.unwrap();
            let f = map.evaluate(&[&q[..], &u].concat());
            let projected: Vec<f64> =
                set.intervals().enumerate().map(|(i, own)| own.nearest(u[i] - f[i])).collect();
            assert_close(&u, &projected, 1e-12);
        }
        assert!(vi.blocks[0].fallbacks() <= 6, "h = {h}: {}", vi.blocks[0].fallbacks());
    }
}

#[test]
fn the_apex_of_a_narrow_cone_is_found() {
    for width in [1e-3, 1e-6] {
        let cone =
            constrained(vec![(-INF, INF); 3], |u| vec![Constraint::norm_at_most(&u[1..], width * u[0])]);
        let vi = plan(&map_of(&DMatrix::identity(3, 3), 0.0), &cone, Solver::Auto);
        for u in solve_in_turn(&vi, &[1.0, 0.7, 0.3, 2.0].map(|push| vec![push, push - 0.5, -1.0])) {
            assert_close(&u.unwrap(), &[0.0; 3], 2e-13 / width);
        }
    }
}

#[test]
fn roads_start_on_the_lanes_from_no_traffic() {
    for n in [8, 32] {
        let map =
            Function::record(2 * n, |v| (0..n).map(|i| v[i] * (1.0 + 0.15 * v[n + i].powi(4))).collect());
        let total = |u: &[Real]| vec![Constraint::equal(u.iter().copied().sum::<Real>(), n as f64)];
        let costs: Vec<f64> = (1..=n).map(|i| 1.0 + i as f64 / n as f64).collect();
        let samples = [0.0, 1.0].map(|flow| [costs.clone(), vec![flow; n]].concat());
        let set = constrained(vec![(0.0, INF); n], total);
        let vi = Vi::plan(&map, n, &set, &vec![0.0; n], Solver::Auto, &samples).unwrap();
        let u = solve_in_turn(&vi, std::slice::from_ref(&costs)).remove(0).unwrap();
        let times = map.evaluate(&[&costs[..], &u].concat());
        assert_close(&[u.iter().sum()], &[n as f64], 1e-11);
        assert!(u.iter().zip(&times).all(|(&flow, time)| (time - times[0]).min(flow).abs() < 1e-12));
        assert_eq!(vi.blocks[0].fallbacks(), 0);
    }
}
