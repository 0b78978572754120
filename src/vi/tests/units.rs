//! A change of the units of u and of F changes no solution and no class.

use super::sets::Simplex;
use super::*;

/// A set in another unit.
struct Scaled {
    unit: f64,
}

impl ConvexSet for Scaled {
    fn project(&self, point: &mut [f64]) {
        point.iter_mut().for_each(|entry| *entry /= self.unit);
        Simplex.project(point);
        point.iter_mut().for_each(|entry| *entry *= self.unit);
    }
}

/// The factor on each component of u, and on each row of F.
struct Units {
    of_u: Vec<f64>,
    of_map: Vec<f64>,
}

impl Units {
    /// Factors from 1e-15 to 1e15. Only on a box may they differ from component to component.
    fn random(rng: &mut Pcg64, n: usize, is_box: bool) -> Self {
        let mut draw = || {
            let own: Vec<f64> = (0..n).map(|_| 10f64.powf(rng.random_range(-15.0..15.0))).collect();
            if is_box { own } else { vec![own[0]; n] }
        };
        Self { of_u: draw(), of_map: draw() }
    }

    fn set(&self, set: &Set) -> Set {
        let mut scaled = set.clone();
        for (bounds, unit) in scaled.bounds.iter_mut().zip(&self.of_u) {
            *bounds = (bounds.0 * unit, bounds.1 * unit);
        }
        scaled
            .restrictions
            .iter_mut()
            .flat_map(|own| &mut own.rows)
            .for_each(|row| row.offset *= self.of_u[0]);
        scaled.custom = set.custom.as_ref().map(|_| Arc::new(Scaled { unit: self.of_u[0] }) as _);
        scaled
    }

    fn plan(&self, map: &Function, set: &Set, solver: Solver) -> crate::Result<Vi> {
        let n = self.of_u.len();
        let scaled = Function::record(2 * n, |v| {
            let u = v[n..].iter().zip(&self.of_u).map(|(&u, &unit)| u / unit);
            let f = map.call(&v[..n].iter().copied().chain(u).collect::<Vec<_>>());
            f.into_iter().zip(&self.of_map).map(|(f, &unit)| unit * f).collect()
        });
        let sample =
            |size: f64| vec![0.0; n].into_iter().chain(self.of_u.iter().map(|unit| size * unit)).collect();
        Vi::plan(&scaled, n, &self.set(set), &vec![0.0; n], solver, &[sample(0.0), sample(1.5)])
    }
}

/// Solves random problems with a unique solution in their own units and in others, with the derivatives.
fn assert_unit_free(
    seed: u64,
    solver: Solver,
    rounds: usize,
    describe: impl Fn(&mut Pcg64, usize) -> (Function, Set),
) {
    let mut rng = Pcg64::seed_from_u64(seed);
    for round in 0..rounds {
        let (map, set) = describe(&mut rng, round);
        let n = set.bounds.len();
        let units = Units::random(&mut rng, n, set.is_box());
        let contexts: Vec<Vec<f64>> = (0..5).map(|_| normals(&mut rng, n, 1.5)).collect();
        let direction = values(&normals(&mut rng, n, 1.0));
        let mut both = [Ok(plan(&map, &set, solver)), units.plan(&map, &set, solver)]
            .map(|vi| vi.unwrap_or_else(|error| panic!("round {round}: {error}")));
        let classes = both.each_ref().map(|vi| vi.blocks[0].constants.unwrap().class);
        assert_eq!(classes[0], classes[1], "round {round}");
        for vi in &mut both {
            let u = &vi.solution;
            vi.solution = Function::record(n, |q| [u.call(q), u.derivative(q, &direction)].concat());
        }
        let [plain, scaled] = both.map(|vi| solve_in_turn(&vi, &contexts));
        for (plain, scaled) in plain.into_iter().zip(scaled) {
            let [plain, scaled] =
                [plain, scaled].map(|u| u.unwrap_or_else(|fault| panic!("round {round}: {fault}")));
            for (index, (plain, scaled)) in plain.iter().zip(scaled).enumerate() {
                let gap = (scaled / units.of_u[index % n] - plain).abs();
                let tolerance = if index < n { 1e-10 } else { 1e-6 };
                assert!(gap <= tolerance * (1.0 + plain.abs()), "round {round}, output {index}: {gap:e}");
            }
        }
    }
}

fn skew(rng: &mut Pcg64, n: usize, spread: f64) -> DMatrix<f64> {
    let a = DMatrix::from_vec(n, n, normals(rng, n * n, spread));
    &a - a.transpose()
}

/// A box, a set with constraints, or the user's own set.
fn any_set(rng: &mut Pcg64, n: usize, round: usize, is_bounded: bool) -> Set {
    let kind = if round.is_multiple_of(2) { 0 } else { rng.random_range(1..16) };
    let own = Set { bounds: vec![(-INF, INF); n], restrictions: Vec::new(), custom: Some(Arc::new(Simplex)) };
    if round % 14 == 13 { own } else { random_set(rng, n, kind, is_bounded).0 }
}

#[test]
fn strongly_monotone_problems_are_solved_in_any_units() {
    assert_unit_free(10, Solver::Auto, ROUNDS, |rng, round| {
        let n = [1, 2, 2, 3, 4, 5, 7, 12][rng.random_range(0..8)];
        let (shift, bend) = [(1.0, 0.0), (1e-2, 0.0), (0.3, 0.3)][round % 3];
        let root = DMatrix::from_vec(n, 1, normals(rng, n, 0.7));
        let m = skew(rng, n, 0.7) + &root * root.transpose() + DMatrix::identity(n, n) * shift;
        (map_of(&m, bend), any_set(rng, n, round, false))
    });
}

#[test]
fn merely_monotone_problems_are_solved_in_any_units() {
    // For almost every q, a skew matrix on a bounded set has one solution.
    assert_unit_free(11, Solver::Auto, ROUNDS / 2, |rng, round| {
        let n = [1, 2, 2, 3, 4, 6, 10][rng.random_range(0..7)];
        (map_of(&skew(rng, n, 0.7), 0.0), any_set(rng, n, round, true))
    });
}

#[test]
fn the_projection_iteration_works_in_any_units() {
    assert_unit_free(12, Solver::Projection, ROUNDS / 3, |rng, round| {
        let n = rng.random_range(1..=4);
        let m = skew(rng, n, 0.3) + DMatrix::identity(n, n);
        (map_of(&m, if round % 3 == 0 { 0.05 } else { 0.0 }), any_set(rng, n, round, false))
    });
}
