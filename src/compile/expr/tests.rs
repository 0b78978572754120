//! Derivatives against differences and closed forms, conditions, and digests.

use super::*;
use crate::compile::{Evaluator, Isa};

type Formula = fn(Real) -> Real;

/// The derivative of a function of one number.
fn differentiated(function: &Function) -> Function {
    Function::record(1, |x| function.derivative(x, &[Real::ONE]))
}

/// The slope at `x`: on the lanes along a constant and along a variable direction, and on constants.
fn slopes(function: &Function, x: f64) -> Vec<f64> {
    let mut on_lanes = Evaluator::new(Isa::best(), 2, |v| {
        [function.derivative(&v[..1], &[Real::ONE]), function.derivative(&v[..1], &v[1..])].concat()
    });
    let mut slopes = on_lanes.evaluate(&[vec![x, 1.0]]).concat();
    slopes.extend(function.derivative(&[x.into()], &[Real::ONE])[0].value());
    slopes
}

fn assert_slope(order: usize, formula: Formula, x: f64, want: f64) {
    let mut function = Function::record_formulas(1, |x| vec![formula(x[0])]);
    for _ in 1..order {
        function = differentiated(&function);
    }
    for got in slopes(&function, x) {
        assert!(
            (got - want).abs() <= 1e-9 * want.abs(),
            "derivative {order} at {x}: {got:e} is not {want:e}"
        );
    }
}

#[test]
fn three_orders_of_derivatives_match_central_differences() {
    let formulas: [Formula; 28] = [
        Real::sin,
        Real::cos,
        Real::tan,
        |x| (x / 2.0).asin(),
        |x| (x / 2.0).acos(),
        Real::atan,
        Real::sinh,
        Real::cosh,
        Real::tanh,
        Real::exp,
        Real::exp_m1,
        Real::exprel,
        |x| (-x).exprel(),
        Real::ln,
        Real::ln_1p,
        Real::sqrt,
        |x| (-x).cbrt(),
        Real::erf,
        |x| (x - 1.0).abs() + x.sign() + x.floor(),
        |x| x.sin() / (1.0 + x.exp()),
        |x| x.powf(x),
        |x| x.powf(2.5) + x.powf(3.0).sqrt(),
        |x| x.powi(-3),
        |x| x.min(x * x) + x.max(x.powi(3)),
        |x| x.atan2(1.0 - x * x),
        |x| Real::norm(&[x, 1.0 - x, x.exp()]),
        |x| x.gt(1.0).select((x - 1.0).ln(), (1.0 - x).sqrt()),
        |x| (x.exp() + x.max(1.0)).sqrt().ln(),
    ];
    for (index, formula) in formulas.into_iter().enumerate() {
        let mut function = Function::record_formulas(1, |x| vec![formula(x[0])]);
        for order in 1..=3 {
            for x in [0.3, 1.3] {
                let numeric = (function.evaluate(&[x + 1e-6])[0] - function.evaluate(&[x - 1e-6])[0]) / 2e-6;
                for exact in slopes(&function, x) {
                    let error = (exact - numeric).abs();
                    assert!(error < 1e-7 * (1.0 + exact.abs()), "formula {index}, order {order}, at {x}");
                }
            }
            function = differentiated(&function);
        }
    }
}

#[test]
fn a_finite_one_sided_slope_is_found_at_zero() {
    let flat: [Formula; 12] = [
        |x| x.abs().powf(1.5),
        |x| x.powf(2.5),
        |x| x * x.sqrt(),
        |x| x.abs().sqrt() * x,
        |x| x.sqrt().powi(3),
        |x| x * x.cbrt(),
        |x| x.max(0.0).sqrt(),
        |x| (3.0 * x.max(0.0)).powf(0.3),
        |x| x.sqrt().min(0.0),
        |x| x.ge(0.0).select(x.sqrt(), 0.0),
        |x| x.gt(0.0).select(x * x.ln(), 0.0),
        |x| (-1.0 / (x * x)).exp(),
    ];
    for formula in flat {
        assert_slope(1, formula, 0.0, 0.0);
    }
    assert_slope(1, |x| x.max(0.0).sqrt(), -1.0, 0.0);
    assert_slope(2, |x| x.max(0.0).powf(0.3), -1.0, 0.0);
    assert_slope(1, |x| Real::norm(&[x * x, x]), 0.0, 1.0);
    assert_slope(1, Real::exprel, 0.0, 0.5);
    assert_slope(2, Real::exprel, 0.0, 1.0 / 3.0);
    assert_slope(2, |x| x * x * x.sqrt(), 0.0, 0.0);
    assert_slope(2, |x| x.abs().powf(2.5), 0.0, 0.0);
    assert_slope(2, |x| (1.0 + x * x).sqrt(), 0.0, 1.0);
    assert_slope(2, |x| 1.0 / (1.0 + x * x), 0.0, -2.0);
}

#[test]
fn an_overflow_on_the_way_leaves_the_slope_finite() {
    let saturating: [Formula; 8] = [
        |x| 1.0 / (1.0 + (1000.0 * x).exp()),
        |x| 1.0 / (1.0 + 2.0 * (1000.0 * x).exp()).powi(2),
        |x| (1.0 + (1000.0 * x).exp()).powf(-1.3),
        |x| x / (1000.0 * x).cosh(),
        |x| (1000.0 * x).exp().tanh(),
        |x| (1000.0 * x).exp().atan(),
        |x| (-(1000.0 * x).exp()).exp(),
        |x| 1.0 / (1000.0 * x).exprel(),
    ];
    for (index, formula) in saturating.into_iter().enumerate() {
        let function = Function::record_formulas(1, |x| vec![formula(x[0])]);
        for x in [0.69, 0.7, 0.705, 0.709, 0.712, 1.0, 1e300] {
            let both_orders = [slopes(&function, x), slopes(&differentiated(&function), x)].concat();
            assert!(both_orders.iter().all(|slope| slope.abs() < 1e-280), "{index} at {x}: {both_orders:?}");
        }
    }
    assert_slope(1, |x| 1.0 / (1.0 + (1000.0 * x).exp()), 0.705, -1000.0 * (-705f64).exp());
    assert_slope(1, |x| (1.0 + (1000.0 * x).exp()).ln(), 0.709, 1000.0);
    assert_slope(1, |x| (1.0 + (1000.0 * x).exp()).sqrt(), 0.709, 500.0 * 354.5f64.exp());
    assert_slope(1, |x| 1.0 / (1.0 + x.powi(8)), 1e50, 0.0);
    assert_slope(1, |x| Real::norm(&[3.0 * x, 4.0 * x]), 1e300, 5.0);
}

#[test]
fn conditions_short_circuit_and_hide_no_nan() {
    let mut choices = Evaluator::new(Isa::best(), 1, |v| {
        let x = v[0];
        let conditions = [
            x.le(1.0),
            x.ge(1.0),
            x.gt(0.0).and(x.ln().lt(0.5)),
            x.le(0.0).or(x.ln().equals(0.0)),
            x.sqrt().gt(1.0),
        ];
        conditions.map(|condition| condition.select(1.0, 0.0)).into()
    });
    let results = choices.evaluate(&[vec![-1.0], vec![1.0], vec![4.0]]);
    assert_eq!(results[0][..4], [1.0, 0.0, 0.0, 1.0]);
    assert!(results[0][4].is_nan());
    assert_eq!(results[1], [1.0, 1.0, 1.0, 1.0, 0.0]);
    assert_eq!(results[2], [0.0, 1.0, 0.0, 0.0, 1.0]);
}

/// x_i·mean(x²) - x_0 for each i.
fn coupled_by_a_mean(size: usize) -> Function {
    Function::record(size, |x| {
        let mean = dot(x, x) / size as f64;
        x.iter().map(|&own| own * mean - x[0]).collect()
    })
}

#[test]
fn sparse_derivatives_agree_with_one_direction_at_a_time() {
    let function = coupled_by_a_mean(4);
    let point = values(&[0.3, -1.1, 2.0, 0.7]);
    let seeds: Vec<SparseRow> = (0..4).map(|i| vec![(i % 2, point[i]), (2 + i / 2, Real::ONE)]).collect();
    let diagonal = function.derivatives_along(&point, &seeds, &[0, 1, 2, 3]);
    let jacobian = function.jacobian(&point, 0..4);
    for column in 0..4 {
        let entry =
            |row: &SparseRow| row.iter().filter(|&&(at, _)| at == column).map(|&(_, entry)| entry).sum();
        let along_seed = function.derivative(&point, &seeds.iter().map(entry).collect::<Vec<Real>>());
        assert!(diagonal[column].is(along_seed[column]));

        let unit: Vec<Real> = (0..4).map(|input| f64::from(input == column).into()).collect();
        let along_unit = function.derivative(&point, &unit);
        assert!(jacobian.iter().zip(along_unit).all(|(row, plain)| plain.is(entry(row))));
    }
}

#[test]
fn the_diagonal_of_a_dense_jacobian_grows_with_its_size() {
    let size = 2_000;
    let function = coupled_by_a_mean(size);
    Function::record(size, |x| {
        let identity: Vec<SparseRow> = (0..size).map(|i| vec![(i, Real::ONE)]).collect();
        let diagonal = function.derivatives_along(x, &identity, &Vec::from_iter(0..size));
        assert!(graph::with_graph(|graph| graph.nodes.len()) < 15 * size);
        diagonal
    });
}

#[test]
fn a_digest_follows_the_formulas_and_not_their_recording() {
    let digest =
        |body: fn(Real, Real) -> Real| Function::record_formulas(2, |v| vec![body(v[0], v[1])]).digest();
    let plain = digest(|x, y| x.exp() - 2.0 * y);
    let reordered = digest(|x, y| {
        let second = y * 2.0;
        x.exp() - second
    });
    assert_eq!(plain, reordered);
    assert_ne!(plain, digest(|x, y| y.exp() - 2.0 * x));
    assert_ne!(plain, digest(|x, y| 2.0 * y - x.exp()));
    assert_ne!(plain, digest(|x, y| x.exp() - 2.000_000_000_000_001 * y));
    assert_eq!(plain, 14_256_156_930_761_560_877, "stored files hold digests");
}
