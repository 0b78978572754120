//! Damaged input gives an error or a result, never a panic.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use sdvi::{Job, Results, Study};

use crate::common::{Desk, SMALL, run, seeded, study};

const TOKENS: &str = "x u t W W2 mu pi inf σ 0 1 2.5 1e999 1e .5 + - * / ^ ** ( ( ) ) , sin( sqrt( log( min( clamp( \
                      norm( abs( sign( <= == − · π ² \u{a0} \u{0} ' [ ] = # . e _";

/// Whatever is accepted runs, and can be stored and repeated.
fn try_to_run(opened: sdvi::Result<Study>) {
    let results = opened.and_then(|study| study.steps([1, 2]).reference_steps(4).paths(2).threads(1).run());
    match results {
        Ok(results) => assert_eq!(run(study(results.study())).errors, results.errors),
        Err(error) => assert!(!error.to_string().is_empty()),
    }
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

fn formula() -> impl Strategy<Value = String> {
    let leaf = select(vec!["x", "u", "t", "W", "0", "1", "-1", "1e300", "inf", "0.5"]).prop_map(String::from);
    leaf.prop_recursive(4, 16, 2, |inner| {
        let functions = "sin tan asin acos cosh exp log sqrt abs sign -".split(' ').collect::<Vec<_>>();
        prop_oneof![
            (select(functions), inner.clone()).prop_map(|(name, a)| format!("{name}({a})")),
            (select(vec!["+", "-", "*", "/", "^"]), inner.clone(), inner.clone())
                .prop_map(|(op, a, b)| format!("({a}){op}({b})")),
            (inner.clone(), inner).prop_map(|(a, b)| format!("max({a}, {b})")),
        ]
    })
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn token_soup(tokens in vec(select(TOKENS.split(' ').collect::<Vec<_>>()), 0..8)) {
        let soup = tokens.concat();
        try_to_run(Study::from_toml(&SMALL.replace("sigma*x", &soup)));
        try_to_run(Study::from_toml(&format!("constraints = [\"{soup}\"]\n{SMALL}")));
    }

    #[test]
    fn wild_formulas(
        formulas in [formula(), formula(), formula()],
        scheme in select(vec!["euler", "milstein", "heun", "implicit-euler", "tamed-euler"]),
    ) {
        let text = SMALL.replace("mu*x - u", &formulas[0]).replace("sigma*x", &formulas[1]).replace("2*u - x + 1", &formulas[2]);
        try_to_run(Study::from_toml(&format!("{text}schemes = ['{scheme}']")));
    }

    #[test]
    fn damaged_study_files(edits in edits()) {
        let desk = Desk::new(damage(include_bytes!("../../experiments/market.toml").into(), &edits));
        try_to_run(Study::from_file(desk.path("s.toml")));
    }
}

#[test]
fn damaged_shards_and_checkpoints() {
    let (desk, study) = (Desk::new(""), study(SMALL).paths(100).threads(1));
    Job::new(&study, desk.path("shards")).run_shard(0, 1).unwrap();
    let whole = desk.bytes("shards/shard-0-of-1.sdvi");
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
    proptest!(seeded(2000), |(edits in edits())| {
        desk.write("out/errors.parquet", damage(whole.clone(), &edits));
        prop_assert!(Results::open(desk.path("out")).ok().is_none_or(|read| read == results));
    });
}
