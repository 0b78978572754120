//! Section 5.2 of the paper: the bridge at N = 50, over its noise, damping and initial velocity.

mod common {
    pub mod influence;
    pub mod options;
}

use common::influence::Simulation;
use common::options::{self, Options};
use sdvi::Result;

fn vary_parameters(options: &Options) -> Result<String> {
    let bridge = options.study(include_str!("bridge.toml"), 10_000)?;
    let simulation = Simulation { steps: 50, variables: &["y1", "y2", "u"], out: &options.out };

    let mut findings = simulation.over(&bridge, "k", &[0.0, 0.01, 0.1, 1.0, 10.0])?;
    findings += &simulation.over(&bridge, "tau", &[1.0, 0.1, 5.0])?;
    findings += &simulation.over(&bridge, "theta", &[0.0, 1.0, -1.0])?;
    Ok(findings)
}

fn main() -> std::process::ExitCode {
    options::run("The bridge's paths over k, tau and theta", vary_parameters)
}
