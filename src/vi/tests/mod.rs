//! Every solver against the VI's own inequality, and against closed forms.

mod degenerate;
mod driven;
mod sets;
mod steep;
mod units;

use std::sync::Arc;

use nalgebra::{DMatrix, DVector};
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64;

use super::*;
use crate::compile::{Builder, Evaluator, Fault, Function, Isa, Lanes, Machine, Real, dot, values};

const INF: f64 = f64::INFINITY;
/// The number of random problems in a test.
const ROUNDS: usize = 60;

fn normals(rng: &mut Pcg64, count: usize, spread: f64) -> Vec<f64> {
    (0..count).map(|_| spread * rng.sample::<f64, _>(StandardNormal)).collect()
}

fn constrained(bounds: Vec<(f64, f64)>, describe: impl FnOnce(&[Real]) -> Vec<Constraint>) -> Set {
    let restrictions = Restriction::read(bounds.len(), describe).into_iter().map(Result::unwrap).collect();
    Set { bounds, restrictions, custom: None }
}

/// F = M u + q + bend·(u³ + tanh u), with q as the context.
fn map_of(m: &DMatrix<f64>, bend: f64) -> Function {
    let n = m.nrows();
    Function::record(2 * n, |v| {
        let (q, u) = v.split_at(n);
        (0..n)
            .map(|i| (0..n).fold(q[i] + bend * (u[i].powi(3) + u[i].tanh()), |f, j| f + m[(i, j)] * u[j]))
            .collect()
    })
}

fn plan(map: &Function, set: &Set, solver: Solver) -> Vi {
    let n = set.bounds.len();
    Vi::plan(map, n, set, &vec![0.0; n], solver, &[vec![0.0; 2 * n], vec![1.5; 2 * n]]).unwrap()
}

/// Solves the contexts one after another on one lane, so that each starts from the last.
fn solve_in_turn(vi: &Vi, contexts: &[Vec<f64>]) -> Vec<Result<Vec<f64>, Fault>> {
    let mut builder = Builder::new(Isa::best());
    let (inputs, outputs) = (builder.slots(contexts[0].len()), builder.slots(vi.solution.outputs().len()));
    let entry = builder.entry(0, |io| {
        let u = vi.solution.call(&io.load_all(&inputs));
        io.store_all(&outputs, &u);
    });
    let mut machine = Machine::new(&builder.finish());
    machine.reset(1);
    let solve = |context: &Vec<f64>| {
        inputs.iter().zip(context).for_each(|(&slot, &value)| machine[slot] = Lanes::splat(value));
        machine.run(entry);
        machine.faults()[0].map_or(Ok(outputs.iter().map(|&slot| machine[slot][0]).collect()), Err)
    };
    contexts.iter().map(solve).collect()
}

fn assert_close(got: &[f64], want: &[f64], tolerance: f64) {
    assert!(got.iter().zip(want).all(|(a, b)| (a - b).abs() <= tolerance), "{got:?} is not {want:?}");
}

fn norm(v: &[f64]) -> f64 {
    v.iter().map(|x| x * x).sum::<f64>().sqrt()
}

/// A set that holds the origin, and a test of membership that shares no code with the solvers.
fn random_set(
    rng: &mut Pcg64,
    n: usize,
    kind: usize,
    is_bounded: bool,
) -> (Set, impl Fn(&[f64], f64) -> bool + use<>) {
    let sides = [(-1.0, 2.0), (0.0, 1.0), (0.0, INF), (-INF, 0.5), (-INF, INF)];
    let bounds: Vec<(f64, f64)> =
        (0..n).map(|_| sides[rng.random_range(0..if is_bounded { 2 } else { 5 })]).collect();
    let planes: Vec<Vec<f64>> =
        (0..if kind & 1 > 0 { 1 + n / 2 } else { 0 }).map(|_| normals(rng, n, 1.0)).collect();
    let (ball, cone, equal) = (kind & 2 > 0, kind & 4 > 0 && n > 1, kind & 8 > 0 && n > 2);
    let set = constrained(bounds.clone(), |u| {
        let mut all: Vec<Constraint> =
            planes.iter().map(|a| Constraint::at_most(dot(&values(a), u), 0.7)).collect();
        all.extend(
            ball.then(|| Constraint::norm_at_most(&u.iter().map(|&u| u - 0.1).collect::<Vec<_>>(), 1.5)),
        );
        all.extend(cone.then(|| Constraint::norm_at_most(&u[1..], 2.0 * u[0] + 0.5)));
        // Given twice, so that the multipliers are not unique.
        all.extend((0..2 * usize::from(equal)).map(|_| Constraint::equal(u[1], u[2])));
        all
    });
    let contains = move |u: &[f64], slack: f64| {
        u.iter().zip(&bounds).all(|(&u, &(lower, upper))| lower <= u && u <= upper)
            && planes.iter().all(|a| a.iter().zip(u).map(|(a, u)| a * u).sum::<f64>() <= 0.7 + slack)
            && (!ball || norm(&u.iter().map(|u| u - 0.1).collect::<Vec<_>>()) <= 1.5 + slack)
            && (!cone || norm(&u[1..]) <= 2.0 * u[0] + 0.5 + slack)
            && (!equal || (u[1] - u[2]).abs() <= slack)
    };
    (set, contains)
}

#[test]
fn random_monotone_problems_meet_the_inequality() {
    let mut rng = Pcg64::seed_from_u64(2);
    for round in 0..2 * ROUNDS {
        let n = if round % 7 == 0 { rng.random_range(9..=30) } else { rng.random_range(1..=8) };
        let (shift, bend) = [(1.0, 0.0), (1e-3, 0.0), (0.0, 0.0), (0.1, 0.3), (0.0, 0.3)][round % 5];
        let root = DMatrix::from_vec(n, n / 2, normals(&mut rng, n * (n / 2), 0.7));
        let skew = DMatrix::from_vec(n, n, normals(&mut rng, n * n, 0.7));
        let map = map_of(
            &(&root * root.transpose() + &skew - skew.transpose() + DMatrix::identity(n, n) * shift),
            bend,
        );
        let kind = if round % 3 == 0 { 0 } else { rng.random_range(1..16) };
        let (set, contains) = random_set(&mut rng, n, kind, shift + bend == 0.0);
        let contexts: Vec<Vec<f64>> = (0..6).map(|_| normals(&mut rng, n, 2.0)).collect();
        let projection = Vi::projection(&set).unwrap();
        let mut project = Evaluator::new(Isa::best(), n, |y| projection.call(y));
        for (q, u) in contexts.iter().zip(solve_in_turn(&plan(&map, &set, Solver::Auto), &contexts)) {
            let u = u.unwrap_or_else(|fault| panic!("round {round}: {fault}"));
            assert!(contains(&u, 1e-8), "round {round}: {u:?} is outside the set");
            let (f, u) = (DVector::from_vec(map.evaluate(&[&q[..], &u].concat())), DVector::from_vec(u));
            // The rival that gains most lies along -F.
            let mut trials: Vec<Vec<f64>> = (0..4).map(|_| normals(&mut rng, n, 1.0)).collect();
            trials.push((&u - &f).data.into());
            for v in project.evaluate(&trials) {
                assert!(contains(&v, 1e-8), "round {round}: the rival {v:?} is outside the set");
                let gain = f.dot(&(DVector::from_vec(v) - &u));
                assert!(gain > -1e-8 * (1.0 + f.norm() + u.norm()), "round {round}: {gain}");
            }
        }
    }
}

#[test]
fn affine_boxes_are_solved_to_round_off() {
    let mut rng = Pcg64::seed_from_u64(3);
    for n in [1, 2, 2, 2, 2, 3, 5, 12, 16, 27] {
        for eps in [1.0, 1e-3] {
            let skew = DMatrix::from_vec(n, n, normals(&mut rng, n * n, 1.0));
            let map = map_of(&(&skew - skew.transpose() + DMatrix::identity(n, n) * eps), 0.0);
            let (set, _) = random_set(&mut rng, n, 0, false);
            let contexts: Vec<Vec<f64>> = (0..200).map(|_| normals(&mut rng, n, 1.0)).collect();
            for (q, u) in contexts.iter().zip(solve_in_turn(&plan(&map, &set, Solver::Auto), &contexts)) {
                let u = u.unwrap();
                let f = map.evaluate(&[&q[..], &u].concat());
                let projected: Vec<f64> =
                    (0..n).map(|i| (u[i] - f[i]).clamp(set.bounds[i].0, set.bounds[i].1)).collect();
                assert_close(&u, &projected, 1e-12 * (1.0 + norm(&u)));
            }
        }
    }
}

#[test]
fn the_projection_iteration_and_the_derivatives_agree_with_the_default_solver() {
    let mut rng = Pcg64::seed_from_u64(4);
    for round in 0..24 {
        let (n, bend) = ([1, 2, 4, 12][round % 4], if round % 3 == 0 { 0.05 } else { 0.0 });
        let skew = DMatrix::from_vec(n, n, normals(&mut rng, n * n, 0.2));
        let map = map_of(&(&skew - skew.transpose() + DMatrix::identity(n, n)), bend);
        let (set, _) = random_set(&mut rng, n, round / 4 % 5, false);
        let (q, direction) = (normals(&mut rng, n, 1.0), normals(&mut rng, n, 1.0));
        let points = [0.0, 1e-5, -1e-5].map(|h| q.iter().zip(&direction).map(|(q, d)| q + h * d).collect());
        let [auto, projection] = [Solver::Auto, Solver::Projection].map(|solver| {
            let u = plan(&map, &set, solver).solution;
            Evaluator::new(Isa::best(), n, |q| [u.call(q), u.derivative(q, &values(&direction))].concat())
                .evaluate(&points)
        });
        assert_close(&auto[0], &projection[0], 1e-8);
        let difference: Vec<f64> = (0..n).map(|i| (auto[1][i] - auto[2][i]) / 2e-5).collect();
        assert_close(&auto[0][n..], &difference, 1e-6);
    }
}

#[test]
fn the_fast_solvers_follow_a_slow_path_by_themselves() {
    let mut rng = Pcg64::seed_from_u64(7);
    for (n, kind) in [(3, 0), (6, 0), (10, 0), (13, 0), (27, 0), (5, 1), (5, 8), (4, 2), (24, 2)] {
        let a = DMatrix::from_vec(n, n, normals(&mut rng, n * n, 1.0 / n as f64));
        let (skew, flat) = (&a - a.transpose(), a.columns(0, 2) * a.columns(0, 2).transpose());
        let strong = &skew + DMatrix::identity(n, n);
        let maps = [(&strong, 0.0), (&strong, 0.3), (&skew, 0.0), (&flat, 0.0)];
        for (index, (m, bend)) in maps.into_iter().enumerate().take(if kind != 8 && n < 20 { 4 } else { 2 }) {
            let (set, _) = random_set(&mut rng, n, kind, true);
            let (east, north) = (normals(&mut rng, n, 0.3), normals(&mut rng, n, 0.3));
            let at = |angle: f64| {
                east.iter().zip(&north).map(|(e, n)| e * angle.cos() + n * angle.sin()).collect()
            };
            let contexts: Vec<Vec<f64>> = (0..300).map(|k| at(0.002 * f64::from(k))).collect();
            let vi = plan(&map_of(m, bend), &set, Solver::Auto);
            assert!(solve_in_turn(&vi, &contexts).iter().all(Result::is_ok));
            let fallbacks = vi.blocks[0].fallbacks();
            assert!(fallbacks <= 15, "{fallbacks} fallbacks for {:?}", (n, kind, index));
        }
    }
}
