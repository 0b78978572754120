//! VIs that a few numbers drive, against the tableau and against planted solutions.

use super::*;

/// I plus a skew matrix of this `spread`.
fn matrix(rng: &mut Pcg64, n: usize, spread: f64) -> DMatrix<f64> {
    let skew = DMatrix::from_vec(n, n, normals(rng, n * n, spread));
    &skew - skew.transpose() + DMatrix::identity(n, n)
}

/// The VI whose q are these `offsets` of two numbers.
fn driven(map: &Function, offsets: &Function, set: &Set) -> Vi {
    let n = set.bounds.len();
    let map = Function::record(2 + n, |v| map.call(&[&offsets.call(&v[..2]), &v[2..]].concat()));
    let vi = Vi::plan(&map, 2, set, &vec![0.0; n], Solver::Auto, &[]).unwrap();
    assert_eq!(vi.blocks[0].solver, "principal pivoting");
    vi
}

#[test]
fn the_regions_give_what_the_tableau_finds() {
    let mut rng = Pcg64::seed_from_u64(8);
    // A long step through a strongly skew map changes half of the active set.
    for (n, offset, spread, step) in
        [(12, 0.0, 0.3, 0.02), (16, 1e9, 0.3, 0.02), (40, 0.0, 3.0, 1.3), (52, 0.0, 0.1, 0.4)]
    {
        let map = map_of(&matrix(&mut rng, n, spread), 0.0);
        let (mut set, _) = random_set(&mut rng, n, 0, false);
        set.bounds[1] = (0.25, 0.25);
        let [constant, east, north] = [(); 3].map(|()| normals(&mut rng, n, 1.0 + spread));
        let offsets = Function::record(2, |x| {
            (0..n).map(|i| constant[i] + east[i] * (x[0] - offset) - north[i] * x[1].sin() / 3.0).collect()
        });
        assert_eq!(offsets.as_combination(2).unwrap().columns.len(), 2);
        assert!(offsets.as_combination(1).is_none());

        let vi = driven(&map, &offsets, &set);
        let path: Vec<Vec<f64>> =
            (0..300).map(|k| step * f64::from(k)).map(|t| vec![offset + 2.0 * t.cos(), 3.0 * t]).collect();
        let plain_path: Vec<Vec<f64>> = path.iter().map(|x| offsets.evaluate(x)).collect();
        let plain = solve_in_turn(&plan(&map, &set, Solver::Auto), &plain_path);
        for (found, plain) in solve_in_turn(&vi, &path).into_iter().zip(plain) {
            let plain = plain.unwrap();
            assert_close(&found.unwrap(), &plain, 1e-11 * norm(&plain));
        }
        assert_eq!(vi.blocks[0].fallbacks(), 0);
    }
}

#[test]
fn components_on_their_bounds_without_a_force_are_settled_and_have_slopes() {
    let mut rng = Pcg64::seed_from_u64(9);
    let n = 18;
    let m = matrix(&mut rng, n, 0.5);
    // u = x₀·shape solves F = 0, and every third component of it lies on its bound.
    let shape = DVector::from_fn(n, |i, _| (i % 3) as f64 * 0.7);
    let load = &m * &shape;
    let offsets = Function::record(2, |x| (0..n).map(|i| -load[i] * x[0]).collect());
    let vi = driven(&map_of(&m, 0.0), &offsets, &constrained(vec![(0.0, INF); n], |_| Vec::new()));
    let path: Vec<Vec<f64>> = (1..200).map(|k| vec![1.1 + f64::from(k).sin(), 0.0]).collect();
    for (x, u) in path.iter().zip(solve_in_turn(&vi, &path)) {
        assert_close(&u.unwrap(), (x[0] * &shape).as_slice(), 1e-13 * x[0]);
    }
    assert_eq!(vi.blocks[0].fallbacks(), 0);

    let mut slope = Evaluator::new(Isa::best(), 2, |x| vi.solution.derivative(x, &values(&[1.0, 0.0])));
    assert_close(&slope.evaluate(&path[..1])[0], shape.as_slice(), 1e-12);
}

#[test]
fn a_driver_that_is_not_finite_fails_the_path() {
    let mut rng = Pcg64::seed_from_u64(10);
    let n = 14;
    let offsets = Function::record(2, |x| (0..n).map(|i| (i as f64 - 5.5) * x[0]).collect());
    let set = constrained(vec![(0.0, 1.0); n], |_| Vec::new());
    let vi = driven(&map_of(&matrix(&mut rng, n, 0.3), 0.0), &offsets, &set);
    for bad in [INF, -INF, f64::NAN] {
        let answers = solve_in_turn(&vi, &[vec![1e6_f64.copysign(bad), 0.0], vec![bad, 0.0]]);
        assert!(answers[0].is_ok());
        assert!(matches!(answers[1], Err(Fault::MapNotFinite)));
    }
}
