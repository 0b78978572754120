//! A VI on a set that is known by its projection: `cargo run --release --example custom_set`.

use sdvi::{ConvexSet, Model, Point, Real, Signature, Study};

/// The points within `radius` of the square [-1, 1]².
struct RoundedSquare {
    radius: f64,
}

impl ConvexSet for RoundedSquare {
    fn project(&self, point: &mut [f64]) {
        let nearest = [point[0].clamp(-1.0, 1.0), point[1].clamp(-1.0, 1.0)];
        let distance = (point[0] - nearest[0]).hypot(point[1] - nearest[1]);
        let share = self.radius / distance.max(self.radius);
        point
            .iter_mut()
            .zip(nearest)
            .for_each(|(value, nearest)| *value = nearest + share * (*value - nearest));
    }
}

/// A noisy particle, steered to the origin by a limited control.
struct Steering;

impl Model for Steering {
    fn signature(&self) -> Signature {
        Signature::new(1.0, ["x", "y"])
            .motions(2)
            .component("push_x", f64::NEG_INFINITY, f64::INFINITY)
            .component("push_y", f64::NEG_INFINITY, f64::INFINITY)
            .set(RoundedSquare { radius: 0.5 })
    }

    fn initial(&self, _random: &[Real]) -> Vec<Real> {
        vec![Real::ONE, -Real::ONE]
    }

    fn drift(&self, at: &Point) -> Vec<Real> {
        at.u.to_vec()
    }

    fn diffusion(&self, at: &Point) -> Vec<Vec<Real>> {
        vec![vec![1.0 + 0.3 * at.u[1], Real::ZERO], vec![Real::ZERO, 1.0 + 0.3 * at.u[0]]]
    }

    fn map(&self, at: &Point) -> Vec<Real> {
        vec![at.u[0] + 2.0 * at.x[0], at.u[1] + 2.0 * at.x[1]]
    }
}

fn main() -> sdvi::Result<()> {
    println!("{}", Study::new(&Steering).steps([16, 32, 64, 128]).paths(1000).run()?);
    Ok(())
}
