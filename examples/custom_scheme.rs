//! A scheme from outside the library, compared with Euler's: `cargo run --release --example custom_scheme`.

use sdvi::{Euler, Real, Scheme, Step, Study};

/// Platen's explicit scheme of strong order 1, for one Brownian motion.
///
/// It is Milstein's, with a difference of g in place of its derivative.
struct Platen;

impl Scheme for Platen {
    fn name(&self) -> &str {
        "platen"
    }

    fn step(&self, step: &Step) -> Vec<Real> {
        let (start, root, dw) = (step.start(), step.h.sqrt(), step.dw[0]);
        let (f, g) = (start.drift(), start.noise(&[Real::ONE]));
        let states = 0..step.x.len();

        // The VI is solved again at the supporting point, so the difference goes through u.
        let support: Vec<Real> = states.clone().map(|i| step.x[i] + f[i] * step.h + g[i] * root).collect();
        let g_there = step.stage(step.h, &[root.into()], &support).noise(&[Real::ONE]);

        let weight = (dw * dw - step.h) / (2.0 * root);
        states.map(|i| step.x[i] + f[i] * step.h + g[i] * dw + (g_there[i] - g[i]) * weight).collect()
    }

    fn caveat(&self, step: &Step) -> Option<String> {
        (step.dw.len() > 1).then(|| "several motions: platen handles only one. Use milstein.".into())
    }
}

fn main() -> sdvi::Result<()> {
    let study = Study::from_toml(include_str!("../experiments/circuit.toml"))?;
    let results = study.scheme(Euler).scheme(Platen).run()?;
    results.save("results/custom_scheme")?;
    println!("{results}");
    Ok(())
}
