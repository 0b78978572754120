//! All built-in schemes on the circuit and the bridge.

mod common {
    pub mod options;
}

use common::options;
use sdvi::{Euler, Heun, ImplicitEuler, Job, Milstein, TamedEuler};

fn main() -> std::process::ExitCode {
    options::run("The schemes' errors and costs on the paper's problems", |options| {
        let compare = |(name, text): (&str, &str)| {
            let study = options.study(text, 10_000)?;
            let study =
                study.scheme(Euler).scheme(Milstein).scheme(Heun).scheme(ImplicitEuler).scheme(TamedEuler);
            Ok(format!("{}\n", Job::new(&study, options.out.join(name)).run()?))
        };
        [("circuit", include_str!("circuit.toml")), ("bridge", include_str!("bridge.toml"))]
            .into_iter()
            .map(compare)
            .collect()
    })
}
