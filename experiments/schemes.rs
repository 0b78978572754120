//! The schemes that need only ΔW, on the circuit and the bridge.

mod common {
    pub mod options;
}

use common::options::{self, Options};
use sdvi::{Euler, Heun, ImplicitEuler, Job, Milstein, Result, TamedEuler};

fn compare_schemes(options: &Options) -> Result<String> {
    let mut findings = String::new();
    for (name, text) in [("circuit", include_str!("circuit.toml")), ("bridge", include_str!("bridge.toml"))] {
        let study = options.study(text, 10_000)?;
        let study =
            study.scheme(Euler).scheme(Milstein).scheme(Heun).scheme(ImplicitEuler).scheme(TamedEuler);
        let outcome = Job::new(&study, options.out.join(name)).run()?;
        findings += &format!("{outcome}\n");
    }
    Ok(findings)
}

fn main() -> std::process::ExitCode {
    options::run("The schemes' errors and costs on the paper's problems", compare_schemes)
}
