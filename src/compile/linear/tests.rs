//! The eliminations against each other, and against known solutions.

use super::*;
use crate::compile::backend::Isa;
use crate::compile::program::Evaluator;

#[test]
fn zero_pivots_and_singular_matrices_are_solved_in_any_units() {
    let mut evaluator = Evaluator::new(Isa::best(), 6, |v| {
        solve(&[vec![(0, v[0]), (1, v[1])], vec![(0, v[2]), (1, v[3])]], &v[4..])
    });
    let singular = &evaluator.evaluate(&[vec![1.0, 2.0, 2.0, 4.0, 5.0, 10.0]])[0];
    assert!((singular[0] - 1.0).abs() < 1e-14 && (singular[1] - 2.0).abs() < 1e-14, "{singular:?}");
    for [a, b, c, d] in [[2.0, 1.0, 1.0, 3.0], [0.0, 1.0, 2.0, 0.0], [1e-17, 1.0, -1.0, 0.3]] {
        for (row, column) in [(1.0, 1.0), (1e15, 1e-15), (1e-15, 1e-15), (1.0, 1e15)] {
            let system = vec![row * a, row * b / column, c, d / column, row * (a + 2.0 * b), c + 2.0 * d];
            let x = &evaluator.evaluate(&[system])[0];
            assert!((x[0] - 1.0).abs() < 1e-14 && (x[1] / column - 2.0).abs() < 1e-14, "{x:?}");
        }
    }
}

#[test]
fn loops_agree_with_the_unrolled_elimination() {
    let points: Vec<Vec<f64>> = (0..11).map(|lane| vec![f64::from(lane)]).collect();
    for isa in Isa::available() {
        let mut evaluator = Evaluator::new(isa, 1, |v| {
            let mut equations = Equations::default();
            for i in 0..20 {
                let entry =
                    |j: usize| if j.is_multiple_of(2) { (v[0] + (i * j) as f64).sin() } else { 0.5.into() };
                let mut row: SparseRow = [1, 7, 12].map(|gap| ((i + gap) % 20, entry(i + gap))).into();
                row.push((i, 5.0.into()));
                equations.push(row, entry(2), entry(4).if_less(-0.5, 0.0, 1.0), u8::from(i == 3));
            }
            let order = || Order::new(&equations.rows, &equations.stages);
            let both = [unrolled::eliminate(&equations, &order()), looped::eliminate(&equations, order())];
            both.map(|one| [one.solution, one.pivots, one.pivot_sizes].concat()).concat()
        });
        for both in evaluator.evaluate(&points) {
            assert!(both[..60].iter().zip(&both[60..]).all(|(a, b)| (a - b).abs() < 1e-12), "{both:?}");
        }
    }
}

#[test]
fn a_lane_is_solved_alike_whether_or_not_its_neighbours_need_a_row() {
    // Row i counts from the input i on. Below that its entries are infinite, and must not matter.
    let mut evaluator = Evaluator::new(Isa::best(), 1, |v| {
        let mut equations = Equations::default();
        for i in 0..12 {
            let counts = v[0].if_less(i as f64, 0.0, 1.0);
            let row = (0..12).map(|j| (j, if i == j { 20.0 } else { ((i * j) as f64).cos() } / counts));
            equations.push(row.collect(), (i as f64).into(), counts, 0);
        }
        looped::eliminate(&equations, Order::new(&equations.rows, &equations.stages)).solution
    });
    let points: Vec<Vec<f64>> = (0..12).map(|lane| vec![f64::from(lane)]).collect();
    for (last, together) in evaluator.evaluate(&points).into_iter().enumerate() {
        assert_eq!(together, evaluator.evaluate(&points[last..=last])[0]);
        for (i, &own) in together.iter().enumerate() {
            let term = |j: usize| if i == j { 20.0 } else { ((i * j) as f64).cos() } * together[j];
            let left = if i <= last { (0..12).map(term).sum() } else { own };
            assert!((left - i as f64).abs() < 1e-14 * 100.0, "row {i} of {together:?}");
        }
    }
}

#[test]
fn the_order_keeps_two_coupled_chains_and_their_sum_sparse() {
    let chain = |i: usize| vec![(i.saturating_sub(1), ()), ((i + 500) % 1000, ()), (1000, ())];
    let rows: Vec<_> = (0..1000).map(chain).chain([Vec::new()]).collect();
    assert!(Order::new(&rows, &[0; 1001]).cost() < 30 * 1000);
}
