//! The diode circuit as a Rust model: `cargo run --release --example circuit_model -- [PATHS [FOLDER]]`.

use std::f64::consts::FRAC_PI_3;

use sdvi::{Model, Point, Real, Signature, Study};

struct Circuit {
    eps: f64,
}

impl Model for Circuit {
    fn signature(&self) -> Signature {
        Signature::new(1.5, ["x1", "x2"])
            .title("Diode circuit")
            .component("u1", -10.0, 10.0)
            .component("u2", -10.0, 10.0)
            .component("u3", 0.0, 20.0)
            .component("u4", 0.0, 20.0)
    }

    fn initial(&self, _random: &[Real]) -> Vec<Real> {
        vec![-Real::ONE, Real::ZERO]
    }

    fn drift(&self, &Point { t, x, u, .. }: &Point) -> Vec<Real> {
        let source = 2.0 * (3.0 * t - FRAC_PI_3).sin();
        vec![-2.0 / 3.0 * x[0] + (u[1] - u[2]) / 3.0 + source, -x[1] / 5.0 + u[0] + u[3]]
    }

    fn diffusion(&self, &Point { t, x, u, .. }: &Point) -> Vec<Vec<Real>> {
        let diodes = u[0] + u[1] + u[2] + u[3];
        vec![vec![x[0] + diodes + t.sin()], vec![x[1] + diodes]]
    }

    fn map(&self, &Point { x, u, .. }: &Point) -> Vec<Real> {
        let eps = self.eps;
        vec![
            x[1] + eps * u[0] - u[2],
            x[0] + eps * u[1] + u[3],
            -x[0] + u[0] + eps * u[2],
            x[1] - u[1] + eps * u[3],
        ]
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut arguments = std::env::args().skip(1);
    let paths = arguments.next().map_or(Ok(10_000), |paths| paths.parse())?;
    let study = Study::new(&Circuit { eps: 1.0 }).steps((0..7).map(|halvings| 30 << halvings));
    let results = study.reference_steps(30_720).paths(paths).run()?;
    results.save(arguments.next().unwrap_or("results/circuit_model".into()))?;
    println!("{results}");
    Ok(())
}
