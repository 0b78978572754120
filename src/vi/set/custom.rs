//! A user's own convex set.

use std::sync::Arc;

use super::projected::Projected;
use crate::compile::{Call, Isa, Real, Routine, Runner, SharedRoutine, linear, values};

/// A closed convex set, given by its projection. Hand it to [`Signature::set`](crate::Signature::set).
pub trait ConvexSet: Send + Sync {
    /// Moves the finite `point` to the nearest point of the set.
    fn project(&self, point: &mut [f64]);

    /// The derivative of the projection at `point` along the unit vector `direction`.
    ///
    /// The default is a central difference. It steers Newton's method, whose answers are accepted
    /// without it, and enters derivatives of u with an error of about 1e-9.
    fn derivative(&self, point: &[f64], direction: &[f64]) -> Vec<f64> {
        let mut nearest = point.to_vec();
        self.project(&mut nearest);
        let size = point.iter().chain(&nearest).fold(0.0, |size, x| x.abs().max(size));
        let step = (1e-7 * size).max(f64::MIN_POSITIVE.sqrt());
        let [above, below] = [step, -step].map(|step| {
            let mut moved: Vec<f64> = point.iter().zip(direction).map(|(x, d)| x + step * d).collect();
            self.project(&mut moved);
            moved
        });
        above.iter().zip(below).map(|(above, below)| (above - below) / (2.0 * step)).collect()
    }
}

/// The projection of a point in general position at this `distance` from the origin, one for each `number`.
fn probe(set: &dyn ConvexSet, size: usize, distance: f64, number: usize) -> Vec<f64> {
    let entry = |index: usize| distance * libm::sin(((1 + index) * (1 + index + 7 * number) + number) as f64);
    let mut point: Vec<f64> = (0..size).map(entry).collect();
    set.project(&mut point);
    point
}

/// The size of the set's features: the distance at which far points stop growing once projected, or else
/// that of the set from the origin.
pub fn extent(set: &dyn ConvexSet, size: usize) -> f64 {
    let reach = |distance: f64| {
        let entries = (0..4).flat_map(|number| probe(set, size, distance, number));
        entries.fold(0.0, |reach, entry| entry.abs().max(reach))
    };
    // The distance grows by stages, since a user's projection may lose its digits far from the set.
    let nearest = reach(0.0);
    for exponent in (-30..=30).step_by(3) {
        let distance = libm::exp10(f64::from(exponent));
        let reached = reach(distance);
        if reached < 1e-3 * distance {
            return reached.max(nearest);
        }
    }
    nearest
}

/// The projection on `set`, with its derivative only if that is wanted.
pub fn project(set: &Arc<dyn ConvexSet>, point: &[Real], with_derivative: bool) -> Projected {
    let size = point.len();
    let routine = Projection { set: set.clone(), size, with_derivative };
    let all = match point.iter().map(|x| x.value()).collect::<Option<Vec<f64>>>() {
        Some(numbers) => values(&routine.evaluate(&numbers)),
        None => Real::call(&SharedRoutine::new(routine), point),
    };
    // A projection's derivative is symmetric, so its columns are its rows.
    let derivative = all[size..].chunks(size).map(|row| row.iter().copied().enumerate().collect()).collect();
    Projected { point: all[..size].to_vec(), derivative, sums: Vec::new() }
}

struct Projection {
    set: Arc<dyn ConvexSet>,
    size: usize,
    with_derivative: bool,
}

impl Projection {
    fn evaluate(&self, point: &[f64]) -> Vec<f64> {
        if point.iter().any(|x| !x.is_finite()) {
            return vec![f64::NAN; self.outputs()];
        }
        let mut all = point.to_vec();
        self.set.project(&mut all);
        if self.with_derivative {
            for axis in 0..self.size {
                let direction: Vec<f64> = (0..self.size).map(|index| f64::from(index == axis)).collect();
                all.extend(self.set.derivative(point, &direction));
            }
        }
        all.resize(self.outputs(), f64::NAN);
        all
    }
}

impl Routine for Projection {
    fn outputs(&self) -> usize {
        self.size * if self.with_derivative { 1 + self.size } else { 1 }
    }

    fn runner(self: Arc<Self>, _: Isa) -> Box<dyn Runner> {
        Box::new(self)
    }

    fn tangent(&self, point: &[Real], outputs: &[Real], change: &[Real]) -> Vec<Real> {
        let derivative = project(&self.set, point, true).derivative;
        let mut tangent: Vec<Real> = derivative.iter().map(|row| linear::product(row, change)).collect();
        tangent.resize(outputs.len(), Real::ZERO);
        tangent
    }
}

impl Runner for Arc<Projection> {
    fn run(&mut self, call: &mut Call) {
        for lane in 0..call.live {
            call.answer(lane, self.evaluate(&call.lane(lane)));
        }
    }
}
