//! The Lipschitz constant of one of a model's functions: the largest norm of its Jacobian.

use std::fmt;
use std::ops::Range;

use nalgebra::DMatrix;

use crate::compile::{Degree, Function, Real, values};
use crate::model::System;
use crate::study::wording::digits;
use crate::vi::spectral_norm;

/// The most arguments whose whole Jacobian is formed.
const MOST_DENSE: usize = 150;
/// The operations that may be spent on one function.
const BUDGET: usize = 50_000_000;
const POWER_ITERATIONS: usize = 8;

/// A Lipschitz constant, with how it was found.
pub enum Lipschitz {
    /// The Jacobian is constant.
    Exact(f64),
    /// The largest norm at the sampled points.
    Sampled(f64),
    /// The largest slope at some sampled points, in some directions.
    AtLeast(f64),
}

impl fmt::Display for Lipschitz {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Exact(constant) => write!(f, "{} (exact)", digits(constant)),
            Self::Sampled(constant) => write!(f, "{} (sampled)", digits(constant)),
            Self::AtLeast(constant) => write!(f, "at least {} (sampled)", digits(constant)),
        }
    }
}

/// The constant of `function` in these `arguments`, which end its inputs or come just before u.
pub fn lipschitz_constant(system: &System, function: &Function, arguments: Range<usize>) -> Lipschitz {
    let size = arguments.len();
    if size > MOST_DENSE {
        let points = spread(system.samples(), 3);
        return Lipschitz::AtLeast(largest(points.map(|point| steepest_slope(function, point, &arguments))));
    }
    let inputs = system.equations.layout().point_size();
    if has_constant_jacobian(function, inputs, &arguments) {
        return Lipschitz::Exact(jacobian_norm(function, &vec![0.0; inputs], &arguments));
    }
    let cost = size * (size * size + 10 * function.nodes().len());
    let points = spread(system.samples(), (BUDGET / cost).max(2));
    Lipschitz::Sampled(largest(points.map(|point| jacobian_norm(function, point, &arguments))))
}

/// Up to `count` of the points, from all over their list.
fn spread(points: &[Vec<f64>], count: usize) -> impl Iterator<Item = &Vec<f64>> {
    points.iter().step_by(points.len().div_ceil(count).max(1))
}

fn largest(numbers: impl Iterator<Item = f64>) -> f64 {
    numbers.fold(f64::NAN, f64::max)
}

fn has_constant_jacobian(function: &Function, inputs: usize, arguments: &Range<usize>) -> bool {
    if function.degree(arguments.clone()) == Degree::Nonlinear {
        return false;
    }
    let entries = Function::record(inputs, |point| {
        function.jacobian(point, arguments.clone()).into_iter().flatten().map(|(_, entry)| entry).collect()
    });
    entries.inputs().next().is_none()
}

fn jacobian_norm(function: &Function, point: &[f64], arguments: &Range<usize>) -> f64 {
    let number = |entry: Real| entry.value().unwrap_or(f64::NAN);
    // The Gram matrix stays small however many entries g has.
    let mut gram = DMatrix::<f64>::zeros(arguments.len(), arguments.len());
    for row in function.jacobian(&values(point), arguments.clone()) {
        for &(i, left) in &row {
            for &(j, right) in &row {
                gram[(i, j)] += number(left) * number(right);
            }
        }
    }
    spectral_norm(&gram).map_or(f64::INFINITY, f64::sqrt)
}

/// A lower bound on the Jacobian's norm that needs only its products with vectors: a power iteration, from
/// the smoothest direction and from the roughest.
fn steepest_slope(function: &Function, point: &[f64], arguments: &Range<usize>) -> f64 {
    let length = |vector: &[f64]| vector.iter().fold(0.0, |length, &entry| libm::hypot(length, entry));
    let point = values(point);
    let mut steepest = f64::NAN;
    for sign in [1.0, -1.0] {
        let mut direction: Vec<f64> =
            (0..arguments.len()).map(|i| if i % 2 == 0 { 1.0 } else { sign }).collect();
        for _ in 0..POWER_ITERATIONS {
            let scale = length(&direction);
            let mut tangent = vec![Real::ZERO; point.len()];
            for (place, entry) in arguments.clone().zip(&direction) {
                tangent[place] = (entry / scale).into();
            }
            let image = function.derivative(&point, &tangent);
            direction = image.iter().map(|entry| entry.value().unwrap_or(f64::NAN)).collect();
            steepest = steepest.max(length(&direction));
            direction.truncate(arguments.len());
        }
    }
    steepest
}
