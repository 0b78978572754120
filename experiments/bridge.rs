//! Section 5.2 of the paper: the bridge at N = 50, over its noise, damping and initial velocity.

mod common {
    pub mod influence;
    pub mod options;
}

use common::influence::compare;
use common::options;

const SWEEPS: [(&str, &[f64]); 3] =
    [("k", &[0.0, 0.01, 0.1, 1.0, 10.0]), ("tau", &[1.0, 0.1, 5.0]), ("theta", &[0.0, 1.0, -1.0])];

fn main() -> std::process::ExitCode {
    options::run("The bridge's paths over k, tau and theta", |options| {
        let bridge = options.study(include_str!("bridge.toml"), 10_000)?;
        SWEEPS
            .into_iter()
            .map(|sweep| compare(bridge.clone(), sweep, 50, &["y1", "y2", "u"], &options.out))
            .collect()
    })
}
