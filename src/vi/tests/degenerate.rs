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
