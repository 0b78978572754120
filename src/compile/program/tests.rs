//! Compiled code against scalar evaluation.

use super::*;
use crate::compile::backend::{Isa, Lanes};
use crate::compile::expr::{Function, Real};

/// What the lanes make of a user's `formulas` at a point.
fn as_compiled(point: &[f64], formulas: impl FnOnce(&[Real]) -> Vec<Real>) -> Vec<f64> {
    let function = Function::record_formulas(point.len(), formulas);
    Evaluator::new(Isa::best(), point.len(), |v| function.call(v)).evaluate(&[point.to_vec()]).concat()
}

#[test]
fn what_decides_is_rounded_as_written() {
    for k in 1..200 {
        let a = f64::from(k) * 0.37;
        let b = f64::from(k);
        let results = as_compiled(&[a, b], |v| {
            let zeros = [
                1.0 - v[1] / b,
                v[0] / 7.0 - a / 7.0,
                v[0] * v[1] - a * b,
                0.1 * (3.0 * v[0]) - 0.1 * (3.0 * a),
                (v[0] * v[0] + v[1]) - (a * a + b),
            ];
            let decided = |zero: Real| {
                [zero.sqrt(), zero.sign(), zero.abs(), zero.floor(), zero.equals(0.0).select(0.0, 1.0)]
            };
            zeros.into_iter().flat_map(decided).collect()
        });
        assert!(results.iter().all(|&result| result == 0.0), "{k}: {results:?}");
    }
}

#[test]
fn a_function_of_a_variable_cancels_that_of_an_equal_constant() {
    let functions: [fn(Real) -> Real; 8] = [
        Real::exp,
        Real::ln,
        Real::sin,
        Real::tanh,
        |x| x.powf(3.0),
        |x| x.powf(1.5),
        |x| x.powf(0.3),
        |x| 2.0 * (x / 3.0).exp() + x.cos().exp(),
    ];
    for k in 1..40 {
        let a = f64::from(k) * 0.137;
        let results = as_compiled(&[a], |v| {
            let decided = |f: fn(Real) -> Real| {
                let constant = f(a.into());
                let ratio = f(v[0]) / constant;
                [
                    (constant - f(v[0])).sign(),
                    f(v[0]).equals(constant).select(0.0, 1.0),
                    ratio.floor() - 1.0,
                    ratio.acos(),
                ]
            };
            functions.into_iter().flat_map(decided).collect()
        });
        assert!(results.iter().all(|&result| result == 0.0), "{k}: {results:?}");
    }
}

#[test]
fn fusing_keeps_exact_cancellations() {
    let mut batch = Evaluator::new(Isa::best(), 2, |v| {
        let product = v[0] * v[1];
        let same = [
            product,
            product.abs(),
            product.max(-v[0]),
            product.clamp(-v[0], 9.0 * v[0]),
            (product * product).sqrt(),
        ];
        same.into_iter().flat_map(|same| [same - product, product - same]).collect()
    });
    let points: Vec<Vec<f64>> = (1..100).map(|k| vec![0.1 * f64::from(k), 0.7]).collect();
    assert!(batch.evaluate(&points).concat().iter().all(|&difference| difference == 0.0));
}

#[test]
fn equal_multiples_cancel_exactly_and_signs_are_kept() {
    let factors = [1.0, -1.0, 0.5, -2.0, 0.1, -0.1, 0.4, 1.0 / 3.0, -2.0 / 3.0, 7e-200, -28e200];
    let pairs: Vec<[f64; 2]> = factors.iter().flat_map(|&p| factors.map(|q| [p, q])).collect();
    let mut batch = Evaluator::new(Isa::best(), 2, |v| {
        let forms = |&[p, q]: &[f64; 2]| {
            let (a, b) = (p * v[0], q * v[1]);
            [a + b, a - b, -(a + b), (-(a - b)).max(f64::MIN), -(a + b) - a, p * (v[0] * v[1]) - b]
        };
        pairs.iter().flat_map(forms).collect()
    });
    for [x, y] in [[0.37, 1.9], [-5e9, 3e-9], [0.7, 0.7], [0.7, -0.35]] {
        let results = batch.evaluate(&[vec![x, y]]).concat();
        for (&[p, q], got) in pairs.iter().zip(results.chunks(6)) {
            let (a, b) = (p * x, q * y);
            let wanted = [a + b, a - b, -(a + b), b - a, -(a + b) - a, p * (x * y) - b];
            let round_off = 4.0 * f64::EPSILON * (a.abs() + b.abs() + (a * y).abs());
            assert!(got.iter().zip(wanted).all(|(got, wanted)| (got - wanted).abs() <= round_off), "{p} {q}");
            assert!(a != b || got[1] == 0.0, "{p} {q}");
            assert!(a != -b || got[0] == 0.0, "{p} {q}");
        }
    }
}

#[test]
fn a_nan_is_never_swallowed() {
    let mut batch = Evaluator::new(Isa::best(), 2, |v| {
        let (nan, y) = (v[0], v[1]);
        vec![nan.min(y), y.min(nan), nan.max(y), y.max(nan), nan.clamp(0.0, 1.0), nan.sign(), y.powf(nan)]
    });
    assert!(batch.evaluate(&[vec![f64::NAN, 1.0]])[0].iter().all(|value| value.is_nan()));
}

#[test]
fn loads_see_the_frame_before_any_store_and_the_clock_follows_the_step() {
    for isa in Isa::available() {
        let mut builder = Builder::new(isa);
        let [a, b, c] = [builder.slot(), builder.slot(), builder.slot()];
        let entry = builder.entry(0, |io| {
            let old = io.load_all(&[a, b]);
            io.store_all(&[a, b, c], &[old[1], old[0], old[0].atan().cos() + old[1] * io.step().sin()]);
        });
        let mut machine = Machine::new(&builder.finish());
        for step in [0, 5, 31, 32, 1000, 7] {
            machine[a] = Lanes::splat(1.0);
            machine[b] = Lanes::splat(2.0);
            machine.run_at(entry, step, 0);
            assert_eq!((machine[a][9], machine[b][9]), (2.0, 1.0));
            assert!((machine[c][9] - (0.5f64.sqrt() + 2.0 * (step as f64).sin())).abs() < 1e-15);
        }
    }
}

#[test]
fn functions_of_time_are_the_same_when_they_are_kept_and_when_there_is_no_room() {
    let mut builder = Builder::new(Isa::best());
    let outputs = builder.slots(100);
    let entry = builder.entry(0, |io| {
        let waves: Vec<Real> = (0..outputs.len()).map(|k| (io.step() + k as f64).sin()).collect();
        io.store_all(&outputs, &waves);
    });
    let mut machine = Machine::new(&builder.finish());
    for step in (0..4000).chain(0..4000).step_by(7) {
        machine.run_at(entry, step, 0);
        for (k, &slot) in outputs.iter().enumerate() {
            assert!((machine[slot][5] - (step as f64 + k as f64).sin()).abs() < 4.0 * f64::EPSILON);
        }
    }
}

#[test]
fn large_entries_with_calls_are_compiled_beside_the_recording() {
    let record = |builder: &mut Builder| {
        let slot = builder.slot();
        let entry = builder.entry(0, |io| {
            let start = io.load(slot).sin();
            io.store(slot, (0..25_000).fold(start, |sum, _| sum + 1.0));
        });
        (slot, entry)
    };
    let mut given_up = Builder::new(Isa::best());
    record(&mut given_up);
    drop(given_up);

    let mut builder = Builder::new(Isa::best());
    let entries = [(); 3].map(|()| record(&mut builder));
    let mut machine = Machine::new(&builder.finish());
    entries.iter().for_each(|&(_, entry)| machine.run(entry));
    entries.iter().for_each(|&(slot, _)| assert_eq!(machine[slot][0], 25_000.0));
}
