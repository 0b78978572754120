//! A user's own convex set.

use std::sync::Arc;

use super::cone::Projected;
use crate::compile::{Call, Isa, Real, Routine, Runner, SharedRoutine, values};

/// A closed convex set, given by its projection. Hand it to [`Signature::set`](crate::Signature::set).
pub trait ConvexSet: Send + Sync {
    /// Moves the finite `point` to the nearest point of the set.
    fn project(&self, point: &mut [f64]);

    /// The derivative of the projection at `point` along the unit vector `direction`.
    ///
    /// The default is a central difference. It steers Newton's method, whose answers are accepted on
    /// their residuals alone, and enters derivatives of u with an error of about 1e-9.
    fn derivative(&self, point: &[f64], direction: &[f64]) -> Vec<f64> {
        let size = point.iter().fold(0.0, |size, x| x.abs().max(size));
        let step = 1e-7 * if size > 0.0 { size } else { 1.0 };
        let [above, below] = [step, -step].map(|step| {
            let mut moved: Vec<f64> = point.iter().zip(direction).map(|(x, d)| x + step * d).collect();
            self.project(&mut moved);
            moved
        });
        above.iter().zip(below).map(|(above, below)| (above - below) / (2.0 * step)).collect()
    }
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
    (all[..size].to_vec(), all[size..].chunks(size).map(Vec::from).collect())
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
        for axis in 0..if self.with_derivative { self.size } else { 0 } {
            let direction: Vec<f64> = (0..self.size).map(|index| f64::from(index == axis)).collect();
            all.extend(self.set.derivative(point, &direction));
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
        let (_, derivative) = project(&self.set, point, true);
        let mut tangent: Vec<Real> = derivative.iter().map(|row| crate::compile::dot(row, change)).collect();
        tangent.resize(outputs.len(), Real::ZERO);
        tangent
    }
}

impl Runner for Arc<Projection> {
    fn run(&mut self, call: &mut Call) {
        (0..call.live).for_each(|lane| call.answer(lane, self.evaluate(&call.lane(lane))));
    }
}
