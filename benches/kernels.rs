//! The cost of each kernel, on one thread: `cargo bench`.
//!
//! An item is one reference step of one path. Each study adds one kernel to the bare noise, so the
//! difference from `noise` is that kernel's cost. `SDVI_ISA=avx2` chooses an instruction set.

use divan::Bencher;
use divan::counter::ItemsCount;
use sdvi::{Isa, Solver, Study};

const REFERENCE_STEPS: u64 = 30_720;

fn main() {
    divan::main();
}

fn measure(bencher: Bencher, study: Study, paths: u64) {
    let name = std::env::var("SDVI_ISA").unwrap_or(Isa::best().name().into());
    let isa = Isa::available().into_iter().find(|isa| isa.name() == name).expect("this CPU lacks SDVI_ISA");
    let study = study.reference_steps(REFERENCE_STEPS).paths(paths).threads(1).isa(isa);
    bencher
        .counter(ItemsCount::new(paths * REFERENCE_STEPS))
        .bench(|| study.run().expect("the study is valid"));
}

/// A study with one coarse level, whose cost is negligible.
fn one_level(text: &str) -> Study {
    Study::from_toml(text).expect("the study is valid").steps([30])
}

fn scalar(drift: &str) -> Study {
    one_level(&format!("horizon = 1\n[state.x]\ninitial = 1\ndrift = '{drift}'\ndiffusion = 1"))
}

#[divan::bench(sample_count = 7)]
fn noise(bencher: Bencher) {
    measure(bencher, scalar("0"), 4096);
}

#[divan::bench(sample_count = 7, args = ["x - x^3", "exp(-x)", "log(1 + x^2)", "sin(x)", "cos(x)", "-tanh(x)"])]
fn tape(bencher: Bencher, drift: &str) {
    measure(bencher, scalar(drift), 2048);
}

#[divan::bench(sample_count = 5, args = ["closed form", "tableau", "newton on a box", "polyhedron", "ball", "projection"])]
fn solver(bencher: Bencher, kind: &str) {
    let circuit = include_str!("../experiments/circuit.toml");
    let (study, paths) = match kind {
        "closed form" => (one_level(circuit), 2048),
        "tableau" => (one_level(include_str!("studies/dense.toml")), 128),
        "newton on a box" => (one_level(include_str!("studies/nonlinear.toml")), 128),
        "polyhedron" => (one_level(include_str!("../experiments/market.toml")), 128),
        "ball" => (one_level(include_str!("../experiments/friction.toml")), 128),
        _ => (one_level(circuit).solver(Solver::Projection), 128),
    };
    measure(bencher, study, paths);
}

/// The circuit's error sums over more and more levels, which together take few steps of their own.
#[divan::bench(sample_count = 7, args = [1, 4, 7])]
fn accumulation(bencher: Bencher, levels: u64) {
    let circuit = one_level(include_str!("../experiments/circuit.toml"));
    measure(bencher, circuit.steps((0..levels).map(|halvings| 30 << halvings)), 2048);
}
