//! Section 5.1 of the paper: the diode circuit at N = 30, over its noise and over eps.

mod common {
    pub mod influence;
    pub mod options;
}

use common::influence::Simulation;
use common::options::{self, Options};
use sdvi::Result;

fn vary_parameters(options: &Options) -> Result<String> {
    let circuit = options.study(include_str!("circuit.toml"), 10_000)?;
    let quiet = circuit.clone().set("eps", 0.001)?.set("a", 0.0)?.set("b", 0.0)?.set("c", 0.0)?;
    let variables = &["x1", "x2", "u1", "u2", "u3", "u4"];
    let simulation = Simulation { steps: 30, variables, out: &options.out };

    let mut findings = String::new();
    for noise in ["a", "b", "c"] {
        findings += &simulation.over(&quiet, noise, &[0.0, 0.1, 1.0])?;
    }
    findings += &simulation.over(&circuit, "eps", &[0.001, 0.0, 0.01, 0.1, 1.0])?;
    Ok(findings)
}

fn main() -> std::process::ExitCode {
    options::run("The circuit's paths over a, b, c and eps", vary_parameters)
}
