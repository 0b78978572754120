//! Projections against closed forms, and empty sets against thin ones.

use super::*;

fn onto_ball(c: &[f64]) -> Vec<f64> {
    c.iter().map(|x| x / (norm(c) / 2.0).max(1.0)).collect()
}

fn onto_simplex(c: &[f64]) -> Vec<f64> {
    let mut sorted = c.to_vec();
    sorted.sort_by(|a, b| b.total_cmp(a));
    let level =
        (1..=c.len()).map(|k| (sorted[..k].iter().sum::<f64>() - 1.0) / k as f64).fold(-INF, f64::max);
    c.iter().map(|x| (x - level).max(0.0)).collect()
}

/// Onto |tail| ≤ 0.3·head.
fn onto_cone(c: &[f64]) -> Vec<f64> {
    let length = norm(&c[1..]);
    let head = ((c[0] + 0.3 * length) / 1.09).max(0.0);
    let on_surface = std::iter::once(head).chain(c[1..].iter().map(|x| x * 0.3 * head / length));
    if length <= 0.3 * c[0] { c.to_vec() } else { on_surface.collect() }
}

pub struct Simplex;

impl ConvexSet for Simplex {
    fn project(&self, point: &mut [f64]) {
        point.copy_from_slice(&onto_simplex(point));
    }
}

#[test]
fn the_identity_map_gives_the_projection() {
    let mut rng = Pcg64::seed_from_u64(1);
    for n in [2, 3, 7, 30] {
        let free = vec![(-INF, INF); n];
        type Closed = fn(&[f64]) -> Vec<f64>;
        let cases: [(Set, Closed); 4] = [
            (constrained(free.clone(), |u| vec![Constraint::norm_at_most(u, 2.0)]), onto_ball),
            (
                constrained(vec![(0.0, INF); n], |u| {
                    vec![Constraint::equal(u.iter().copied().sum::<Real>(), 1.0)]
                }),
                onto_simplex,
            ),
            (constrained(free.clone(), |u| vec![Constraint::norm_at_most(&u[1..], 0.3 * u[0])]), onto_cone),
            (Set { bounds: free, restrictions: Vec::new(), custom: Some(Arc::new(Simplex)) }, onto_simplex),
        ];
        for (set, closed_form) in cases {
            let contexts: Vec<Vec<f64>> =
                (0..40).map(|k| normals(&mut rng, n, 0.1 + f64::from(k % 4))).collect();
            let vi = plan(&map_of(&DMatrix::identity(n, n), 0.0), &set, Solver::Auto);
            for (q, u) in contexts.iter().zip(solve_in_turn(&vi, &contexts)) {
                assert_close(&u.unwrap(), &closed_form(&q.iter().map(|q| -q).collect::<Vec<_>>()), 1e-10);
            }
        }
    }
}

#[test]
fn empty_sets_are_refused() {
    let sets = [
        constrained(vec![(0.0, 1.0); 2], |u| vec![Constraint::at_most(2.001, u[0] + u[1])]),
        constrained(vec![(-INF, INF); 2], |u| {
            vec![Constraint::equal(u[0], u[1]), Constraint::equal(u[0], u[1] + 1e-4)]
        }),
        constrained(vec![(1.0, INF); 2], |u| vec![Constraint::norm_at_most(u, 1.41)]),
        constrained(vec![(-INF, INF); 2], |u| vec![Constraint::norm_at_most(u, -1.0)]),
    ];
    for set in sets {
        assert!(Vi::projection(&set).unwrap_err().to_string().contains("empty"));
    }
}

#[test]
fn an_empty_set_is_told_from_a_thin_one_in_any_unit() {
    for unit in [1e-15, 1.0, 1e15] {
        for (gap, is_empty) in [(1.0, true), (1e-9, true), (0.0, false), (-1e-9, false)] {
            let slab = constrained(vec![(-INF, INF); 2], |u| {
                let sum = u[0] + 3.0 * u[1];
                vec![Constraint::at_most(sum, unit), Constraint::at_most(unit * (1.0 + gap), sum)]
            });
            let corner = constrained(vec![(0.0, unit); 2], |u| {
                vec![Constraint::at_most(2.0 * unit * (1.0 + gap), u[0] + u[1])]
            });
            assert_eq!(Vi::projection(&slab).is_err(), is_empty, "a slab of {unit:e} with a gap of {gap:e}");
            assert_eq!(
                Vi::projection(&corner).is_err(),
                is_empty,
                "a corner of {unit:e} with a gap of {gap:e}"
            );
        }
        for (gap, is_empty) in [(1e-6, true), (-1e-6, false)] {
            let cap = constrained(vec![(-INF, INF), (unit * (1.0 + gap), INF)], |u| {
                vec![Constraint::norm_at_most(u, unit)]
            });
            assert_eq!(Vi::projection(&cap).is_err(), is_empty, "a cap of {unit:e} with a gap of {gap:e}");
        }
    }
}

#[test]
fn the_closed_forms_agree_with_newtons_method() {
    let mut rng = Pcg64::seed_from_u64(8);
    let shapes: [fn(&[Real]) -> Constraint; 3] = [
        |u| Constraint::norm_at_most(&[1.0 - u[1], u[0] + 0.5], 1.5),
        |u| Constraint::at_most(u[0] - 2.0 * u[1], 0.3),
        |u| Constraint::equal(u[0] - 2.0 * u[1], 0.3),
    ];
    for (index, shape) in shapes.into_iter().enumerate() {
        for slope in if index == 0 { &[0.0, 2.0][..] } else { &[2.0] } {
            let map = map_of(&(DMatrix::identity(2, 2) * *slope), 0.0);
            let contexts: Vec<Vec<f64>> = (0..20).map(|_| normals(&mut rng, 2, 3.0)).collect();
            // A bound that is never reached rules the closed form out.
            let [closed, iterated] = [-INF, -100.0].map(|lower| {
                plan(&map, &constrained(vec![(lower, INF); 2], |u| vec![shape(u)]), Solver::Auto)
            });
            assert!(
                closed.blocks[0].solver.contains("closed") && !iterated.blocks[0].solver.contains("closed")
            );
            for (closed, iterated) in
                solve_in_turn(&closed, &contexts).into_iter().zip(solve_in_turn(&iterated, &contexts))
            {
                assert_close(&closed.unwrap(), &iterated.unwrap(), 1e-11);
            }
        }
    }
}
