//! Theorem 4.1 for x and u: the bridge, the circuit over eps, and geometric Brownian motion as a control.

mod common {
    pub mod options;
}

use common::options::{self, Options};
use sdvi::{Job, Result};

fn measure_orders(options: &Options) -> Result<String> {
    let bridge = options.study(include_str!("bridge.toml"), 20_000)?;
    let circuit =
        options.study(include_str!("circuit.toml"), 20_000)?.vary("eps", &[1.0, 0.1, 0.01, 0.001])?;
    let gbm = options.study(include_str!("gbm.toml"), 100_000)?.set("mu", 2.0)?.set("sigma", 1.0)?;

    let mut findings = String::new();
    for (name, study) in [("bridge", bridge), ("circuit", circuit), ("gbm", gbm)] {
        let outcome = Job::new(&study, options.out.join(name)).run()?;
        findings += &format!("{outcome}\n");
    }
    Ok(findings)
}

fn main() -> std::process::ExitCode {
    options::run("The orders of Euler's scheme on the paper's problems", measure_orders)
}
