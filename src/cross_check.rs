//! What `.ci/arm` compares between two CPUs: the results of whole studies, and their kernels' lengths.

use std::sync::atomic::Ordering;

use crate::compile::{INSTRUCTIONS_RUN, LANES};
use crate::{Isa, Study};

const STUDIES: [&str; 8] =
    ["circuit", "bridge", "gbm", "market", "friction", "traffic", "literature/heston", "literature/merton"];
const STEPS: [u64; 4] = [16, 32, 64, 128];
const REFERENCE_STEPS: u64 = 2048;

struct Run {
    /// A checksum of all mean-square errors.
    checksum: u32,
    /// The machine instructions that its kernels carried out.
    instructions: usize,
}

fn run(name: &str, paths: usize) -> Run {
    let isa = if Isa::Neon.is_available() { Isa::Neon } else { Isa::Avx2 };
    let study = Study::from_file(format!("{}/experiments/{name}.toml", env!("CARGO_MANIFEST_DIR"))).unwrap();
    let study = study.steps(STEPS).reference_steps(REFERENCE_STEPS).paths(paths as u64).isa(isa);
    let before = INSTRUCTIONS_RUN.load(Ordering::Relaxed);
    let results = study.run().unwrap();
    let errors: Vec<u8> =
        results.errors.iter().filter_map(|row| row.mse).flat_map(f64::to_le_bytes).collect();
    assert!(results.errors.iter().any(|row| row.mse > Some(0.0)));
    Run {
        checksum: crc32fast::hash(&errors),
        instructions: INSTRUCTIONS_RUN.load(Ordering::Relaxed) - before,
    }
}

/// Prints each study's name, its checksum, and its instructions for each path and reference step.
#[test]
#[ignore = "it counts for the whole process, so it must run alone"]
fn print_checksums_and_instructions() {
    for name in STUDIES {
        // The difference of two runs leaves out the start-up.
        let short = run(name, LANES);
        let long = run(name, 2 * LANES);
        let path_steps = LANES as f64 * REFERENCE_STEPS as f64;
        let instructions = (long.instructions - short.instructions) as f64 / path_steps;
        println!("study {name} {:08x} {instructions:.2}", long.checksum);
    }
}
