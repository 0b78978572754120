//! Theorem 4.1 for x and u: the bridge, the circuit over eps, and geometric Brownian motion as a control.

mod common {
    pub mod options;
}

use common::options;
use sdvi::Job;

fn main() -> std::process::ExitCode {
    options::run("The orders of Euler's scheme on the paper's problems", |options| {
        let circuit = options.study(include_str!("circuit.toml"), 20_000)?;
        let studies = [
            ("bridge", options.study(include_str!("bridge.toml"), 20_000)?),
            ("circuit", circuit.vary("eps", &[1.0, 0.1, 0.01, 0.001])?),
            ("gbm", options.study(include_str!("gbm.toml"), 100_000)?),
        ];
        studies
            .iter()
            .map(|(name, study)| Ok(format!("{}\n", Job::new(study, options.out.join(name)).run()?)))
            .collect()
    })
}
