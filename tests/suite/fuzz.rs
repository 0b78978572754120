//! Damaged input gives an error or a result, never a panic. Each fuzzer checks that it meets both.

use std::cell::Cell;
use std::ops::Range;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::TestRunner;
use sdvi::{Job, Results, Study};

use crate::common::{Desk, SMALL, run, seeded, study};

const TOKENS: &str = "x u t W W2 mu pi inf σ 0 1 2.5 1e999 1e .5 + - * / ^ ** ( ( ) ) , sin( sqrt( log( min( clamp( \
                      norm( abs( sign( <= == − · π ² \u{a0} \u{0} ' [ ] = # . e _ if( < sum( .. i h";

/// A file with a family, in which the fuzzers replace `DRIFT` and `STEP`.
const FAMILY: &str = "horizon = 1\nparameters = { n = 3, c = [1, 2, 3] }\ndefine.d = 'v[i]*y'\n\
    state.v = { size = 'n', outside = 'y/2', initial = 'i', drift = 'DRIFT', diagonal = 1 }\n\
    state.y = { initial = 1, diffusion = 1 }\nvi.u.map = 'u - y'\n\
    scheme.mine.step = \'\'\'\nz = state\nSTEP\nstate = z + h*drift(state)\'\'\'\nstudy.schemes = ['mine']";

/// Whether a study is accepted. If so, it runs, and can be stored and repeated.
fn runs(opened: sdvi::Result<Study>) -> bool {
    let results = opened.and_then(|study| study.steps([1, 2]).reference_steps(4).paths(2).threads(1).run());
    match &results {
        Ok(results) => assert_eq!(run(study(results.study()).threads(1)).errors, results.errors),
        Err(error) => assert!(error.to_string().contains("help: "), "no remedy in: {error}"),
    }
    results.is_ok()
}

/// Tries so many `cases`. The share that is accepted must be as `expected`, or the inputs test nothing.
#[track_caller]
fn fuzz<S: Strategy>(cases: u32, inputs: S, expected: Range<f64>, is_accepted: impl Fn(S::Value) -> bool) {
    let accepted = Cell::new(0);
    let outcome = TestRunner::new(seeded(cases)).run(&inputs, |input| {
        accepted.set(accepted.get() + u32::from(is_accepted(input)));
        Ok(())
    });
    outcome.unwrap_or_else(|error| panic!("{error}"));
    let share = f64::from(accepted.get()) / f64::from(cases);
    assert!(expected.contains(&share), "{share} of the inputs were accepted, and not {expected:?}");
}

fn damage(mut bytes: Vec<u8>, edits: &[(Index, u8, u8)]) -> Vec<u8> {
    for (place, kind, byte) in edits {
        let place = place.index(bytes.len());
        match kind % 4 {
            0 => bytes[place] = *byte,
            1 => bytes.insert(place, b"\"'[]=,.\n-e09{}#\\"[usize::from(byte % 16)]),
            2 => bytes[place] ^= 1 << (byte % 8),
            _ => drop(bytes.drain(place.max(1)..bytes.len().min(place + 1 + usize::from(byte % 32)))),
        }
    }
    bytes
}

fn edits() -> impl Strategy<Value = Vec<(Index, u8, u8)>> {
    vec(any::<(Index, u8, u8)>(), 1..4)
}

fn words(text: &'static str) -> impl Strategy<Value = &'static str> {
    select(text.split(' ').collect::<Vec<_>>())
}

/// Formulas of correct syntax, made from these `leaves` and `functions` of one argument.
fn formula(leaves: &'static str, functions: &'static str) -> impl Strategy<Value = String> {
    words(leaves).prop_map(String::from).prop_recursive(4, 12, 2, move |inner| {
        let pair = || [inner.clone(), inner.clone()];
        prop_oneof![
            3 => (words(functions), inner.clone()).prop_map(|(name, a)| format!("{name}({a})")),
            3 => (words("+ - * / ^"), pair()).prop_map(|(sign, [a, b])| format!("({a}){sign}({b})")),
            1 => (words("max atan2 norm"), pair()).prop_map(|(name, [a, b])| format!("{name}({a}, {b})")),
            1 => (words("< >= =="), pair()).prop_map(|(sign, [a, b])| format!("if({a} {sign} 1, {b}, 2)")),
        ]
    })
}

#[test]
fn token_soup() {
    fuzz(400, vec(words(TOKENS), 0..5), 0.02..0.5, |tokens| {
        let soup = tokens.concat();
        runs(Study::from_toml(&format!("constraints = [\"u <= {soup}\"]\n{SMALL}")));
        runs(Study::from_toml(&SMALL.replace("sigma*x", &soup)))
    });
}

#[test]
fn wild_formulas() {
    let functions = "sin tan asin acos cosh exp log sqrt abs sign - expm1 log1p exprel cbrt floor erf";
    let wild = || formula("x u t W 0 1 -1 1e300 inf 0.5", functions);
    let schemes = words("euler milstein heun implicit-euler tamed-euler");
    fuzz(100, ([wild(), wild(), wild()], schemes), 0.8..1.01, |([drift, diffusion, map], scheme)| {
        let text =
            SMALL.replace("mu*x - u", &drift).replace("sigma*x", &diffusion).replace("2*u - x + 1", &map);
        runs(Study::from_toml(&format!("{text}schemes = ['{scheme}']")))
    });
}

#[test]
fn wild_families() {
    let drifts =
        formula("v[i] v[i-1] v[2*i] v c[i] c[i+1] d d[n] y u i n 0.5 W[i]", "sum mean min sqrt floor -");
    fuzz(80, drifts, 0.1..0.8, |drift| {
        runs(Study::from_toml(&FAMILY.replace("DRIFT", &drift).replace("STEP", "")))
    });
}

#[test]
fn wild_steps() {
    let values =
        formula("state z z z v y u d h t dW dZ2 z[1] iterated(1,2) noise(z,dW) 2", "drift sum norm tanh -");
    let line = (select(vec!["", "solve "]), words("z z z w y v state z[2] v[1]"), values);
    fuzz(100, vec(line, 1..3), 0.05..0.8, |lines| {
        let step: String =
            lines.iter().map(|(kind, target, value)| format!("{kind}{target} = {value}\n")).collect();
        runs(Study::from_toml(&FAMILY.replace("DRIFT", "-v[i]").replace("STEP", &step)))
    });
}

#[test]
fn damaged_study_files() {
    for whole in
        [include_str!("../../experiments/market.toml"), include_str!("../../experiments/traffic.toml")]
    {
        fuzz(80, edits(), 0.03..0.6, |edits| {
            let desk = Desk::new(damage(whole.into(), &edits));
            runs(Study::from_file(desk.path("s.toml")))
        });
    }
}

#[test]
fn damaged_shards_and_checkpoints() {
    let (desk, study) = (Desk::new(""), study(SMALL).paths(100).threads(1));
    Job::new(&study, desk.path("shards")).run_shard(0, 1).unwrap();
    let whole = desk.bytes("shards/shard-0-of-1.sdvi");
    Job::new(&study, desk.path("merged")).merge(&[desk.path("shards")]).unwrap();
    proptest!(seeded(200), |(edits in edits())| {
        let mut bytes = damage(whole.clone(), &edits);
        desk.write("out/checkpoint.sdvi", &bytes);
        prop_assert!(bytes == whole || Job::new(&study, desk.path("out")).run().is_err());
        // With its checksum mended, the damage reaches the decoder.
        if let Some((head, body)) = bytes.split_at_mut_checked(22) {
            head[18..].copy_from_slice(&crc32fast::hash(body).to_le_bytes());
        }
        desk.write("shards/shard-0-of-1.sdvi", &bytes);
        drop(Job::new(&study, desk.path("merged")).merge(&[desk.path("shards")]));
    });
}

#[test]
fn damaged_results_are_never_misread() {
    let (desk, results) = (Desk::new(""), run(study(SMALL)));
    results.save(desk.path("out")).unwrap();
    let whole = desk.bytes("out/errors.parquet");
    assert_eq!(Results::open(desk.path("out")).unwrap(), results);
    fuzz(1000, edits(), 0.0..0.5, |edits| {
        desk.write("out/errors.parquet", damage(whole.clone(), &edits));
        Results::open(desk.path("out")).inspect(|read| assert_eq!(*read, results)).is_ok()
    });
}
